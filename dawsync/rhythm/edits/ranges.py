"""Corrections to some bars, or to one beat. Each takes a grid and returns another.

Bars count from 1, and a range includes its first and its last. What lies outside stays as it was,
unless a function says otherwise. The user has decided these beats, so their confidence is 1.
"""

import numpy as np

from dawsync.errors import OptionError
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid, count_positions

CLOSEST_BEATS_SECONDS = 0.05  # two clicks any closer are heard as a flam
LONGEST_BAR_BEATS = 32  # the most that a DAW's time signature takes


def double_bars(grid: Grid, first: int, last: int) -> Grid:
    """Twice as many beats in these bars, and so twice as many bars."""
    start, stop = _beat_span(grid, first, last)
    times = _times_at(grid, np.arange(start, min(stop, len(grid) - 1 / 2), 1 / 2))
    _check_tempo(times, "double")
    return _replaced(grid, start, stop, times, np.repeat(grid.bar_beats[first - 1 : last], 2))


def halve_bars(grid: Grid, first: int, last: int) -> Grid:
    """Every second beat of these bars, in half as many bars. What is left over makes a short bar."""
    start, stop = _beat_span(grid, first, last)
    times = grid.times[start:stop:2]
    _check_tempo(times, "halve")
    return _replaced(grid, start, stop, times, _bars_of(len(times), grid.bar_beats[first - 1]))


def steady_bars(grid: Grid, first: int, last: int, bpm: float | None) -> Grid:
    """One tempo from the first bar's line to the line after the last.

    Without `bpm`, the beats that are there are spaced evenly. With it, the bars are filled anew at
    exactly that tempo, and the last beat takes up whatever does not fit.
    """
    start, stop = _beat_span(grid, first, last)
    ends_the_grid = stop == len(grid)
    closing = stop - 1 if ends_the_grid else stop
    begin, end = grid.times[start], grid.times[closing]
    if bpm is None:
        period, intervals = (end - begin) / max(closing - start, 1), closing - start
    else:
        period, intervals = 60 / bpm, max(round((end - begin) * bpm / 60), 1)
    times = begin + period * np.arange(intervals + 1 if ends_the_grid else intervals)
    if len(times) == stop - start:
        return _replaced(grid, start, stop, times, grid.bar_beats[first - 1 : last])
    return _replaced(grid, start, stop, times, _bars_of(len(times), grid.bar_beats[first - 1]))


def insert_beat(grid: Grid, seconds: float) -> Grid:
    """Add a beat that was missed. A bar that was a beat short becomes whole; else later bar lines move."""
    if abs(grid.times[grid.index_at(seconds)] - seconds) < CLOSEST_BEATS_SECONDS:
        raise OptionError("insert_beat", f"there is a beat at {seconds:.3f} s already")
    index = int(np.searchsorted(grid.times, seconds))
    like = grid[np.insert(np.arange(len(grid)), index, max(index - 1, 0))]
    times, confidence = np.insert(grid.times, index, seconds), np.insert(grid.confidence, index, 1)
    positions = _counted_again(grid, index, +1)
    return Grid(times, positions, _quarters_by_bar(like.quarters, positions), confidence)


def remove_beat(grid: Grid, seconds: float) -> Grid:
    """Drop the nearest beat. A bar that was a beat long becomes whole; else later bar lines move."""
    index = grid.index_at(seconds)
    if len(grid) <= 2:
        raise OptionError("remove_beat", "would leave fewer than two beats")
    kept = grid[np.delete(np.arange(len(grid)), index)]
    positions = _counted_again(grid, index, -1)
    return Grid(kept.times, positions, _quarters_by_bar(kept.quarters, positions), kept.confidence)


def move_beat(grid: Grid, seconds: float, to: float) -> Grid:
    """Move the beat nearest `seconds`, and no other. A bar line that is put on another beat moves to it."""
    index, other = grid.index_at(seconds), grid.index_at(to)
    is_on_another = other != index and abs(grid.times[other] - to) < CLOSEST_BEATS_SECONDS
    if is_on_another and grid.positions[index] == 1:
        starts = np.union1d(np.setdiff1d(grid.bar_starts, index), other)
        if starts[0] < LONGEST_BAR_BEATS and np.diff(starts).max(initial=0) <= LONGEST_BAR_BEATS:
            positions = count_positions(starts, len(grid), max(int(grid.bar_beats[0]), int(starts[0]) + 1))
            return Grid(grid.times, positions, _quarters_by_bar(grid.quarters, positions), grid.confidence)
    moved = np.arange(len(grid)) == index
    times = np.where(moved, to, grid.times)
    if np.diff(times[max(index - 1, 0) : index + 2]).min() < CLOSEST_BEATS_SECONDS:
        raise OptionError("move_beat", f"{to:.3f} s is at or past the next beat; remove that one first")
    return Grid(times, grid.positions, grid.quarters, np.where(moved, 1, grid.confidence))


def _beat_span(grid: Grid, first: int, last: int) -> tuple[int, int]:
    """The index of the range's first beat, and of the one after its last."""
    bars = len(grid.bar_starts)
    if not 1 <= first <= last <= bars:
        raise OptionError("bars", f"{first}-{last} is not a range of bars from 1 to {bars}, the last")
    return int(grid.bar_starts[first - 1]), int(grid.bar_starts[last]) if last < bars else len(grid)


def _times_at(grid: Grid, fractional_beats: Array) -> Seconds:
    return np.interp(fractional_beats, np.arange(len(grid)), grid.times)


def _check_tempo(times: Seconds, option: str) -> None:
    if len(times) > 1 and not SLOWEST <= (bpm := 60 / np.median(np.diff(times))) <= FASTEST:
        raise OptionError(option, f"would give {bpm:.0f} BPM, which is not from {SLOWEST} to {FASTEST}")


def _bars_of(beats: int, bar_beats: int) -> Array:
    """The lengths of enough bars to hold these beats."""
    return np.full(-(-beats // bar_beats), bar_beats)


def _replaced(grid: Grid, start: int, stop: int, times: Seconds, bar_lengths: Array) -> Grid:
    """The grid with its beats from `start` to `stop` replaced by `times`, in bars of these lengths."""
    positions = np.concatenate([np.arange(1, length + 1) for length in bar_lengths])[: len(times)]
    old_beats = (np.searchsorted(grid.times, times, "right") - 1).clip(start, stop - 1)
    new = Grid(times, positions, _quarters_by_bar(grid.quarters[old_beats], positions), np.ones(1))
    return concatenated(grid[:start], new, grid[stop:])


def concatenated(*grids: Grid) -> Grid:
    """The grids' beats, one grid after the other."""
    columns = ((grid.times, grid.positions, grid.quarters, grid.confidence) for grid in grids)
    return Grid(*map(np.concatenate, zip(*columns, strict=True)))


def _quarters_by_bar(quarters: Array, positions: Array) -> Array:
    """All the beats of a bar have the written length of its first."""
    return np.asarray(quarters[(np.arange(len(positions)) - positions + 1).clip(0)])


def _counted_again(grid: Grid, index: int, change: int) -> Array:
    """The positions once a beat has been put before beat `index` (+1), or that beat has gone (-1).

    A missed or a surplus beat either leaves an odd bar, or shifts every bar line after it. So the
    bar lines move up to the next odd bar that the change makes whole, or else to the end.
    """
    starts, lengths, usual = grid.bar_starts, grid.bar_beats, grid.main_meter.beats
    inside = index - 1 if change > 0 else index
    bar = int(np.searchsorted(starts, inside, "right")) - 1
    # Bar lines after this many keep their times. Those between keep their numbers, and so move.
    mended = next((i for i in range(max(bar, 0), len(starts)) if lengths[i] + change == usual), len(starts))
    in_pickup = bar < 0
    starts = starts + change * (np.arange(len(starts)) > (-1 if in_pickup else mended))
    beats = len(grid) + change
    starts = starts[starts < beats]
    if not len(starts):
        raise OptionError("remove_beat", "would leave no bar line")
    further = np.arange(starts[-1] + lengths[-1], beats, lengths[-1])
    return count_positions(np.append(starts, further), beats, int(lengths[0]))
