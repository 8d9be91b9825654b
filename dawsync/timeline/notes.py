"""Notes, and the rows in which an analysis stores them.

A row is start, end, pitch and velocity. A note that has more gets a fifth cell, which names the rest.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from dawsync.support.arrays import Array

BEND_RANGE_CENTS = 200  # either way: what General MIDI instruments assume
_LATEST_SECONDS = 1e6
_PLAIN_FIELDS = 4

DRUM_NAMES = {
    36: "kick",
    37: "stick",
    38: "snare",
    42: "hat",
    43: "low-tom",
    46: "open-hat",
    47: "mid-tom",
    49: "crash",
    50: "high-tom",
    51: "ride",
}
"""The General MIDI keys on which drums are transcribed."""


@dataclass(frozen=True)
class Note:
    """Start and end in seconds; pitch and velocity as in MIDI.

    >>> Note(0.5, 1.0, 69, 90, cents=-12).cents
    -12

    Attributes:
        cents: how far the note was from `pitch`, from -50 to 50; 0 where that was not measured.
        drum: it is a hit, and `pitch` is a General MIDI drum. Exports put it on channel 10.
        bend: cents from `pitch`, at even steps from the start to the end. Exports write pitch bends for it.
        pedalled: the seconds at its end in which the sustain pedal holds it, and not its key.
    """

    start: float
    end: float
    pitch: int
    velocity: int
    cents: float = 0.0
    drum: bool = False
    bend: tuple[int, ...] = ()
    pedalled: float = 0.0


def as_array(notes: Iterable[Note]) -> Array:
    """Rows of start, end, pitch with its cents as a fraction, and velocity."""
    return np.array([(n.start, n.end, n.pitch + n.cents / 100, n.velocity) for n in notes]).reshape(-1, 4)


def note_to_row(note: Note) -> list[Any]:
    """The note as a saved analysis holds it."""
    row = [note.start, note.end, note.pitch, note.velocity]
    more = {field.name: getattr(note, field.name) for field in fields(note)[_PLAIN_FIELDS:]}
    more = {name: value for name, value in more.items() if value}
    return [*row, more] if more else row


def note_from_row(row: list[Any]) -> Note:
    """The inverse of `note_to_row`. Raises `ValueError` for a row that is no note."""
    start, end, pitch, velocity, more = row if len(row) > _PLAIN_FIELDS else [*row, {}]
    if not isinstance(more, dict):
        raise ValueError("a note cannot be right")
    note = Note(
        float(start),
        float(end),
        int(pitch),
        int(velocity),
        cents=float(more.get("cents", 0)),
        drum=bool(more.get("drum")),
        bend=tuple(int(cents) for cents in more.get("bend", ())),
        pedalled=float(more.get("pedalled", 0)),
    )
    in_time = 0 <= note.start < note.end < _LATEST_SECONDS and 0 <= note.pedalled < _LATEST_SECONDS
    in_tune = abs(note.cents) <= 50 and all(abs(cents) <= 12800 for cents in note.bend)
    if not (in_time and in_tune and 0 <= note.pitch < 128 and 0 < note.velocity < 128):
        raise ValueError("a note cannot be right")
    return note
