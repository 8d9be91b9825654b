"""Made-up pieces on the chord progressions that the MIDI files have too few of: loops, riffs and jazz.

A progression is bars parted by spaces, with a comma between two chords of one bar. A chord is its
root in semitones above the tonic, and then its kind. `|` parts alternatives.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from dawsync.support.arrays import Array

from ..synth.song import pick
from .pieces import POWER_CHORDS, SECONDS, Line, Piece

_KINDS = {
    "": (0, 4, 7), "m": (0, 3, 7), "d": (0, 4, 7, 10), "h": (0, 3, 6, 10), "o": (0, 3, 6, 9), "p": (0, 7),
}  # fmt: skip
_MAJOR, _MAJOR_BLUES = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 4, 5, 7, 9, 10)
_MINOR, _MINOR_PENTATONIC = (0, 2, 3, 5, 7, 8, 10), (0, 3, 5, 7, 10)
_DORIAN, _PHRYGIAN, _MINOR_BLUES = (0, 2, 3, 5, 7, 9, 10), (0, 1, 3, 5, 7, 8, 10), (0, 3, 5, 6, 7, 10)
_KEYBOARDS, _GUITARS = (0, 0, 1, 4, 5, 7, 16, 17, 18), (24, 25, 25, 26, 27, 28)
_SYNTHS, _HORNS = (48, 49, 50, 52, 61, 62, 80, 81, 88, 89, 90, 95), (56, 57, 59, 64, 65, 66, 66, 71, 73)


@dataclass(frozen=True)
class _Idiom:
    share: float
    is_minor: bool
    progressions: str
    scales: tuple[tuple[int, ...], ...]
    manner: str = "pop"  # or "jazz", "riff" or "metal"


_IDIOMS = (
    _Idiom(7, False, "0 7 9m 5|0 5 7 0|0 5 0 7|0 0 5 5 0 0 7 7 0 0 5 5 0 7 0 0|0 9m 5 7|0 9m 2m 7|0 5|0 2m|"
           "0 0 7 7 7 7 0 0|0 5 7 5|0 4m 5 7|5 7 0 0|5 0 7 0|2m 7 0 0|0 0d 5 5m 0 7 0 7|0 2d 7d 0|0 7 5 5|"
           "0 2m 4m 2m|0 7 2m 5|0 0 5 7|0 4d 9m 5 0 7 0 0|5 7 4m 9m 2m 7 0 0", (_MAJOR, (0, 2, 4, 7, 9))),
    _Idiom(1.2, False, "0 10 5 0|0 0 10 5|0 10|0 0 3 5|0 5 10 5|0 0 8 10|0d 0d 5d 0d|0 0 5 0 7 5 0 0|"
           "0d 0d 0d 0d 5d 5d 0d 0d 7d 5d 0d 7d", (_MAJOR_BLUES, (0, 2, 4, 5, 7, 9, 10))),
    _Idiom(4, True, "0m 8 3 10|0m 10 8 10|0m 10 8 7|0m 5m|0m 7m|0m 5m 7m 0m|0m 0m 8 10|0m 3 10 5m|0m 10|"
           "0m 8|0m 8 5m 7|0m 5m 10 3|0m 0m 5m 7d|8 10 0m 0m|5m 7m 0m 0m|0m 3 5m 8|0m 7m 8 5m|8 7m 0m 0m|"
           "0m 0m 8 7|0m 10 7m 8|0m 0m 5m 5m 0m 7d 0m 0m|0m 3 8 7", (_MINOR, _MINOR_PENTATONIC)),
    _Idiom(2.6, True, "0m 5|0m 0m 5d 5d|0m 2m|0m 3 5 0m|0m 10 5 0m|0m 0m 0m 5d|0m 3 10 5|0m 0m 7m 5|0m 10|"
           "0m 7m|0m 2m 3 2m|0m 0m 3 5|0m 0m 10 10",
           (_DORIAN, _MINOR_PENTATONIC)),
    _Idiom(3, True, "0m|0m|0m 0m 0m 10|0m 0m 0m 8,7|0m 0m 5m 0m|0m 0m 0m 1",
           (_MINOR, _MINOR_PENTATONIC, _MINOR_PENTATONIC, _DORIAN, _DORIAN, _PHRYGIAN, _MINOR_BLUES), "riff"),
    _Idiom(0.6, False, "0|0d|0 0 0 5|0d 0d 5d 0d", (_MAJOR_BLUES, (0, 2, 4, 7, 9)), "riff"),
    _Idiom(2, True, "0p|0p 0p 8p 10p|0p 0p 3p 5p|0p 0p 0p 1p|0p 8p 3p 10p|0p 10p 8p 7p|0p 0p 5p 3p,2p|"
           "0p 0p 0p 6p,5p|0p 3p 10p 0p", (_MINOR, _PHRYGIAN, _MINOR_BLUES, _MINOR_PENTATONIC), "metal"),
    _Idiom(0.5, False, "0p 7p 9p 5p|0p 5p 7p 5p|0p 0p 5p 7p|0p 4p 5p 7p", (_MAJOR,), "metal"),
    # Jazz strings together several of its phrases.
    _Idiom(4, False, "0 9m 2m 7d|0,9d 2m,7d 4m,9d 2m,7d|2m 7d 0 0|0 0d 5 5m|4m 9d 2m 7d|0 0 2d 2d 2m 7d 0 0|"
           "7m,0d 5 10d 0|0 11h,4d 9m 2d 2m 7d 0 0|0,1o 2m,3o 4m,9d 2m,7d|4d 4d 9d 9d 2d 2d 7d 7d|"
           "5 6o 0,9d 2m,7d 0 0|0 5d 4m 9d 2m 7d 0 2m,7d|2m 1d 0 0|0 0 5m 10d 0 3o 2m 7d|"
           "0d 5d 0d 0d 5d 5d 0d 9d 2m 7d 0d 7d", (_MAJOR, _MAJOR, _MAJOR_BLUES), "jazz"),
    _Idiom(1.3, True, "0m 0m 2h 7d|2h 7d 0m 0m|0m,9h 2h,7d|0m 0m 5m 5m 2h 7d 0m 0m|5m 10d 3 8 2h 7d 0m 0m|"
           "0m 0m 8d 7d|0m 0m 0m 0m|0m 0d 5m 5m 8d 7d 0m 7d", (_MINOR, _DORIAN, _MINOR_BLUES), "jazz"),
    _Idiom(0.7, True, "0m 0m 0m 0m|0m 5d 0m 5d|0m 2m 0m 2m|0m 0m 7m 7m", (_DORIAN, _MINOR_BLUES), "jazz"),
)  # fmt: skip


def compose(rng: Generator) -> Piece:
    """A bass, one or two players of chords, and mostly a tune."""
    shares = np.array([idiom.share for idiom in _IDIOMS])
    idiom = _IDIOMS[rng.choice(len(_IDIOMS), p=shares / shares.sum())]
    band, is_jazz = _Band(rng, idiom), idiom.manner == "jazz"
    lines = [band.bass()] if rng.random() < 0.93 else []
    if idiom.manner == "metal":
        lines.append(band.riff(POWER_CHORDS, 38))
    elif idiom.manner == "riff" and rng.random() < 0.6:
        lines += [band.riff(pick(rng, *_KEYBOARDS, *_GUITARS, *_SYNTHS), 52) for _ in range(pick(rng, 1, 2))]
    else:
        players = (0, 0, 0, 0, 26, 11, 16, 61) if is_jazz else (*_KEYBOARDS, *_GUITARS, *_SYNTHS)
        lines += [band.comping(pick(rng, *players)) for _ in range(pick(rng, 1, 1, 2))]
    if rng.random() < (0.5 if idiom.manner == "riff" else 0.9):
        lines.append(band.tune())
    return Piece(lines, band.tonic + 12 * idiom.is_minor, has_drums=rng.random() < (0.7 if is_jazz else 0.93))


class _Band:
    """Players who share a key, a scale and a chord for each eighth note."""

    def __init__(self, rng: Generator, idiom: _Idiom) -> None:
        self.rng, self.manner, self.tonic = rng, idiom.manner, int(rng.integers(12))
        self.scale = pick(rng, *idiom.scales)
        self.eighth = 30 / np.exp(rng.uniform(np.log(65), np.log(220 if self.manner == "jazz" else 170)))
        self.steps = int(SECONDS / self.eighth) + 1
        phrases = rng.choice(
            idiom.progressions.split("|"), 5 if self.manner == "jazz" else pick(rng, 1, 1, 2)
        )
        chords, bar_length = [], 8 if self.manner == "jazz" else pick(rng, 4, 8, 8, 8, 16)
        for phrase in phrases:
            for bar in phrase.split() * (1 if self.manner == "jazz" else 2):
                for name in (names := bar.split(",")):
                    root, kind = re.findall(r"(\d+)(\D?)", name)[0]
                    chords += [int(root) + np.array(_KINDS[kind])] * (bar_length // len(names))
        first = 8 * rng.integers(len(chords))
        self.chords = [chords[(first + step) % len(chords)] for step in range(self.steps)]

    def _line(self, program: int, rows: list[tuple[int, float, int]], is_sung: bool = False) -> Line:
        """From rows of step, length in steps, and semitones above the lowest tonic."""
        step, length, pitch = np.array(rows, float).T
        times = np.column_stack([step, step + length]) * self.eighth
        velocities = self.rng.uniform(70, 110, len(rows))
        return Line(program, np.column_stack([times, pitch + self.tonic, velocities]), is_sung)

    def _above(self, low: int, degree: int) -> int:
        """The degree's first place from MIDI pitch `low` upwards."""
        return low - self.tonic + (degree + self.tonic - low) % 12

    def _in_scale(self, degree: int) -> int:
        return min(self.scale, key=lambda step: abs((step - degree + 6) % 12 - 6))

    def _rhythm(self, density: float) -> list[tuple[int, int]]:
        """Steps and lengths of a figure that repeats every two bars."""
        hits = self.rng.random(16) < density
        hits[[0, 8]] |= self.rng.random(2) < 0.8
        hits[0] |= not hits.any()
        starts = np.flatnonzero(np.resize(hits, self.steps))
        return list(zip(starts, np.diff(starts, append=self.steps), strict=True))

    def riff(self, program: int, low: int, on_root: float = 0.45) -> Line:
        rng, rows, legato = self.rng, [], self.rng.uniform(0.5, 1)
        moves = np.where(rng.random(16) < on_root, 0, rng.choice([*self.scale, 7], 16))
        moves[0] *= rng.random() < 0.2
        for step, length in self._rhythm(rng.uniform(0.3, 0.95)):
            root, move = self.chords[step][0], moves[step % 16]
            degree = self._in_scale(root + move) if move else root
            rows.append((step, length * legato, self._above(low, degree)))
        return self._line(program, rows)

    def bass(self) -> Line:
        rng, low, rows = self.rng, int(self.rng.integers(26, 36)), []
        program = 32 if self.manner == "jazz" else pick(rng, 32, 33, 33, 34, 35, 36, 38, 39)
        if self.manner == "jazz":
            for step in range(0, self.steps, pace := pick(rng, 2, 2, 4)):
                chord = self.chords[step]
                degree = chord[0] if step % 8 == 0 else pick(rng, *chord, chord[0], int(rng.integers(12)))
                rows.append((step, 0.9 * pace, self._above(low + rng.integers(8), degree)))
        elif self.manner != "pop" or rng.random() < 0.3:
            return self.riff(program, low, rng.uniform(0.35, 0.9))
        else:
            fifths = pick(rng, 0, 0, 0.3, 1)
            for step, length in self._rhythm(rng.uniform(0.1, 0.9)):
                is_fifth = step % 8 >= 4 and rng.random() < fifths
                rows.append((step, 0.9 * length, self._above(low, self.chords[step][0] + 7 * is_fifth)))
        return self._line(program, rows)

    def comping(self, program: int) -> Line:
        rng, rows, legato = self.rng, [], pick(self.rng, 0.3, 0.6, 1, 1)
        low, is_jazz = int(rng.integers(46, 62)), self.manner == "jazz"
        added = pick(rng, (10,), (10, 2), (10, 2), (9,)) if is_jazz else pick(rng, (), (), (), (10,), (10, 2))
        for step, length in self._rhythm(rng.uniform(0.05, 0.8)):
            chord = self.chords[step]
            is_major = len(chord) == 3 and chord[1] - chord[0] == 4
            colours = [self._in_scale(chord[0] + (11 if is_major and n == 10 else n)) for n in added]
            pitches = sorted({self._above(low, degree) for degree in (*chord, *colours)})
            rows += [(step, min(length, 8) * legato, pitch) for pitch in (*pitches, pitches[0] + 12)]
        return self._line(program, rows)

    def tune(self) -> Line:
        rng, rows, is_jazz = self.rng, [], self.manner == "jazz"
        pitches: Array = np.array([p for p in range(50, 84) if p % 12 in self.scale]) - 12 * (self.tonic > 7)
        index, step = len(pitches) // 2, 0
        while step < self.steps:
            length = pick(rng, 1, 1, 1, 1, 2, 2, 3, 6)
            index = int(np.clip(index + pick(rng, -2, -1, -1, 0, 1, 1, 2), 2, len(pitches) - 3))
            pitch = pitches[index]
            if length > 1 or rng.random() < 0.3:  # long notes belong to the chord
                pitch += min((self.chords[step] - pitch + 6) % 12 - 6, key=abs)
            elif is_jazz and rng.random() < 0.25:
                pitch -= 1
            rows.append((step, 0.9 * length, pitch))
            step += length + (rng.integers(8) if length > 2 else 0)
        program = pick(rng, *_HORNS, 0, 0, 26) if is_jazz else pick(rng, *_HORNS, *_SYNTHS, 29, 30)
        return self._line(program, rows, is_sung=not is_jazz or rng.random() < 0.4)
