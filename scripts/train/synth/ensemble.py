"""Takes for the ensemble network: guitars, and bowed, blown and sung parts, with every note known."""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from dawsync.support.arrays import Array

from . import effects, keyboard, multisamples
from .compose import MAJOR, MINOR
from .multisamples import Instrument, Manner
from .perform import perform, top_line
from .song import DRUMS, RATE, Part, pick
from .studio import Studio
from .voice import sing

_FONTS = ("FluidR3_GM", "MuseScore_General_Full", "MuseScore_General_Full", "TimGM6mb")
# Who may play a part, by its lowest usual pitch: General MIDI programs, and recorded instruments.
_PLAYERS = {
    64: (40, 40, 40, 40, 41, 56, 64, 68, 71, 71, 73, 74, 21, 22, "soprano saxophone"),
    57: (40, 41, 56, 60, 65, 69, 71, 71, 71, 21, "alto saxophone", "were saxophone", "cello"),
    50: (41, 42, 57, 60, 66, 70, 71, "tenor saxophone", "tenor saxophone", "alto saxophone", "cello"),
    0: (42, 43, 57, 58, 67, 70, 70, 70, "cello", "baritone saxophone", "bowed double bass"),
}
# The classical guitar is left out, so that there is one to measure on.
_GUITARS = (24, 24, 25, 25, 25, 26, 27, 28, *["emily guitar", "electric guitar"] * 2)
_VIOLIN = 40
_OPEN_STRINGS = np.array([40, 45, 50, 55, 59, 64])
_CHORDS = (
    (0, 4, 7),
    (0, 4, 7),
    (0, 3, 7),
    (0, 3, 7),
    (0, 4, 7, 10),
    (0, 3, 7, 10),
    (0, 4, 7, 11),
    (0, 5, 7),
    (0, 7),
)


def record(rng: Generator, studio: Studio, seconds: float) -> tuple[Array, Array, bool]:
    """The audio, its notes as rows of start, end, pitch and velocity, and whether it is a piano."""
    kind = rng.random()
    if kind < 0.12:
        return keyboard.record(rng, studio, seconds)
    if kind < 0.47:
        notes = guitar_part(rng, studio, seconds)
        audio = guitar(rng, _instrument(rng, studio.sounds, pick(rng, *_GUITARS)), notes, seconds)
        if rng.random() < 0.1:
            audio = effects.band_limit(np.tanh(effects.at_level(audio, rng.uniform(-10, 4))), 70, 5000)
    else:
        parts = _chorale(rng, seconds) if rng.random() < 0.6 else _lines(rng, studio, seconds)
        stems, played = zip(*(_player(rng, studio.sounds, part, seconds) for part in parts), strict=True)
        audio, notes = sum(stems), np.concatenate(played)
    audio = effects.room(rng, audio, 3.5, rng.uniform(-20, 3) if rng.random() < 0.8 else None, 1.8)
    if rng.random() < 0.12:
        audio = effects.compress(rng, audio)
    return effects.hiss(rng, audio, rng.uniform(-60, -26)), notes, False


def guitar(rng: Generator, instrument: Instrument, notes: Array, seconds: float) -> Array:
    manner = Manner(0.1, pick(rng, 0, 0, 0.15), rng.uniform(0.01, 0.08), rng.uniform(0.015, 0.06))
    return multisamples.play(rng, instrument, notes, int(seconds * RATE), manner)


def guitar_part(rng: Generator, studio: Studio, seconds: float) -> Array:
    """Strummed or picked chord shapes, or a piece brought into the guitar's range."""
    notes = _fretted(rng, seconds) if rng.random() < 0.55 else keyboard.piece(rng, studio, seconds)
    if rng.random() < 0.15:
        notes = top_line(notes)
    notes = keyboard.playable(notes[(notes[:, 2] >= 38) & (notes[:, 2] <= 86)], seconds, longest=2.5)
    return notes[np.argsort(notes[:, 0])]


def bass_part(rng: Generator, studio: Studio, seconds: float) -> Array:
    """An arrangement's bass line, within a five-string's first twelve frets."""
    while True:
        for part in perform(rng, studio.song(rng, seconds), 0.3).parts:
            notes = top_line(part.notes[(part.notes[:, 0] > 0) & (part.notes[:, 0] < seconds)])
            if part.is_bass and len(notes) > seconds and notes[:, 2].min() >= 23 and notes[:, 2].max() <= 48:
                return notes


def _instrument(rng: Generator, sounds: Path, player: int | str) -> Instrument:
    if isinstance(player, str):
        return multisamples.recorded(sounds, player)
    return multisamples.from_soundfont(pick(rng, *_FONTS), player)


def _fretted(rng: Generator, seconds: float) -> Array:
    """Six strings, each of which rings until it is played again or the chord changes."""
    step, strummed, sweep = rng.uniform(0.13, 0.4), rng.random() < 0.55, rng.uniform(0.003, 0.018)
    muted, rows, time = rng.random() < 0.2, [], rng.uniform(0, 0.4)
    while time < seconds:
        tones, fret = (rng.integers(12) + np.array(pick(rng, *_CHORDS))) % 12, pick(rng, 0, 0, *range(9))
        frets = (tones - (_OPEN_STRINGS + fret)[:, None]) % 12
        shape = (_OPEN_STRINGS + fret + frets.min(axis=1))[pick(rng, 0, 0, 1, 1, 2) :]
        steps = pick(rng, 4, 4, 6, 8)
        for index in range(steps):
            if index and rng.random() < 0.25:
                continue
            if strummed:
                pitches = shape[::-1][: rng.integers(3, 6)] if index % 2 else shape[: rng.integers(4, 7)]
            else:
                pitches = rng.choice(shape, pick(rng, 1, 1, 1, 2, 3), replace=False)
            start, force = time + index * step + rng.normal(0, 0.008), rng.uniform(60, 110)
            end = start + 0.7 * step if muted else time + steps * step - 0.02
            for string, pitch in enumerate(pitches):
                rows.append(
                    [
                        start + string * sweep * strummed,
                        max(end, start + 0.1),
                        pitch,
                        force + rng.normal(0, 8),
                    ]
                )
        time += steps * step
    return np.array(rows).clip(0, 127)


def _chorale(rng: Generator, seconds: float) -> list[Array]:
    """Up to four parts that move together from chord to chord, with passing notes and ties."""
    scale, beat = (pick(rng, MAJOR, MINOR) + rng.integers(12)) % 12, rng.uniform(0.35, 1.1)
    times = rng.uniform(-0.3, 0.5) + np.cumsum(
        [0, *beat * rng.choice([1] * 7 + [2], int(seconds / beat) + 1)]
    )
    chords = [scale[(rng.integers(7) + np.array([0, 2, 4])) % 7] for _ in times]
    looseness, parts = rng.uniform(0.005, 0.035), []
    for centre in rng.permutation([71, 64, 58, 49])[: pick(rng, 2, 3, 4, 4, 4, 4)] + rng.integers(-3, 5):
        reach, pitch, rows = np.arange(centre - 8, centre + 9), centre, []
        for start, stop, chord in zip(times, times[1:], chords, strict=False):
            tones = reach[np.isin(reach % 12, chord)]
            pitch = tones[np.argmin(np.abs(tones - pitch) + rng.uniform(0, 4, len(tones)))]
            if not rows or rows[-1][1] != pitch or rng.random() < 0.6:
                rows.append([start, pitch])
            if rng.random() < 0.22:
                steps = reach[np.isin(reach % 12, scale) & (np.abs(reach - pitch) <= 2) & (reach != pitch)]
                rows += [[(start + stop) / 2, step] for step in rng.permutation(steps)[:1]]
        starts, pitches = np.array(rows).T
        starts += rng.normal(0, looseness, len(starts))
        gaps = np.where(
            rng.random(len(starts)) < pick(rng, 0.1, 0.3, 0.8), rng.uniform(0.03, 0.15, len(starts)), 0
        )
        ends = np.maximum(np.append(starts[1:], seconds + 1) - gaps, starts + 0.08)
        parts.append(np.column_stack([starts, ends, pitches, rng.normal(90, 8, len(starts))]))
    return parts


def _lines(rng: Generator, studio: Studio, seconds: float) -> list[Array]:
    """One to four of an arrangement's parts, each as a single line."""
    while True:
        played = perform(rng, studio.song(rng, seconds, composed_share=0.1), rng.uniform(0, 0.5))
        lines = [top_line(part.notes) for part in played.parts if part.program < DRUMS]
        lines = [line[(line[:, 2] >= 34) & (line[:, 2] <= 93)] for line in lines]
        if lines := [line for line in lines if np.sum(line[:, 0] < seconds) > 5]:
            return [lines[i] for i in rng.permutation(len(lines))[: pick(rng, 1, 2, 3, 4)]]


def _player(rng: Generator, sounds: Path, notes: Array, seconds: float) -> tuple[Array, Array]:
    """A part's sound, and the notes as they were played."""
    notes, length = notes[notes[:, 0] < seconds - 0.1].copy(), int(seconds * RATE)
    notes[:, 1] = np.minimum(notes[:, 1], notes[:, 0] + 2.4)
    repeated = np.flatnonzero(np.diff(notes[:, 2]) == 0)
    breaks = notes[repeated + 1, 0] - rng.uniform(0.02, 0.09, len(repeated))
    notes[repeated, 1] = np.minimum(notes[repeated, 1], np.maximum(breaks, notes[repeated, 0] + 0.05))
    middle = np.median(notes[:, 2])
    if rng.random() < 0.12:
        audio, starts = sing(rng, Part(_VIOLIN, notes), length, 0.0)
        notes = notes[np.isin(notes[:, 0], starts)]
    else:
        player = pick(rng, *next(players for low, players in _PLAYERS.items() if middle >= low))
        manner = Manner(
            rng.uniform(0.1, 0.95),
            pick(rng, 0, 0, 0.15, 0.3),
            rng.uniform(0.02, 0.13),
            rng.uniform(0.015, 0.06),
            0.35,
        )
        audio = multisamples.play(rng, _instrument(rng, sounds, player), notes, length, manner)
    return effects.at_level(effects.room(rng, audio, 4, None), rng.normal(0, 2.5)), notes
