"""Corrections to a whole grid: its metrical level, its bar lines, its lateness and its meter.

Corrections that were saved in format version 1 are made again by these, so their results must stay as they are.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dawsync.errors import OptionError
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid, count_positions
from dawsync.timeline.meter import Meter

RATIOS = {"2:1": (2, 1), "1:2": (1, 2), "3:2": (3, 2), "2:3": (2, 3), "3:1": (3, 1), "1:3": (1, 3)}
"""The ratios that `scale` is offered with: new beats, in the time of old ones."""

_DOWNBEAT_WEIGHT = 0.3  # against the onsets on the beats
# The old first downbeat stays one, unless the recording clearly speaks for another.
_FIRST_DOWNBEAT_BONUS = 0.08


def scale(
    grid: Grid,
    new: int,
    old: int,
    evidence: Evidence | None,
    option: str,
    merit: Callable[[Grid], float] | None = None,
) -> Grid:
    """`new` beats in the time of `old`, in the same meter. `option` is the correction's name, for messages.

    There are several ways to lay the new beats over the old. `merit` adds to the recording's support for each.
    """
    bpm = (grid.bpm or 0) * new / old
    if not SLOWEST <= bpm <= FASTEST:
        raise OptionError(option, f"would give {bpm:.0f} BPM, which is not from {SLOWEST} to {FASTEST}")
    if old == 1:  # every bar becomes several, so odd bars stay as they are
        result = beats_at(grid, np.arange((len(grid) - 1) * new + 1) / new)
        starts = (new * grid.bar_starts[:, None] + np.arange(new) * grid.bar_beats[:, None]).ravel()
        return with_bars(result, starts[starts < len(result)], grid.bar_beats[0])
    first = grid.bar_starts[0]
    anchors = range(first, first + old * grid.main_meter.beats)
    candidates = [found for anchor in anchors if (found := _scaled_from(grid, anchor, new, old))]
    if not candidates:
        raise OptionError(option, "would leave fewer than two beats")
    scores = np.array(
        [_support(candidate, evidence) + (merit(candidate) if merit else 0) for candidate in candidates]
    )
    scores[0] += _FIRST_DOWNBEAT_BONUS
    return candidates[int(scores.argmax())]


def _scaled_from(grid: Grid, anchor: int, new: int, old: int) -> Grid | None:
    """The scaled grid that has a downbeat on the old beat with index `anchor`."""
    before, after = anchor * new // old, (len(grid) - 1 - anchor) * new // old
    index = anchor + np.arange(-before, after + 1) * old / new
    if after < 1 or index[0] < 0:
        return None
    meter = grid.main_meter
    positions = (np.arange(len(index)) - before) % meter.beats + 1
    return replace(beats_at(grid, index), positions=positions, quarters=np.array(meter.beat_quarters))


def _support(grid: Grid, evidence: Evidence | None) -> float:
    if evidence is None:
        return 0.0
    downbeats = evidence.strength(grid.times[grid.bar_starts], evidence.downbeat)
    return float(evidence.strength(grid.times, evidence.onset).mean() + _DOWNBEAT_WEIGHT * downbeats.mean())


def beats_at(grid: Grid, index: Array) -> Grid:
    """Beats at fractional indices. Each has the position of the old beat before it."""
    return replace(grid[index.astype(int)], times=np.interp(index, np.arange(len(grid)), grid.times))


def with_bars(grid: Grid, starts: Array, first_bar_beats: int) -> Grid:
    """The same beats, with downbeats at these indices. The pickups count as in a bar of `first_bar_beats`."""
    positions = count_positions(starts, len(grid), int(first_bar_beats))
    bar = np.maximum(np.searchsorted(starts, np.arange(len(grid)), "right") - 1, 0)
    return replace(grid, positions=positions, quarters=grid.quarters[starts][bar])


def move_downbeat(grid: Grid, beats: int) -> Grid:
    """Every bar line moves this many beats later; a negative number is earlier."""
    turns = np.arange(1, abs(beats) + 2)
    before = grid.bar_starts[0] - grid.bar_beats[0] * turns[::-1]
    after = grid.bar_starts[-1] + grid.bar_beats[-1] * turns
    starts = np.concatenate([before, grid.bar_starts, after]) + beats
    starts = starts[(starts >= 0) & (starts < len(grid))]
    if not len(starts):
        raise OptionError("move_downbeat", "would leave no bar line inside the recording")
    return with_bars(grid, starts, grid.bar_beats[0])


def nudge(grid: Grid, seconds: float, duration: float) -> Grid:
    """Every beat moves this much later. Beats that leave the recording are dropped."""
    times = grid.times + seconds
    moved = replace(grid, times=times)[(times >= 0) & (times <= max(duration, grid.times[-1]))]
    if len(moved) < 2 or not len(moved.bar_starts):
        raise OptionError("nudge", "would leave no bar inside the recording")
    return moved


def set_meter(grid: Grid, meter: Meter, bar: int) -> Grid:
    """Count the same beats in `meter` from the start of `bar` on."""
    if not 1 <= bar <= len(grid.bar_starts):
        raise OptionError("from_bar", f"{bar} is not from 1 to {len(grid.bar_starts)}, the last bar")
    start = grid.bar_starts[bar - 1]
    since_start = np.arange(len(grid)) - start
    changed = (since_start >= 0) | (bar == 1)
    was_counted_in_eighths = grid.bar_beats[bar - 1] == meter.numerator != meter.beats
    if was_counted_in_eighths:
        kept = ~changed | (since_start % 3 == 0)
        grid, changed = grid[kept], changed[kept]
        since_start = np.arange(len(grid)) - kept[:start].sum()
    return replace(
        grid,
        positions=np.where(changed, since_start % meter.beats + 1, grid.positions),
        quarters=np.where(changed, meter.beat_quarters, grid.quarters),
    )
