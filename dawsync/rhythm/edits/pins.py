"""Pins: times that the user knows to be beats or downbeats. They are constraints in the decoder.

A pin near a beat only bends it. A pin between beats says that the tracker was wrong around there, so
that stretch is tracked again through every pin. A pinned downbeat has the bars counted again, with each
pinned downbeat held. The grid so far is the decoder's starting point, so that earlier corrections stay
wherever the pin says nothing against them.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from dawsync.dsp.peaks import median, nearest, running_median, windows
from dawsync.rhythm import tracking
from dawsync.rhythm.bars import Bars, counted
from dawsync.rhythm.edits.whole import with_bars
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.timing.attacks import measured_times
from dawsync.rhythm.timing.smoothing import smooth
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter

SAME_BEAT_SECONDS = 0.07
"""Within this, a time that is given means the beat that is there."""
ON_THE_PIN_SECONDS = 1e-4
EXACT_GRID_SECONDS = 1e-6
"""The most by which the periods of a grid with one exact tempo differ."""
LARGEST_BEND_BEATS = 0.3

_LOCAL_TEMPO_BEATS = 4  # on either side
# A bend fades by this much at each beat: little where the beat is unsure, and by half where it is sure.
_FADE_WHEN_UNSURE, _FADE_WHEN_SURE = 0.08, 0.5

_TEMPO_ROOM = 1.3  # the ratio by which the beats that are tracked again may differ from the local tempo
_RETRACK_REACH_SECONDS = 15.0  # beyond the stretch in doubt, in which the new beats may rejoin the old
_SLIP_BEATS = 0.2  # how far four beats together must stray from the usual tempo to be a slip
_SLIP_SPAN_BEATS = 4
_USUAL_TEMPO_REACH_BEATS = 12
_LEAD_REACH_BEATS = 4
_CLEARER_GAIN = 0.5  # for each beat; a clear one gains about 2.5 over a plain onset
_CLEAR_RUN_GAIN = 10.0  # beyond that, over a whole run
_BEAT_SPREAD_FRAMES = np.arange(-3, 4)
_AGREEING_SECONDS = 0.04
_KEEPING_GAIN = 1.0  # for a beat that stays where it was, outside the stretch in doubt
_SHIFTED_GAIN = 1.5  # for a beat that is shifted as the pin is, inside that stretch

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

    def with_pin(self, time: float, *, is_downbeat: bool) -> "Pins":
        """These pins and one more, which takes the place of any that means the same beat."""

        def others(times: Seconds) -> Seconds:
            return np.asarray(times[np.abs(times - time) > SAME_BEAT_SECONDS])

        is_downbeat = is_downbeat or len(others(self.downbeats)) < len(self.downbeats)
        downbeats = np.union1d(others(self.downbeats), [time]) if is_downbeat else self.downbeats
        return Pins(np.union1d(others(self.beats), [time]), downbeats)


def through_pins(grid: Grid, pins: Pins, evidence: Evidence | None) -> Grid:
    """The grid, changed as far as it must be to pass through every pin."""
    before = grid.times
    for time in pins.beats[grid.times[nearest(grid.times, pins.beats)] != pins.beats].tolist():
        grid = _with_beat(grid, time, pins.beats[pins.beats != time], evidence)
    downbeats = nearest(grid.times, pins.downbeats)
    if (grid.positions[downbeats] != 1).any():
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
    elif abs(offset) < LARGEST_BEND_BEATS * period or evidence is None:
        # A neighbour that was plainly played stays, however unsure its bar is.
        sureness = np.maximum(grid.confidence, evidence.strength(grid.times)) if evidence else grid.confidence
        moved = replace(
            bent(replace(grid, confidence=sureness), index, offset, other_pins), confidence=grid.confidence
        )
    else:
        moved = _tracked_again(grid, time, other_pins, evidence)
    return with_beat_at(moved, time)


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


def _surer_beats(grid: Grid, time: float, evidence: Evidence) -> Seconds:
    """The runs of beats at either end that stand out from their off-beats far more than those at `time` do.

    Where a player holds back by half a beat, an even grid lands on the off-beat without showing a slip.
    """
    gains, halfway = tracking.any_level_gains(evidence), (grid.times[1:] + grid.times[:-1]) / 2
    lead = evidence.strength(grid.times[:-1], gains) - evidence.strength(halfway, gains)
    index = min(grid.index_at(time), len(lead) - 1)
    surplus = lead - max(windows(lead, _LEAD_REACH_BEATS)[index].mean(), 0) - _CLEARER_GAIN

    def clear_run(from_the_end: Array) -> int:
        totals = np.append(0, np.cumsum(from_the_end))
        return int(totals.argmax()) if totals.max() > _CLEAR_RUN_GAIN else 0

    first, last = clear_run(surplus[:index]), clear_run(surplus[:index:-1])
    return np.append(grid.times[:first], grid.times[len(lead) - last : -1])


def _stretch_in_doubt(grid: Grid, time: float, pins: Seconds) -> tuple[float, float]:
    """From the slip or pin before `time` to the one after it. All between is as wrong as the beat there."""
    span = min(_SLIP_SPAN_BEATS, len(grid) - 1)
    lengths = grid.times[span:] - grid.times[:-span]
    usual = running_median(lengths, _USUAL_TEMPO_REACH_BEATS)
    middles = (grid.times[span:] + grid.times[:-span]) / 2
    edges = np.append(middles[np.abs(lengths / usual - 1) * span > _SLIP_BEATS], pins)
    return edges[edges < time].max(initial=-np.inf), edges[edges > time].min(initial=np.inf)


def _tracked_again(grid: Grid, time: float, pins: Seconds, evidence: Evidence) -> Grid:
    """Decode with a beat forced onto `time`, and no trust in the beats that the pin has shown to be wrong."""
    period = local_period(grid, grid.index_at(time))
    start, end = _stretch_in_doubt(grid, time, np.append(pins, _surer_beats(grid, time, evidence)))
    place = float(np.interp(time, grid.times, np.arange(len(grid))))
    shifted = np.interp(np.arange(len(grid) - 1) + place % 1, np.arange(len(grid)), grid.times)
    shifted = shifted[(shifted > start) & (shifted < end)]
    in_doubt = (grid.times > start) & (grid.times < end)
    if in_doubt.all() and len(shifted) > 1:  # no slip anywhere: the whole piece was on the off-beat
        return _replacing(grid, smooth(*measured_times(shifted, evidence)), start, end)

    gains = tracking.any_level_gains(evidence)
    doubted = evidence.frames(grid.times[in_doubt])[:, None] + _BEAT_SPREAD_FRAMES
    gains[doubted.clip(0, len(gains) - 1)] = 0
    gains[evidence.frames(shifted)] += _SHIFTED_GAIN
    gains[evidence.frames(grid.times[~in_doubt])] += _KEEPING_GAIN
    span = (
        max(start, grid.times[0]) - _RETRACK_REACH_SECONDS,
        min(end, grid.times[-1]) + _RETRACK_REACH_SECONDS,
    )
    limits = 60 / period / _TEMPO_ROOM, 60 / period * _TEMPO_ROOM
    low, high = pins[pins < time].max(initial=-np.inf), pins[pins > time].min(initial=np.inf)
    forced = np.array([t for t in (low, time, high) if np.isfinite(t)])
    found = tracking.track_at_tempo(
        evidence, limits, pins=forced, stops=evidence.stops, gains=gains, span=span
    )

    # Only the stretch that differs is taken, so that earlier corrections elsewhere stay.
    closest = grid.times[nearest(grid.times, found)]
    agreed = np.append(closest[np.abs(closest - found) < _AGREEING_SECONDS], pins)
    low, high = agreed[agreed < time].max(initial=-np.inf), agreed[agreed > time].min(initial=np.inf)
    first = max(low + period / 2, grid.times[0] - period)
    last = min(high - period / 2, grid.times[-1] + period)
    new = found[(found > first) & (found < last) & (np.abs(found - time) > period / 2)]
    new, weights = measured_times(np.union1d(new, [time]), evidence)
    return _replacing(grid, smooth(new, weights), low, high)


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
    main = grid.main_meter
    odd_meters = [Meter.of(beats, main.beat_quarters) for beats in range(1, main.beats)]
    bars = Bars(tuple(dict.fromkeys([*meters, *grid.meters, *odd_meters])))
    meter_of_beat = np.array([bars.meters.index(meter) for meter in meters])
    keeps_place = grid.positions[:, None] == bars.positions
    gains = _OLD_METER_GAIN * (meter_of_beat[:, None] == bars.meter_numbers)
    keeping = np.select([is_new, is_trusted[stretch]], [-_TIE_GAIN, _OLD_PLACE_GAIN], _TIE_GAIN)
    gains += keeps_place * keeping[:, None]
    gains[downbeats] += _PIN_GAIN * (bars.positions == 1)
    return replace(counted(grid.times, gains, bars), confidence=grid.confidence)
