"""Notes, and the rows in which an analysis stores them."""

from dataclasses import astuple, dataclass
from typing import Any

_LATEST_SECONDS = 1e6


@dataclass(frozen=True)
class Note:
    """Start and end in seconds; pitch and velocity as in MIDI."""

    start: float
    end: float
    pitch: int
    velocity: int


def note_to_row(note: Note) -> list[Any]:
    """The note as a saved analysis holds it."""
    return list(astuple(note))


def note_from_row(row: list[Any]) -> Note:
    """The inverse of `note_to_row`. Raises `ValueError` for a row that is no note."""
    start, end, pitch, velocity = row
    note = Note(float(start), float(end), int(pitch), int(velocity))
    if not (
        0 <= note.start < note.end < _LATEST_SECONDS and 0 <= note.pitch < 128 and 0 < note.velocity < 128
    ):
        raise ValueError("a note cannot be right")
    return note
