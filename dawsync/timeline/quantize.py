"""Moves notes towards a grid of note values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dawsync.timeline.meter import NoteValue
from dawsync.timeline.notes import Note
from dawsync.timeline.tempo_map import TempoMap


def quantized(
    notes: Sequence[Note], tempo_map: TempoMap, value: NoteValue, strength: float, swing: float
) -> list[Note]:
    """Starts move `strength` of the way to the nearest line, and lengths are kept.

    Every second line lies at the share `swing` of its pair: 0.5 is straight, 0.67 a triplet.
    """
    if not notes:
        return []
    until = max(note.end for note in notes)
    lines = tempo_map.lines(value, until)
    pairs = tempo_map.lines(replace(value, amount=2 * value.amount), until)
    second = ~np.isin(lines.round(6), pairs.round(6))
    lines = lines + second * (2 * swing - 1) * np.diff(lines, prepend=lines[0])
    lines = lines[tempo_map.seconds_at(lines) > -1e-9]
    starts = tempo_map.quarters_at(np.array([note.start for note in notes]))
    ends = tempo_map.quarters_at(np.array([note.end for note in notes]))
    nearest_lines = lines[np.searchsorted((lines[1:] + lines[:-1]) / 2, starts)]
    shifts = strength * (nearest_lines - starts)
    new_starts = tempo_map.seconds_at(starts + shifts).clip(0).tolist()
    new_ends = tempo_map.seconds_at(ends + shifts).clip(0).tolist()
    return [
        replace(n, start=start, end=end) for n, start, end in zip(notes, new_starts, new_ends, strict=True)
    ]
