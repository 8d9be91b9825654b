"""Onsets and notes, as references for scoring or as examples for training."""

import numpy as np

from dawsync.formats.labels.documents import read_table
from dawsync.support.arrays import Array, Seconds
from dawsync.support.paths import PathLike

_HIGHEST_PITCH = 128  # MIDI's last, with room for a fraction


def read_onsets(path: PathLike) -> Seconds:
    """The times, in order."""
    return np.sort(read_table(path, "onset").times())


def read_notes(path: PathLike) -> Array:
    """Rows of start, end and pitch, and velocity if the file has it. Without a header, they come in that order."""
    table = read_table(path, "note_midi")

    def column(name: str, usual: int) -> int:
        named = table.find(name)
        return usual if named is None else named

    starts, ends = table.times(), table.times(column("end", 1))
    pitches = table.numbers(column("pitch", 2))
    for row in np.flatnonzero((ends <= starts) | (pitches < 0) | (pitches > _HIGHEST_PITCH)):
        table.fail(row, "a note needs a start, a later end and a MIDI pitch")
    has_velocity = any(table.cells(column("velocity", 3)))
    velocities = [table.numbers(column("velocity", 3))] if has_velocity else []
    return np.column_stack([starts, ends, pitches, *velocities])
