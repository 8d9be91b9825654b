"""Music in a known key, as notes. Times are seconds, and keys are indices of `KEYS`."""

from dataclasses import dataclass

from dawsync.support.arrays import Array

SECONDS = 30  # the length of every example
POWER_CHORDS = 131  # a program beyond General MIDI's: each note with its fifth, through an overdrive


@dataclass
class Line:
    program: int
    notes: Array  # rows of start, end, pitch, velocity
    is_sung: bool = False

    @property
    def is_bass(self) -> bool:
        return 32 <= self.program < 40


@dataclass
class Piece:
    lines: list[Line]
    key: int
    has_drums: bool
