"""The messages of an analysed recording, on its exact map."""

import heapq
from collections.abc import Iterator

import numpy as np

from dawsync.live.messages import TICKS, Message
from dawsync.timeline.results import Timeline


def messages(timeline: Timeline, start: float) -> Iterator[Message]:
    """From `start` seconds to the end, in order of time."""
    grid, bars = timeline.grid, np.cumsum(timeline.grid.positions == 1)
    bpms = timeline.exact_map.bpm_at(grid.times + 1e-6) / grid.quarters
    beats = (
        Message("beat", time, {"position": int(position), "bar": int(bar), "bpm": float(bpm)})
        for time, position, bar, bpm in zip(grid.times.tolist(), grid.positions, bars, bpms, strict=True)
    )
    onsets = (Message("onset", time) for time in timeline.onsets.tolist())
    keys = sorted(
        (time, v, n.pitch) for n in timeline.notes for time, v in ((n.start, n.velocity), (n.end, 0))
    )
    notes = (Message("note", time, {"pitch": pitch, "velocity": velocity}) for time, velocity, pitch in keys)
    yield Message("lock", start, {"state": "locked"})
    merged = heapq.merge(_ticks(timeline, start), beats, onsets, notes, key=lambda message: message.time)
    yield from (message for message in merged if message.time >= start - 1e-6)
    yield Message("stop", timeline.duration)


def _ticks(timeline: Timeline, start: float) -> Iterator[Message]:
    """Machines start at bar 1, or at the first sixteenth after `start`: song position counts in those."""
    tempo_map = timeline.exact_map
    first, last = np.ceil(tempo_map.quarters_at(np.array([start - 1e-7, timeline.duration])) * TICKS).astype(
        int
    )
    quarters = np.arange(first, last) / TICKS
    times, bars = tempo_map.seconds_at(quarters), np.floor(tempo_map.bars_at(quarters) + 1e-9)
    lines, next_lines = tempo_map.quarters_at_bar(bars), tempo_map.quarters_at_bar(bars + 1)
    begin = max(np.ceil(quarters[0] * 4) / 4, 0) if len(quarters) else 0
    columns = quarters, tempo_map.bpm_at(times + 1e-6), quarters - lines, next_lines - lines
    for time, *row in zip(times, *columns, strict=True):
        values = dict(zip(("quarters", "bpm", "in_bar", "bar_quarters"), map(float, row), strict=True))
        if values["quarters"] == begin:
            yield Message("start", float(time), {"quarters": float(begin)})
        yield Message("tick", float(time), values)
