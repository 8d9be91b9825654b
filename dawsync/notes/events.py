"""What every listener gives: keys going down and coming up, in seconds from the start of the stream."""

from dataclasses import dataclass, replace
from typing import Protocol

from dawsync.support.arrays import Samples
from dawsync.timeline.notes import Note

_SHORTEST_SECONDS = 0.01


@dataclass(frozen=True)
class NoteEvent:
    """A key going down (`kind` "on") or coming up ("off"), at `time` seconds. See `Note` for the rest."""

    kind: str
    time: float
    pitch: int
    velocity: int
    cents: float = 0.0
    drum: bool = False


class Listener(Protocol):
    """Turns mono audio at `sample_rate` into events, each at most `delay` seconds after its time."""

    sample_rate: int
    delay: float

    def process(self, block: Samples) -> list[NoteEvent]: ...
    def finish(self) -> list[NoteEvent]: ...


def paired(events: list[NoteEvent]) -> list[Note]:
    """The notes that the events play, in order of their starts."""
    notes: list[Note] = []
    sounding: dict[int, int] = {}
    for event in events:
        if event.kind == "on":
            sounding[event.pitch] = len(notes)
            notes.append(Note(event.time, event.time, event.pitch, event.velocity, event.cents, event.drum))
        else:
            index = sounding.pop(event.pitch)
            notes[index] = replace(notes[index], end=max(event.time, notes[index].start + _SHORTEST_SECONDS))
    return sorted(notes, key=lambda note: (note.start, note.pitch))
