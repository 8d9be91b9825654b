"""Corrections. Each takes a grid and returns another; none runs the network."""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import nearest, sigmoid
from dawsync.errors import OptionError
from dawsync.rhythm import timing, tracker
from dawsync.rhythm.evidence import Bars, Evidence
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid, count_positions
from dawsync.timeline.meter import Meter

RATIOS = {"2:1": (2, 1), "1:2": (1, 2), "3:2": (3, 2), "2:3": (2, 3), "3:1": (3, 1), "1:3": (1, 3)}
SAME_BEAT = 0.07  # seconds within which a given time means the beat that is there


def scale(grid: Grid, new: int, old: int, evidence: Evidence | None, option: str) -> Grid:
    """`new` beats in the time of `old`, in the same meter."""
    bpm = (grid.bpm or 0) * new / old
    if not SLOWEST <= bpm <= FASTEST:
        raise OptionError(option, f"would give {bpm:.0f} BPM, which is not from {SLOWEST} to {FASTEST}")
    first, meter = grid.bar_starts[0], grid.main_meter
    if old == 1:  # every bar becomes several, so odd bars stay as they are
        result = _at(grid, np.arange((len(grid) - 1) * new + 1) / new)
        starts = (new * grid.bar_starts[:, None] + np.arange(new) * grid.bar_beats[:, None]).ravel()
        return _with_bars(result, starts[starts < len(result)], grid.bar_beats[0])
    candidates = []
    for anchor in range(first, first + old * meter.beats):
        lead = anchor * new // old
        index = anchor + np.arange(-lead, (len(grid) - 1 - anchor) * new // old + 1) * old / new
        if lead < len(index) - 1 and index[0] >= 0:
            positions = (np.arange(len(index)) - lead) % meter.beats + 1
            candidates.append(
                replace(_at(grid, index), positions=positions, quarters=np.array(meter.beat_quarters))
            )
    if not candidates:
        raise OptionError(option, "would leave fewer than two beats")
    # The old first downbeat stays one, unless the recording clearly speaks for another.
    scores = [_support(c, evidence) + 0.08 * (i == 0) for i, c in enumerate(candidates)]
    return candidates[int(np.argmax(scores))]


def _support(grid: Grid, evidence: Evidence | None) -> float:
    if evidence is None:
        return 0.0
    downbeats = evidence.strength(grid.times[grid.bar_starts], sigmoid(evidence.activations.downbeat))
    return float(evidence.strength(grid.times, evidence.onset).mean() + 0.3 * downbeats.mean())


def _at(grid: Grid, index: Array) -> Grid:
    """Beats at fractional indices; their positions are for the caller to set."""
    return replace(grid[index.astype(int)], times=np.interp(index, np.arange(len(grid)), grid.times))


def _with_bars(grid: Grid, starts: Array, first_bar_beats: int) -> Grid:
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
    return _with_bars(grid, starts, grid.bar_beats[0])


def nudge(grid: Grid, seconds: float, duration: float) -> Grid:
    """Beats that leave the recording are dropped."""
    times = grid.times + seconds
    moved = replace(grid, times=times)[(times >= 0) & (times <= max(duration, grid.times[-1]))]
    if len(moved) < 2 or not len(moved.bar_starts):
        raise OptionError("nudge", "would leave no bar inside the recording")
    return moved


def set_meter(grid: Grid, meter: Meter, bar: int) -> Grid:
    """Count the same beats in `meter` from the start of `bar` on."""
    if not 1 <= bar <= len(grid.bar_starts):
        raise OptionError("from_bar", f"{bar} is not from 1 to {len(grid.bar_starts)}, the last bar")
    start, index = grid.bar_starts[bar - 1], np.arange(len(grid))
    changed = (index >= start) | (bar == 1)
    if grid.bar_beats[bar - 1] == meter.numerator != meter.beats:  # it was counted in eighths
        kept = ~changed | ((index - start) % 3 == 0)
        grid, changed, start, index = grid[kept], changed[kept], kept[:start].sum(), np.arange(kept.sum())
    return replace(
        grid,
        positions=np.where(changed, (index - start) % meter.beats + 1, grid.positions),
        quarters=np.where(changed, meter.beat_quarters, grid.quarters),
    )


def pin_beat(grid: Grid, time: float, earlier_pins: Seconds, evidence: Evidence | None) -> Grid:
    """Put a beat at exactly `time`, and let its neighbours follow."""
    grid = _reaching(grid, time)
    index = grid.index_at(time)
    offset, periods = time - grid.times[index], np.diff(grid.times)
    period = float(np.median(periods[max(index - 4, 0) : index + 4]))
    if abs(offset) < 1e-4:
        moved = grid
    elif np.ptp(periods) < 1e-6 and not len(earlier_pins):
        moved = replace(grid, times=grid.times + offset)  # an exact grid stays exact
    elif abs(offset) < 0.3 * period or evidence is None:
        moved = _bent(grid, index, offset, earlier_pins)
    else:
        moved = _tracked_again(grid, time, period, earlier_pins, evidence)
    pinned = np.arange(len(moved)) == moved.index_at(time)
    times = np.where(pinned, time, moved.times)
    return replace(moved, times=times, confidence=np.where(pinned, 1, moved.confidence))[times >= 0]


def _reaching(grid: Grid, time: float) -> Grid:
    """The grid carried on at its first or last tempo until it reaches `time`."""
    first, last = np.diff(grid.times)[[0, -1]]
    before, after = round(max(grid.times[0] - time, 0) / first), round(max(time - grid.times[-1], 0) / last)
    index = np.arange(-before, len(grid) + after)
    wider = grid[index.clip(0, len(grid) - 1)]
    times = wider.times + first * index.clip(None, 0) + last * (index - len(grid) + 1).clip(0)
    positions = np.where(index < 0, (index - grid.bar_starts[0]) % grid.bar_beats[0] + 1, wider.positions)
    later = (index - grid.bar_starts[-1]) % grid.bar_beats[-1] + 1
    return replace(wider, times=times, positions=np.where(index < len(grid), positions, later))


def _bent(grid: Grid, index: int, offset: float, pins: Seconds) -> Grid:
    """A shift that fades over the neighbours, the further the less sure they are, and stops at pins."""
    held = np.isin(grid.times, pins)
    resistance = np.cumsum(np.where(held, 1, 0.08 + 0.42 * grid.confidence))
    ahead = resistance - resistance[index]
    behind = np.append(0, resistance)[index] - np.append(0, resistance)[:-1]
    share = (1 - np.maximum(ahead, behind)).clip(0, 1)
    return replace(grid, times=grid.times + offset * share)


def _tracked_again(grid: Grid, time: float, period: float, pins: Seconds, evidence: Evidence) -> Grid:
    """Decode again between the neighbouring pins, with a beat forced onto `time`."""
    low, high = pins[pins < time - period].max(initial=-1), pins[pins > time + period].min(initial=np.inf)
    forced = evidence.frames(np.array([t for t in (low, time, high) if 0 <= t < np.inf]))
    gains = tracker.any_level_gains(evidence)
    gains[forced] += 1000
    limits, bars = (60 / period / 1.25, 60 / period * 1.25), Bars((Meter(1, 4),))
    found = tracker.decode(evidence, bars, limits, gains=gains, own_level=False).times
    # Only the stretch that differs is taken, so that earlier corrections elsewhere stay.
    agree = np.abs(grid.times[nearest(grid.times, found)] - found) < 0.04
    fixed = agree | (found < low + period / 2) | (found > high - period / 2)
    start, stop = (
        found[fixed & (found < time)].max(initial=-1),
        found[fixed & (found > time)].min(initial=np.inf),
    )
    new = found[(found > max(start, grid.times[0] - period)) & (found < min(stop, grid.times[-1] + period))]
    if 0 < len(new) <= 8 and not len(pins):
        # The network will not stay on this beat: it has the whole piece on the off-beat.
        place = float(np.interp(time, grid.times, np.arange(len(grid))))
        index = np.arange(len(grid) - 1) + place % 1
        if place % 1 and len(index) > grid.bar_starts[0] + 1:
            return _at(grid, index)
    new = timing.smooth(*tracker.measured_times(new, evidence)) if len(new) else np.array([time])
    kept = grid.times[
        (grid.times < min(start + 0.05, new[0] - period / 2))
        | (grid.times > max(stop - 0.05, new[-1] + period / 2))
    ]
    times = np.sort(np.concatenate([kept, new]))
    result = replace(grid[nearest(grid.times, times)], times=times)
    return _with_bars(result, np.unique(nearest(times, grid.times[grid.bar_starts])), grid.bar_beats[0])


def pin_downbeat(grid: Grid, index: int, earlier_pins: Seconds) -> Grid:
    """Make beat `index` a downbeat, and count again through the stretch of one meter around it.

    Odd bars at the stretch's edges are counted again too, since the slip that is being corrected
    usually left them. A downbeat that was pinned before keeps its bar line, and the bars up to here.
    """
    if grid.positions[index] == 1:
        return grid
    starts, lengths = grid.bar_starts, grid.bar_beats
    bar = max(int(np.searchsorted(starts, index)) - 1, 0)
    odd = (np.append(0, lengths[:-1]) != lengths) & (np.append(lengths[1:], 0) != lengths)
    beats = grid.main_meter.beats if odd[bar] else int(lengths[bar])
    first, last = bar, bar + 1
    while first > 0 and (lengths[first - 1] == beats or odd[first - 1]):
        first -= 1
        if lengths[first] != beats:
            break
    while last < len(starts) and (lengths[last] == beats or odd[last]):
        last += 1
        if lengths[last - 1] != beats:
            break
    low, high = starts[first] if first else -1, starts[last] if last < len(starts) else len(grid)
    held = starts[np.isin(grid.times[starts], earlier_pins)]
    if ((held >= low) & (held < index)).any():
        low = starts[bar]
    high = held[held > index].min(initial=high)
    between = np.arange(low + 1, high)
    new = np.union1d(starts[(starts <= low) | (starts >= high)], between[(between - index) % beats == 0])
    return _with_bars(grid, new, lengths[0] if first else beats)


def with_first_downbeat(grid: Grid, time: float | None, evidence: Evidence | None) -> Grid:
    """Make the beat at `time` bar 1, keeping less than a bar of pickups."""
    if time is None or len(grid) < 2:
        return grid
    grid = _reaching(grid, time)
    beat = grid.times[grid.index_at(time)]
    if abs(beat - time) > SAME_BEAT or beat < 0:
        grid = pin_beat(grid, time, np.zeros(0), evidence)
    grid = grid[grid.times >= 0]
    index = grid.index_at(time)
    grid = pin_downbeat(grid, index, np.zeros(0))
    starts = grid.bar_starts[grid.bar_starts >= index]
    beats = int(starts[1] - starts[0]) if len(starts) > 1 else grid.main_meter.beats
    dropped = max(min(index - beats + 1, len(grid) - 2), 0)
    return _with_bars(grid[dropped:], starts - dropped, beats)
