"""Notes from activations, as they arrive."""

from dataclasses import dataclass, replace

import numpy as np

from dawsync.notes.features import FPS, KEYS, LOW_PITCH
from dawsync.support.arrays import Array
from dawsync.timeline.notes import Note

_SOUNDING = 0.4
_LONGEST = 30.0


@dataclass(frozen=True)
class NoteEvent:
    """A key going down (`kind` "on") or coming up ("off"), at `time` seconds."""

    kind: str
    time: float
    pitch: int
    velocity: int


class NoteDecoder:
    """A note starts at a peak of its key's onset curve, and ends when the key stops sounding.

    Frames are (key, 3): the probabilities of an onset and of sound, and the velocity from 0 to 1.
    """

    def __init__(self, threshold: float) -> None:
        self._threshold = threshold
        self._past = np.zeros((2, KEYS, 3), np.float32)
        self._frame = -1  # the frame that is decided next; it needs the one after it
        self._down = np.full(KEYS, -1.0)  # when each sounding key was struck

    def process(self, frames: Array) -> list[NoteEvent]:
        frames = np.concatenate([self._past, frames])
        self._past = frames[-2:]
        onset, sounding = frames[..., 0], frames[..., 1]
        struck = (onset[1:-1] > self._threshold) & (onset[1:-1] > onset[:-2]) & (onset[1:-1] >= onset[2:])
        quiet = np.maximum(sounding[1:-1], sounding[2:]) < _SOUNDING
        events = []
        for i in range(len(struck)):
            now = (self._frame + i) / FPS
            age = np.where(self._down >= 0, now - self._down, np.nan)
            for key in np.flatnonzero((quiet[i] & (age > 1.5 / FPS) & ~struck[i]) | (age > _LONGEST)):
                events.append(self._release(key, now - 0.5 / FPS))
            for key in np.flatnonzero(struck[i] & ~(age < 2.2 / FPS)):
                left, middle, right = np.log(onset[i : i + 3, key] + 1e-6)
                time = max(
                    now + float(0.5 * (left - right) / min(left - 2 * middle + right, -1e-6)) / FPS, 0.0
                )
                if self._down[key] >= 0:
                    events.append(self._release(key, time))
                self._down[key] = time
                velocity = int(np.clip(round(frames[i + 1, key, 2] * 127), 1, 127))
                events.append(NoteEvent("on", time, LOW_PITCH + int(key), velocity))
        self._frame += len(struck)
        return events

    def finish(self) -> list[NoteEvent]:
        events = self.process(np.zeros((1, KEYS, 3), np.float32))
        return events + [self._release(key, self._frame / FPS) for key in np.flatnonzero(self._down >= 0)]

    def _release(self, key: int | np.integer, time: float) -> NoteEvent:
        self._down[key] = -1
        return NoteEvent("off", time, LOW_PITCH + int(key), 0)


def paired(events: list[NoteEvent]) -> list[Note]:
    notes: list[Note] = []
    sounding: dict[int, int] = {}
    for event in events:
        if event.kind == "on":
            sounding[event.pitch] = len(notes)
            notes.append(Note(event.time, event.time, event.pitch, event.velocity))
        else:
            index = sounding.pop(event.pitch)
            notes[index] = replace(notes[index], end=max(event.time, notes[index].start + 0.01))
    return sorted(notes, key=lambda note: (note.start, note.pitch))
