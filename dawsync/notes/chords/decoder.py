"""Notes from a network's activations, as they arrive.

Frames are (key, 3): the probabilities of an onset and of sound, and the velocity from 0 to 1.
"""

import numpy as np

from dawsync.notes.chords.features import FPS, KEYS, LOW_PITCH
from dawsync.notes.events import NoteEvent
from dawsync.support.arrays import Array

_SOUNDING = 0.4  # a key is up once its probability of sound is under this
_SHORTEST_FRAMES = 1.5
_REPEAT_FRAMES = 2.2  # no key is struck again sooner
_LONGEST_SECONDS = 30.0


class NoteDecoder:
    """A note starts at a peak of its key's onset curve, and ends when the key stops sounding."""

    def __init__(self, threshold: float) -> None:
        self._threshold = threshold
        self._past = np.zeros((2, KEYS, 3), np.float32)
        self._frame = -1  # the frame that is decided next; it needs the one after it
        self._down = np.full(KEYS, -1.0)  # when each sounding key was struck

    def process(self, frames: Array) -> list[NoteEvent]:
        """The events up to the last frame but one."""
        frames = np.concatenate([self._past, frames])
        self._past = frames[-2:]
        onset, sounding = frames[..., 0], frames[..., 1]
        struck = (onset[1:-1] > self._threshold) & (onset[1:-1] > onset[:-2]) & (onset[1:-1] >= onset[2:])
        quiet = np.maximum(sounding[1:-1], sounding[2:]) < _SOUNDING
        events = []
        for i in range(len(struck)):
            now = (self._frame + i) / FPS
            age = np.where(self._down >= 0, now - self._down, np.nan)
            died_away = quiet[i] & (age > _SHORTEST_FRAMES / FPS) & ~struck[i]
            for key in np.flatnonzero(died_away | (age > _LONGEST_SECONDS)):
                events.append(self._release(key, now - 0.5 / FPS))
            just_struck = age < _REPEAT_FRAMES / FPS
            for key in np.flatnonzero(struck[i] & ~just_struck):
                time = max(now + _peak_offset(onset[i : i + 3, key]) / FPS, 0.0)
                if self._down[key] >= 0:
                    events.append(self._release(key, time))
                self._down[key] = time
                velocity = int(np.clip(round(frames[i + 1, key, 2] * 127), 1, 127))
                events.append(NoteEvent("on", time, LOW_PITCH + int(key), velocity))
        self._frame += len(struck)
        return events

    def finish(self) -> list[NoteEvent]:
        """The last frame's events, and the ends of the notes that still sound."""
        events = self.process(np.zeros((1, KEYS, 3), np.float32))
        return events + [self._release(key, self._frame / FPS) for key in np.flatnonzero(self._down >= 0)]

    def _release(self, key: int | np.integer, time: float) -> NoteEvent:
        self._down[key] = -1
        return NoteEvent("off", time, LOW_PITCH + int(key), 0)


def _peak_offset(three: Array) -> float:
    """Frames from the middle of three probabilities to the top of the Gaussian through them."""
    left, middle, right = np.log(three + 1e-6)
    return float(0.5 * (left - right) / min(left - 2 * middle + right, -1e-6))
