"""Names the notes of a player whose tuning drifts, so that the tune keeps its intervals."""

import numpy as np

from dawsync.support.arrays import Array

_OFFSETS = np.linspace(-1.5, 1.5, 61)  # semitones from concert pitch at which the player may be
_INTONATION = 0.2  # the spread of notes around the player's own tuning, in semitones
_WORST_NOTE = 1.5  # the most that one note costs, so that a slip does not move the tuning
_DRIFT = 0.06  # the spread of the tuning's change from note to note, in semitones
_PULL = 0.3  # a note's cost for each squared semitone from concert pitch, to which players return
_FULL_SECONDS = 0.25  # a shorter note says less about the tuning
_STEP_COSTS = 0.5 * ((_OFFSETS[:, None] - _OFFSETS) / _DRIFT) ** 2


class Tuning:
    """The likeliest course of the tuning, by the Viterbi algorithm. It starts within a quarter tone."""

    def __init__(self) -> None:
        self._costs = np.where(np.abs(_OFFSETS) < 0.5, 0.0, np.inf)

    @property
    def offset(self) -> float:
        """Semitones from concert pitch, as far as the notes up to now tell."""
        return float(_OFFSETS[self._costs.argmin()])

    def add(self, pitch: float, seconds: float) -> Array:
        """Take one more note. Returns, for each offset, the index of the best one before it."""
        ways = self._costs + _STEP_COSTS
        error = (pitch - _OFFSETS + 0.5) % 1 - 0.5
        misfit = np.minimum(0.5 * (error / _INTONATION) ** 2, _WORST_NOTE) * min(seconds / _FULL_SECONDS, 1)
        self._costs = ways.min(axis=1) + misfit + _PULL * _OFFSETS**2
        return np.asarray(ways.argmin(axis=1), np.uint8)


def offsets(pitches: list[float], lengths_seconds: list[float]) -> list[float]:
    """The tuning at each note of a whole recording."""
    tuning = Tuning()
    earlier = [tuning.add(pitch, seconds) for pitch, seconds in zip(pitches, lengths_seconds, strict=True)]
    index, course = int(np.abs(_OFFSETS - tuning.offset).argmin()), []
    for before in reversed(earlier):
        course.append(float(_OFFSETS[index]))
        index = before[index]
    return course[::-1]


def named(pitch: float, offset: float) -> tuple[int, int]:
    """The MIDI pitch that a player at this tuning meant, and the cents from it, as far as 50."""
    meant = round(pitch - offset)
    return meant, min(max(round(100 * (pitch - meant)), -50), 50)
