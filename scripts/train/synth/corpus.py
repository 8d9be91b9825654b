"""Songs from folders of MIDI files."""

import functools
import zlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import symusic
from numpy.random import Generator

from dawsync.support.arrays import Array

from .song import DRUMS, Part, Song

SHARES = {"groove": 1.0, "pop909": 7.0, "nottingham": 2.0, "piano_midi_de": 5.0}
SHARES |= {"freedoom": 4.0, "openmsx": 2.5, "cc0_malandro": 1.0}
SHARES |= {"web_bsubedi": 24.0, "web_reubenson": 26.0, "web_wildwest": 12.0}
SNARES = (37, 38, 39, 40)
_ON_GRID_BEATS, _ON_GRID_SHARE = 0.03, 0.7


class Corpus:
    """One file in twenty is held out, and serves validation alone."""

    def __init__(self, folders: Iterable[Path], *, held_out: bool) -> None:
        self.groups: dict[str, list[Path]] = {}
        self.fills: list[Path] = []  # the drummers' fills, which are too short to be songs
        for folder in sorted(folders):
            for path in sorted(folder.rglob("*.[mM][iI][dD]")):
                if (zlib.crc32(path.name.encode()) % 20 == 0) == held_out:
                    group = self.fills if "_fill_" in path.name else self.groups.setdefault(folder.name, [])
                    group.append(path)

    def song(self, rng: Generator, shares: dict[str, float] = SHARES) -> Song:
        """A random file; a folder that `shares` does not name gets a middling share."""
        weights = np.array([shares.get(name, 5.0 * (name not in SHARES)) for name in self.groups])
        name = str(rng.choice(list(self.groups), p=weights / weights.sum()))
        song = read_song(self.groups[name][rng.integers(len(self.groups[name]))])
        has_grid = not name.startswith("web_") or _is_sequenced(song)
        return replace(song, has_grid=has_grid, rubato=name == "piano_midi_de", tags={name})

    def drummer(self, rng: Generator, beats: int, bpm: float, styles: str = "") -> Part | None:
        """A real drummer's 4/4 playing at about this tempo, looped to length."""
        fitting = [
            path
            for path in self.groups.get("groove", [])
            if path.stem.endswith("4-4")
            and abs(np.log(int(path.stem.split("_")[-3]) / bpm)) < 0.25
            and any(word in path.stem for word in styles.split() or [""])
        ]
        if not fitting:
            return None
        song = read_song(fitting[rng.integers(len(fitting))])
        bars = (len(song.periods) - 1) // 4
        if bars < 2 or not song.parts:
            return None
        length = 4 * min(bars // 2 * 2, 32)
        first = 16 * rng.integers((4 * bars - length) // 16 + 1)
        notes = song.parts[0].notes - [first, first, 0, 0]
        notes = notes[(notes[:, 0] > -0.12) & (notes[:, 0] < length - 0.12)]
        return Part(DRUMS, np.concatenate([notes + [b, b, 0, 0] for b in range(0, beats, length)]))


@functools.lru_cache(4096)
def read_song(path: Path) -> Song:
    score = symusic.Score(path)
    timed = score.to("second")
    beats_file = path.with_name("beat_midi.txt")  # POP909's: a time, a strong beat and a downbeat
    if beats_file.exists():
        times, _, flags = np.loadtxt(beats_file, ndmin=2).T
        index = np.arange(len(times))
        last_downbeat = np.maximum.accumulate(np.where(flags == 1, index, -4))
        positions, compound = index - last_downbeat + 1, False
    else:
        times, positions, compound = _grid(score)
    parts = []
    for track in timed.tracks:
        rows = track.notes.numpy()
        if len(rows["time"]) < 4 or (track.program >= 120 and not track.is_drum):
            continue
        starts, ends = rows["time"].astype(float), rows["time"] + rows["duration"].astype(float)
        for pedal in track.pedals:
            ends[(ends > pedal.time) & (ends < pedal.end)] = pedal.end
        in_beats = [np.interp(t, times, np.arange(len(times))) for t in (starts, ends)]
        notes = np.column_stack([*in_beats, rows["pitch"], rows["velocity"]])
        notes = notes[(starts >= times[0] - 0.03) & (starts < times[-1])]
        is_drum = track.is_drum or path.parent.parent.name.startswith("drummer")
        parts.append(Part(DRUMS if is_drum else track.program, notes))
    return Song(parts, np.diff(times), positions[:-1], compound=compound)


def _is_sequenced(song: Song) -> bool:
    """Whether the notes lie on the file's own sixteenths or triplets. Many were played in without a click."""
    starts = np.concatenate([np.zeros(1), *(part.notes[:, 0] for part in song.parts)])
    off = np.minimum(*(np.abs(starts - np.round(starts * parts) / parts) for parts in (3, 4)))
    return bool(np.mean(off < _ON_GRID_BEATS) > _ON_GRID_SHARE)


def _grid(score: Any) -> tuple[Array, Array, bool]:
    """Beat times and positions from a file's own tempo map."""
    meters = {0: (4, 4)} | {m.time: (m.numerator, m.denominator) for m in score.time_signatures}
    ticks: list[float] = []
    positions: list[int] = []
    compound_beats = 0
    stops = [*list(meters)[1:], score.end() + score.tpq]
    for (start, (count, unit)), stop in zip(meters.items(), stops, strict=True):
        step, compound = 4 * score.tpq / unit, unit >= 8 and count in (6, 9, 12)
        if compound:
            count, step = count // 3, step * 3
        elif (count, unit) in ((6, 4), (8, 4)):
            count //= 2
        span = np.arange(start, stop - 1, step)[:20000]
        ticks += list(span)
        positions += [i % max(count, 1) + 1 for i in range(len(span))]
        compound_beats += compound * len(span)
    tempos = {0: 500000} | {t.time: t.mspq for t in score.tempos}
    knots = np.array([*tempos, max(*tempos, ticks[-1]) + 1])
    seconds = np.cumsum(np.diff(knots) * np.array(list(tempos.values()), float)) / score.tpq / 1e6
    times = np.interp(ticks, knots, np.concatenate([[0], seconds]))
    return times, np.array(positions), 2 * compound_beats > len(ticks)


def as_heard(song: Song) -> Song | None:
    """Put the beat where a listener would tap, by the backbeat; None if the grid looks wrong."""
    starts = np.concatenate([p.notes[:, 0] for p in song.parts])
    on_beat = np.mean(np.abs(starts - np.round(starts)) < 0.1)
    if on_beat < 0.2 or song.positions.max() == 1 or song.positions.max() > 7:
        return None
    snares = [p.notes[np.isin(p.notes[:, 2], SNARES)] for p in song.parts if p.program == DRUMS]
    hits = np.concatenate([np.zeros((0, 4)), *snares])
    if len(hits) < 8 or np.median(song.positions) < 2 or song.positions.max() != 4:
        return song
    beat = np.floor(hits[:, 0] + 0.1).astype(int).clip(0, len(song.periods) - 1)
    eighth = 2 * (song.positions[beat] - 1) + np.round(2 * (hits[:, 0] - beat)).clip(0, 1)
    share = np.bincount(eighth.astype(int), hits[:, 3] ** 2, 8) / (hits[:, 3] ** 2).sum()
    bpm = 60 / np.median(song.periods)
    if share[0] > 0.3 or (share[4] > 0.6 and bpm > 125):
        return None
    if share[1::2].min() > 0.15 and share[1::2].sum() > 0.8 and bpm < 105:
        doubled = (2 * np.repeat(song.positions - 1, 2) + np.arange(2 * len(song.periods)) % 2) % 4
        parts = [Part(p.program, p.notes * [2, 2, 1, 1]) for p in song.parts]
        periods = np.repeat(song.periods / 2, 2)
        return replace(song, parts=parts, periods=periods, positions=doubled + 1)
    return song
