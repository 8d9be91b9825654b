"""A piece of music on its own beat grid."""

from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from dawsync.support.arrays import Array

RATE = 22050
DRUMS, VOICE, RAP = 128, 129, 130  # programs beyond General MIDI's
T = TypeVar("T")


def pick(rng: Generator, *choices: T) -> T:
    return choices[rng.integers(len(choices))]


@dataclass
class Part:
    program: int
    notes: Array  # rows of start, end, pitch, velocity; in beats, or seconds once performed

    @property
    def is_bass(self) -> bool:
        return 32 <= self.program < 40


@dataclass
class Song:
    parts: list[Part]
    periods: Array  # seconds that each beat lasts
    positions: Array  # of each beat in its bar, from 1
    compound: bool = False  # beats divide in three
    swing: float = 0.5  # where the off-beat falls
    electronic: bool = False
    rubato: bool = False
    has_grid: bool = True
    tags: set[str] = field(default_factory=set)

    def keep_beats(self, keep: Array) -> "Song":
        """Cut out the other beats, with the notes that start in them."""
        edges = np.arange(len(keep) + 1)
        new_edges = np.concatenate([[0], np.cumsum(keep)])
        parts = []
        for part in self.parts:
            beat = np.floor(part.notes[:, 0] + 0.06).astype(int)
            inside = (beat >= 0) & (beat < len(keep))
            notes, beat = part.notes[inside], beat[inside]
            notes, beat = notes[keep[beat]], beat[keep[beat]]
            notes[:, 0] += new_edges[beat] - beat
            notes[:, 1] = np.maximum(np.interp(notes[:, 1], edges, new_edges), notes[:, 0] + 0.05)
            if len(notes):
                parts.append(Part(part.program, notes))
        return replace(self, parts=parts, periods=self.periods[keep], positions=self.positions[keep])

    def excerpt(self, first: int, seconds: float) -> "Song":
        elapsed = np.cumsum(self.periods) - self.periods[:first].sum()
        return self.keep_beats((np.arange(len(elapsed)) >= first) & (elapsed <= seconds))
