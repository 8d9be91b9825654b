"""Pins: times that the user knows to be beats or downbeats. They are constraints in the decoder.

A pin near a beat only bends it. A pin between beats says that the tracker was wrong around there, so
that stretch is tracked again through every pin. A pinned downbeat has the bars counted again, with each
pinned downbeat held, and without the slips that put them wrong. The grid so far is the decoder's starting
point, so that earlier corrections stay wherever the pin says nothing against them.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from dawsync.dsp.peaks import median, nearest
from dawsync.rhythm.bars import Bars, counted, short_meters
from dawsync.rhythm.edits import off_beat, slips
from dawsync.rhythm.edits.whole import with_bars
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.stops import beats_between
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid

SAME_BEAT_SECONDS = 0.07
"""Within this, a time that is given means the beat that is there."""
ON_THE_PIN_SECONDS = 1e-4
EXACT_GRID_SECONDS = 1e-6
"""The most by which the periods of a grid with one exact tempo differ."""
LARGEST_BEND_BEATS = 0.3

_LOCAL_TEMPO_BEATS = 4  # on either side
# A bend fades by this much at each beat: little where the beat is unsure, and by half where it is sure.
_FADE_WHEN_UNSURE, _FADE_WHEN_SURE = 0.08, 0.5

_GAP_BEATS = 1.75  # the length from which a beat has room for another

_PIN_GAIN = 1000.0
_OLD_PLACE_GAIN = 3.0  # for each beat that keeps its place, in a stretch of bars that the pin does not touch
_OLD_METER_GAIN = 8.0  # and for each that keeps its meter, anywhere
_SURE_BARS = 0.5  # the confidence from which such a stretch resists being counted again
_SHORTEST_STRETCH_BARS = 3
_TIE_GAIN = 0.01  # an odd bar comes as late as it can among the old beats, and as early among new ones


@dataclass(frozen=True)
class Pins:
    """Times that must be beats, and those of them that must be downbeats."""

    beats: Seconds = field(default_factory=lambda: np.zeros(0))
    downbeats: Seconds = field(default_factory=lambda: np.zeros(0))
    others_may_move: bool = False
    """Whether the beats between the pins are the tracker's, and so may be searched for slips."""

    def with_pin(self, time: float, *, is_downbeat: bool) -> "Pins":
        """These pins and one more, which takes the place of any that means the same beat."""

        def others(times: Seconds) -> Seconds:
            return np.asarray(times[np.abs(times - time) > SAME_BEAT_SECONDS])

        is_downbeat = is_downbeat or len(others(self.downbeats)) < len(self.downbeats)
        downbeats = np.union1d(others(self.downbeats), [time]) if is_downbeat else self.downbeats
        return replace(self, beats=np.union1d(others(self.beats), [time]), downbeats=downbeats)


def through_pins(grid: Grid, pins: Pins, evidence: Evidence | None) -> Grid:
    """The grid, changed as far as it must be to pass through every pin."""
    before, bar_lines = grid.times, grid.times[grid.bar_starts]
    for time in pins.beats[grid.times[nearest(grid.times, pins.beats)] != pins.beats].tolist():
        grid = _with_beat(grid, time, pins.beats[pins.beats != time], evidence)
    # A bar line that is only dragged a little says nothing against the rest of the map.
    misses = np.abs(bar_lines[nearest(bar_lines, pins.downbeats)] - pins.downbeats) > SAME_BEAT_SECONDS
    had_slips = False
    if evidence and pins.others_may_move and misses.any():
        times = slips.without_slips(grid, evidence, pins.beats)
        had_slips = slips.is_recounted(grid.times, times)
        grid = with_times(grid, times) if had_slips else replace(grid, times=times)
    downbeats = nearest(grid.times, pins.downbeats)
    if had_slips or (grid.positions[downbeats] != 1).any():
        moved = np.abs(grid.times - before[nearest(before, grid.times)])
        grid = _counted_again(grid, downbeats, is_new=moved > LARGEST_BEND_BEATS * np.gradient(grid.times))
    is_pinned = np.isin(grid.times, pins.beats)
    return replace(grid, confidence=np.where(is_pinned, 1, grid.confidence))


def with_first_downbeat(grid: Grid, time: float | None, evidence: Evidence) -> Grid:
    """Make the beat at `time` bar 1, keeping less than a bar of pickups."""
    if time is None or len(grid) < 2:
        return grid
    grid = reaching(grid, time)
    beat = grid.times[grid.index_at(time)]
    if beat >= 0 and abs(beat - time) <= SAME_BEAT_SECONDS:
        time = beat
    grid = through_pins(grid, Pins().with_pin(time, is_downbeat=True), evidence)
    grid = grid[grid.times >= 0]
    index = grid.index_at(time)
    starts = grid.bar_starts[grid.bar_starts >= index]
    beats = int(starts[1] - starts[0]) if len(starts) > 1 else grid.main_meter.beats
    dropped = max(min(index - beats + 1, len(grid) - 2), 0)
    return with_bars(grid[dropped:], starts - dropped, beats)


def _with_beat(grid: Grid, time: float, other_pins: Seconds, evidence: Evidence | None) -> Grid:
    grid = reaching(grid, time)
    index = grid.index_at(time)
    offset, period = time - grid.times[index], local_period(grid, index)
    if grid.times[index] in other_pins:  # that beat may not move, so this is one more
        times = np.union1d(grid.times, [time])
        moved = with_times(grid, times)
    elif abs(offset) < ON_THE_PIN_SECONDS:
        moved = grid
    elif np.ptp(np.diff(grid.times)) < EXACT_GRID_SECONDS and not len(other_pins):
        moved = replace(grid, times=grid.times + offset)  # an exact grid stays exact
    elif evidence is None or (
        abs(offset) < LARGEST_BEND_BEATS * period
        and not off_beat.is_a_sixteenth_off(grid.times, index, offset, evidence)
    ):
        # A neighbour that was plainly played stays, however unsure its bar is.
        sureness = np.maximum(grid.confidence, evidence.strength(grid.times)) if evidence else grid.confidence
        moved = replace(
            bent(replace(grid, confidence=sureness), index, offset, other_pins), confidence=grid.confidence
        )
    elif (gap := _gap_around(grid, time)) and gap[1] - gap[0] > _GAP_BEATS * period:
        # The tracker waited here, so the pin contradicts no beat. The count runs on through it.
        inside = [beats_between(gap[0], time, period), np.array([time]), beats_between(time, gap[1], period)]
        moved = _replacing(grid, np.concatenate(inside), *gap)
    else:
        moved = _replacing(grid, *off_beat.tracked_through(grid.times, time, other_pins, evidence))
    return with_beat_at(moved, time)


def _gap_around(grid: Grid, time: float) -> tuple[float, float] | None:
    after = int(np.searchsorted(grid.times, time))
    return (grid.times[after - 1], grid.times[after]) if 0 < after < len(grid) else None


def with_beat_at(grid: Grid, time: float) -> Grid:
    """Put the nearest beat exactly at `time`, and drop the beats before the recording's start."""
    pinned = np.arange(len(grid)) == grid.index_at(time)
    times = np.where(pinned, time, grid.times)
    return replace(grid, times=times, confidence=np.where(pinned, 1, grid.confidence))[times >= 0]


def local_period(grid: Grid, index: int) -> float:
    """The usual length, in seconds, of the beats around this one."""
    return median(np.diff(grid.times)[max(index - _LOCAL_TEMPO_BEATS, 0) : index + _LOCAL_TEMPO_BEATS])


def reaching(grid: Grid, time: float) -> Grid:
    """The grid carried on at its first or last tempo until it reaches `time`."""
    first_period, last_period = np.diff(grid.times)[[0, -1]]
    before = round(max(grid.times[0] - time, 0) / first_period)
    after = round(max(time - grid.times[-1], 0) / last_period)
    index = np.arange(-before, len(grid) + after)
    wider = grid[index.clip(0, len(grid) - 1)]
    times = wider.times + first_period * index.clip(None, 0) + last_period * (index - len(grid) + 1).clip(0)
    earlier = (index - grid.bar_starts[0]) % grid.bar_beats[0] + 1
    later = (index - grid.bar_starts[-1]) % grid.bar_beats[-1] + 1
    positions = np.select([index < 0, index >= len(grid)], [earlier, later], wider.positions)
    return replace(wider, times=times, positions=positions)


def bent(grid: Grid, index: int, offset: float, pins: Seconds) -> Grid:
    """A shift that fades over the neighbours, the further the less sure they are, and stops at pins."""
    fades = _FADE_WHEN_UNSURE + (_FADE_WHEN_SURE - _FADE_WHEN_UNSURE) * grid.confidence
    faded = np.append(0, np.cumsum(np.where(np.isin(grid.times, pins), 1, fades)))
    ahead, behind = faded[1:] - faded[index + 1], faded[index] - faded[:-1]
    share = (1 - np.maximum(ahead, behind)).clip(0, 1)
    return replace(grid, times=grid.times + offset * np.where(share > EXACT_GRID_SECONDS, share, 0))


def with_times(grid: Grid, times: Seconds) -> Grid:
    """Other beats, with each bar line on the one nearest to where it was."""
    result = replace(grid[nearest(grid.times, times)], times=times)
    return with_bars(result, np.unique(nearest(times, grid.times[grid.bar_starts])), grid.bar_beats[0])


def _replacing(grid: Grid, new: Seconds, low: float, high: float) -> Grid:
    """`new` in place of the beats between the two times. The bars stay whole, and run on from one side."""
    before, after = grid[grid.times <= low], grid[grid.times >= high]
    replaced = with_times(grid, np.concatenate([before.times, new, after.times]))
    if not len(before) and not len(after):
        # Each beat takes the place of the old one before it.
        starts = np.flatnonzero(grid.positions[np.searchsorted(grid.times, new).clip(1) - 1] == 1)
        return with_bars(replaced, starts, grid.bar_beats[0]) if len(starts) else replaced
    beats = grid.main_meter.beats
    inner = np.arange(len(before), len(before) + len(new))
    anchor = len(before) - before.positions[-1] if len(before) else inner[-1] + 2 - after.positions[0]
    starts = np.concatenate(
        [before.bar_starts, inner[(inner - anchor) % beats == 0], inner[-1] + 1 + after.bar_starts]
    )
    return with_bars(replaced, starts, grid.bar_beats[0]) if len(starts) else replaced


def _counted_again(grid: Grid, downbeats: Array, is_new: Array) -> Grid:
    """Count the bars with a downbeat at each of these indices.

    The old count is the evidence, in stretches of one meter. A stretch with a pin that it misses keeps only
    its meter, and so do odd bars and unsure stretches, which the slip that is being corrected usually left.
    A pin on a beat that `is_new` has shown only the new beats to be wrong, so the bars around them stay.
    """
    bar = (np.cumsum(grid.positions == 1) - 1).clip(0)
    is_new_stretch = np.array([i == 0 or meter != grid.meters[i - 1] for i, meter in enumerate(grid.meters)])
    stretch = (np.cumsum(is_new_stretch) - 1)[bar]
    is_short = np.diff(np.flatnonzero(is_new_stretch), append=len(grid.meters)) < _SHORTEST_STRETCH_BARS
    is_sure = np.bincount(stretch, grid.confidence) / np.bincount(stretch) >= _SURE_BARS
    missed = downbeats[(grid.positions[downbeats] != 1) & ~is_new[downbeats]]
    is_trusted = ~is_short & is_sure & ~np.isin(np.arange(len(is_short)), stretch[missed])

    meters = [grid.main_meter if is_short[s] else grid.meters[b] for s, b in zip(stretch, bar, strict=True)]
    bars = Bars(tuple(dict.fromkeys([*meters, *grid.meters, *short_meters(grid.main_meter)])))
    meter_of_beat = np.array([bars.meters.index(meter) for meter in meters])
    keeps_place = grid.positions[:, None] == bars.positions
    gains = _OLD_METER_GAIN * (meter_of_beat[:, None] == bars.meter_numbers)
    keeping = np.select([is_new, is_trusted[stretch]], [-_TIE_GAIN, _OLD_PLACE_GAIN], _TIE_GAIN)
    gains += keeps_place * keeping[:, None]
    gains[downbeats] += _PIN_GAIN * (bars.positions == 1)
    return replace(counted(grid.times, gains, bars), confidence=grid.confidence)
