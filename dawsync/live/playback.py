"""The messages of an analysed recording, on its exact map."""

import heapq
from collections.abc import Iterator

import numpy as np

from dawsync.live.messages import TICKS, Message, note_message
from dawsync.timeline.results import Timeline

_INSTANT = 1e-6  # seconds or bars: what lies on a beat must not be rounded to just before it
_SIXTEENTH = 0.25  # quarters; MIDI's song position counts in these


def messages(timeline: Timeline, start: float) -> Iterator[Message]:
    """From `start` seconds to the end, in order of time."""
    onsets = (Message("onset", time) for time in timeline.onsets.tolist())
    streams = _ticks(timeline, start), _beats(timeline), onsets, _notes(timeline, start)
    yield Message("lock", start, {"state": "locked"})
    for message in heapq.merge(*streams, key=lambda message: message.time):
        if message.time >= start - _INSTANT:
            yield message
    yield Message("stop", timeline.duration)


def _beats(timeline: Timeline) -> Iterator[Message]:
    grid = timeline.grid
    bars = np.cumsum(grid.positions == 1)
    bpms = timeline.exact_map.bpm_at(grid.times + _INSTANT) / grid.quarters
    for time, position, bar, bpm in zip(grid.times.tolist(), grid.positions, bars, bpms, strict=True):
        yield Message("beat", time, {"position": int(position), "bar": int(bar), "bpm": float(bpm)})


def _notes(timeline: Timeline, start: float) -> Iterator[Message]:
    """An end comes before a start at the same time, so that a key can be struck again."""
    notes = [note for note in timeline.notes if note.start >= start - _INSTANT]
    starts = [(note.start, note.velocity, note.pitch, note.drum) for note in notes]
    ends = [(note.end, 0, note.pitch, note.drum) for note in notes]
    for time, velocity, pitch, drum in sorted(starts + ends):
        yield note_message(time, pitch, velocity, drum)


def _ticks(timeline: Timeline, start: float) -> Iterator[Message]:
    """Machines start at bar 1, or at the first sixteenth after `start`."""
    tempo_map, grid = timeline.exact_map, timeline.grid
    span = tempo_map.quarters_at(np.array([start - _INSTANT / 10, timeline.duration]))
    quarters = np.arange(*np.ceil(span * TICKS).astype(int)) / TICKS
    if not len(quarters):
        return
    first_sixteenth = max(np.ceil(quarters[0] / _SIXTEENTH) * _SIXTEENTH, 0)
    times = tempo_map.seconds_at(quarters)
    bars = np.floor(tempo_map.bars_at(quarters) + _INSTANT)
    bar_starts = tempo_map.quarters_at_bar(bars)
    beats = (np.searchsorted(grid.times, times + _INSTANT) - 1).clip(0)
    columns = {
        "bpm": tempo_map.bpm_at(times + _INSTANT),
        "quarters": quarters,
        "in_bar": quarters - bar_starts,
        "beat_quarters": grid.quarters[beats],
        "bar_quarters": tempo_map.quarters_at_bar(bars + 1) - bar_starts,
    }
    for index, time in enumerate(times.tolist()):
        if quarters[index] == first_sixteenth:
            yield Message("start", time, {"quarters": float(first_sixteenth)})
        yield Message("tick", time, {name: float(column[index]) for name, column in columns.items()})
