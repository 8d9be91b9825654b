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
    starts, ends = (
        tempo_map.quarters_at(np.array(t)) for t in zip(*((n.start, n.end) for n in notes), strict=True)
    )
    shifts = strength * (lines[np.searchsorted((lines[1:] + lines[:-1]) / 2, starts)] - starts)
    times = zip(*(tempo_map.seconds_at(q + shifts).clip(0).tolist() for q in (starts, ends)), strict=True)
    return [replace(note, start=start, end=end) for note, (start, end) in zip(notes, times, strict=True)]
