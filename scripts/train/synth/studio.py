"""Records a performance: instruments, stems, the room and the master."""

import io
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from dawsync.support.arrays import Array

from . import effects
from .compose import compose
from .corpus import Corpus, as_heard
from .perform import Performance, perform, rearrange, top_line, vary_form, wander
from .samplers import Samples, play_soundfont
from .song import DRUMS, RAP, RATE, VOICE, Part, Song, pick
from .voice import sing

_SLURRING = (22, 40, 41, 42, 110, *range(56, 61), *range(64, 80))


@dataclass
class Take:
    audio: Array
    beats: Array
    positions: Array
    onsets: Array | None  # None where effects add attacks of their own
    compound: bool = False
    has_grid: bool = True
    style: str = ""


class Studio:
    def __init__(self, midi: Iterable[Path], sounds: Path, *, held_out: bool = False) -> None:
        self.corpus = Corpus(midi, held_out=held_out)
        self.sounds, self.samples = sounds, Samples(sounds)

    def song(self, rng: Generator, seconds: float, composed_share: float = 0.42) -> Song:
        if rng.random() < composed_share:
            song = compose(rng, self.corpus, seconds * 1.2)
            return vary_form(rng, song.excerpt(pick(rng, 0, *rng.integers(24, size=5)), seconds * 1.25))
        while True:
            try:
                whole = self.corpus.song(rng)
            except (RuntimeError, ValueError):  # a damaged file
                continue
            if whole.periods.sum() < seconds or not whole.has_grid:
                continue
            latest = np.searchsorted(np.cumsum(whole.periods), whole.periods.sum() - seconds)
            cut = whole.excerpt(int(rng.integers(latest + 1)), seconds * 1.4)
            heard = as_heard(cut) if sum(len(p.notes) for p in cut.parts) > 1.5 * seconds else None
            if heard:
                heard.periods = heard.periods * np.exp(rng.normal(0, 0.07))
                if 48 < 60 / np.median(heard.periods) < 215:
                    return vary_form(rng, rearrange(rng, heard, self.corpus))

    def band(self, rng: Generator, seconds: float) -> Take:
        """A whole arrangement, now and then with a start or an ending inside the take."""
        song = self.song(rng, seconds)
        if rng.random() < 0.07:
            song = song.excerpt(0, seconds * rng.uniform(0.6, 0.9))
        start = rng.uniform(0, 4) if rng.random() < 0.12 else rng.uniform(-1, 0)
        return self.record(rng, perform(rng, song, start), seconds)

    def solo(self, rng: Generator, seconds: float) -> Take:
        """One player, close and dry: where onsets are hardest or matter most."""
        wanted = pick(rng, VOICE, VOICE, VOICE, DRUMS, DRUMS, 40, 71, 0, 25, -1, -1)
        while True:
            song = self.song(rng, seconds, composed_share=0.3)
            if wanted == DRUMS and (
                drummer := self.corpus.drummer(rng, len(song.periods), 60 / song.periods[0])
            ):
                song = Song([drummer], song.periods, np.arange(len(song.periods)) % 4 + 1, tags={"drummer"})
            fitting = [
                p for p in song.parts if (p.program == DRUMS) == (wanted == DRUMS) and len(p.notes) > 15
            ]
            if fitting:
                break
        part = pick(rng, *([p for p in fitting if p.program == wanted] or fitting))
        single = wanted in (VOICE, 40, 71)
        song.parts = [
            Part(part.program if wanted < 0 else wanted, top_line(part.notes) if single else part.notes)
        ]
        take = self.record(rng, perform(rng, song, rng.uniform(0, 1)), seconds, dry=True)
        take.has_grid = wanted == DRUMS
        take.style = "solo"
        return take

    def no_music(self, rng: Generator, seconds: float, drones: bool = True) -> Take:
        """Speech, drones and noise, which have no beats."""
        length, kind = int(seconds * RATE), rng.random()
        audio = rng.standard_normal(length, np.float32) * 1e-4
        if kind < 0.55:
            audio += speech(rng, length)
        elif kind < 0.7 and drones:
            notes = np.array([[0, seconds, p, 80] for p in rng.integers(36, 80, 3)], float)
            audio += play_soundfont(rng, [Part(pick(rng, 19, 48, 89, 95), notes)], length, 0)
        elif kind < 0.85:
            hits = [[t, t, rng.integers(35, 52), 100] for t in rng.uniform(0, seconds, rng.integers(1, 6))]
            audio += self.samples.play_drums(rng, np.array(hits), length, False)
        else:
            audio *= np.repeat(np.exp(rng.uniform(0, 1) * wander(rng, length // 441, 20)), 441)
        audio = effects.room(rng, effects.hiss(rng, audio, rng.uniform(-60, -15)), 4, rng.uniform(-25, -5))
        return Take(audio, np.zeros(0), np.zeros(0), None, style="no music")

    def record(self, rng: Generator, played: Performance, seconds: float, dry: bool = False) -> Take:
        length, song = int(seconds * RATE), played.song
        tuning = rng.normal(0, 0.15)
        mix, onsets, clean = np.zeros(length, np.float32), [np.zeros(0)], True
        pumping = song.electronic and not dry and rng.random() < 0.3
        for parts in _stems(rng, played.parts):
            program = parts[0].program
            stem, starts = self._play(rng, parts, length, tuning, song.electronic)
            if 26 <= program <= 30 and rng.random() < (0.6 if program > 28 else 0.15):
                stem = effects.overdrive(rng, stem)
            elif program != DRUMS and rng.random() < 0.12:
                stem = effects.chorus(rng, stem)
            elif program >= DRUMS and rng.random() < 0.35:
                stem = effects.compress(rng, stem)
            if not dry and program != DRUMS and not parts[0].is_bass and rng.random() < 0.08:
                delay = pick(rng, 0.75, 0.5, 1, rng.uniform(0.2, 1)) * float(np.median(song.periods))
                stem, clean = effects.echo(stem, delay, rng.uniform(0.2, 0.5)), False
            if pumping and program != DRUMS:
                stem = effects.duck(rng, stem, played.beats)
            wet = None if dry or parts[0].is_bass or rng.random() < 0.7 else rng.uniform(-16, -2)
            level = rng.normal(1.5 if program in (VOICE, RAP) else -1, 4)
            level -= 6 * (program == DRUMS and bool(song.tags & {"swing", "jazz ballad", "stride"}))
            mix += effects.at_level(effects.room(rng, stem, 3.5, wet), level)
            onsets.append(starts)
        wet = rng.uniform(-24, -6 if dry else 2 if song.rubato else -3) if rng.random() < 0.75 else None
        mix = effects.room(rng, mix, 2.5, wet, 1.2 if dry else 2.4)
        if rng.random() < (0.2 if dry else 0.55):
            mix = effects.compress(rng, mix)
        if not dry and rng.random() < 0.25:
            mix = np.tanh(effects.at_level(mix, rng.uniform(-14, -3)))
        if rng.random() < 0.2:
            mix = effects.band_limit(mix, rng.uniform(40, 300), rng.uniform(2500, 9000), pick(rng, 2, 4))
        if rng.random() < 0.6:
            mix = effects.hiss(rng, mix, rng.uniform(-60, -22))
        starts = np.concatenate([p.notes[:, 0] for p in played.parts])
        heard = (played.beats > max(starts.min() - 0.06, -0.02)) & (
            played.beats < min(starts.max() + 0.06, seconds)
        )
        return Take(
            mix, played.beats[heard], played.positions[heard],
            _merged(np.concatenate(onsets), seconds) if clean else None,
            song.compound, song.has_grid, min(song.tags - {"drummer"}, default=""),
        )  # fmt: skip

    def _play(
        self, rng: Generator, parts: list[Part], length: int, tuning: float, electronic: bool
    ) -> tuple[Array, Array]:
        program, notes = parts[0].program, np.concatenate([p.notes for p in parts])
        starts = notes[notes[:, 3] > 0.22 * np.percentile(notes[:, 3], 90), 0]
        single = len(parts) == 1 and np.mean(np.diff(notes[:, 0]) > 0.06) > 0.9 if len(notes) > 1 else False
        if program in (VOICE, RAP) or (single and program in _SLURRING and rng.random() < 0.5):
            return sing(rng, parts[0], length, tuning)
        if program == DRUMS and rng.random() < 0.75:
            return self.samples.play_drums(rng, notes, length, electronic), starts
        if all(p.program < 3 for p in parts) and self.samples.pianos and rng.random() < 0.6:
            return self.samples.play_piano(rng, notes, length, tuning), starts
        return play_soundfont(rng, parts, length, tuning), starts


def _stems(rng: Generator, parts: list[Part]) -> list[list[Part]]:
    stems: dict[int, list[Part]] = {}
    offset = int(rng.integers(3))
    for index, part in enumerate(parts[:14]):
        stem = part.program if part.program >= DRUMS else 32 if part.is_bass else (index + offset) % 3
        stems.setdefault(stem, []).append(part)
    return list(stems.values())


def _merged(starts: Array, seconds: float) -> Array:
    """Attacks within 35 ms are heard as one."""
    groups: list[list[float]] = []
    for start in np.sort(starts[(starts >= 0) & (starts < seconds)]):
        if not groups or start - groups[-1][0] > 0.035 and start - groups[-1][-1] > 0.015:
            groups.append([])
        groups[-1].append(start)
    return np.array([(group[0] + np.mean(group)) / 2 for group in groups])


def speech(rng: Generator, length: int) -> Array:
    words = Path("/usr/share/common-licenses/GPL-3").read_text().split()
    first = rng.integers(len(words) - 100)
    voice = pick(rng, "en", "en-us", "de", "fr") + "+" + pick(rng, "m1", "m3", "m7", "f2", "f4")
    command = ["espeak-ng", "--stdout", "-v", voice, "-s", str(rng.integers(120, 210))]
    text = " ".join(words[first : first + 100]).encode()
    wav = subprocess.run(command, input=text, capture_output=True, check=True).stdout
    return np.resize(soundfile.read(io.BytesIO(wav), dtype="float32")[0], length)
