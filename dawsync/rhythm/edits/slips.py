"""Finds the beats too many or too few, once the user has settled the level and the meter.

The first decoding tracks beats before it knows the bars, so a ritardando or a fermata may gain or lose one.
Here beats and bars are tracked together, and the downbeats on either side say how many beats lie between.
Only the beats are taken from that: the network may have the bar lines on the wrong beat throughout.
"""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import nearest, running_median, runs, windows
from dawsync.rhythm import tracking
from dawsync.rhythm.decoders import viterbi
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.timing.attacks import measured_times
from dawsync.rhythm.timing.smoothing import smooth
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid

AGREEING_SECONDS = 0.04
"""Within this, a beat that is tracked again is the old one, and keeps its time."""

_FEWEST_BEATS = 8
_EXACT_SECONDS = 1e-6  # the most by which the periods of a sequenced stretch differ
_EXACT_REACH_BEATS = 4
_USUAL_TEMPO_REACH_BEATS = 12
_DOUBT_REACH_BEATS = 2
_UNEVEN = 0.04  # a ratio less one, of a beat's length to the usual one
_FAINT_SHARE = 0.7  # of the clear beats' gain
_CLEAR_PERCENTILE = 75
_CONTEXT_BEATS = 24  # on either side of a doubt, whose downbeats settle it
_SLOWEST, _FASTEST = 1 / 1.6, 1.35  # ratios to the usual tempo; players hold back further than they rush
_STIFFNESS = 30.0  # a quarter of the first decoding's, since the bars now keep the path from straying
_STRAYING_COST = 2.0  # for each beat, and each unit of its log ratio to the usual length
_BEAT_TOLL = 0.7  # as a share of the old beats' mean gain; without it, more beats would always win
_DOWNBEAT_WEIGHT = 3.0
_KEEPING_GAIN = 0.5  # for a beat that stays, which decides where nothing is played
_HELD_GAIN = 100.0
_ODD_BAR_COST = 15.0  # less than bending a steady tempo by a beat costs
_STOP_COST = 4.0  # on top of a stop's own: the first decoding has already weighed each one
_LEAST_LEAD = 0.25  # the gain over its off-beat from which the network stands behind a beat
_CONTRARY_RUN_GAIN = 3.0  # that a run of beats must lack of that lead, in all
_LARGEST_SLIP_BEATS = 2  # a stretch that gains or loses more has left the user's level
_CROWDING_BEATS = 1 / 3  # a new beat this near a held one means the same


def without_slips(grid: Grid, evidence: Evidence, pins: Seconds) -> Seconds:
    """The grid's beats, changed where whole bars fit the recording better. `pins` are beats that stay."""
    times = grid.times
    if len(times) < _FEWEST_BEATS:
        return times
    gains = tracking.faint_beat_gains(evidence)
    is_held = _is_sequenced(times) | _overrules_the_network(times, pins, gains, evidence)
    merged = times
    doubts = windows(_is_in_doubt(times, gains, evidence) & ~is_held, _CONTEXT_BEATS).sum(axis=1)
    for first, end in runs(doubts > 0):
        old = times[first:end]
        found = _tracked_in_bars(old, old[is_held[first:end]], grid.main_meter.beats, gains, evidence)
        if len(found) >= _FEWEST_BEATS:
            new = _merged(old, smooth(*measured_times(found, evidence)))
            merged = np.union1d(np.setdiff1d(merged, old), new)
    if not is_held.any():
        return merged
    held = nearest(times[is_held], merged)
    room = _CROWDING_BEATS * np.gradient(times)[is_held][held]
    return np.union1d(merged[np.abs(merged - times[is_held][held]) > room], times[is_held])


def is_recounted(old: Seconds, new: Seconds) -> bool:
    """Whether any beat was added or taken out, and not just moved a little."""
    return not np.array_equal(nearest(old, new), np.arange(len(old)))


def _is_sequenced(times: Seconds) -> Array:
    """Whether each beat lies in a stretch with one exact tempo."""
    return np.asarray(np.ptp(windows(np.gradient(times), _EXACT_REACH_BEATS), axis=1) < _EXACT_SECONDS)


def _is_in_doubt(times: Seconds, gains: Array, evidence: Evidence) -> Array:
    """Whether each beat is faint or uneven. Where none is, nothing has slipped, and a search is wasted time."""
    nearby = windows(evidence.strength(times, gains), _DOUBT_REACH_BEATS).mean(axis=1)
    periods = np.gradient(times)
    is_uneven = np.abs(periods / running_median(periods, _USUAL_TEMPO_REACH_BEATS) - 1) > _UNEVEN
    return np.asarray(is_uneven | (nearby < _FAINT_SHARE * np.percentile(nearby, _CLEAR_PERCENTILE)))


def _overrules_the_network(times: Seconds, pins: Seconds, gains: Array, evidence: Evidence) -> Array:
    """Whether each beat is a pin, or in a run that a pin has put where the network hears off-beats."""
    totals = np.append(0, np.cumsum(_LEAST_LEAD - tracking.lead_over_off_beats(times, gains, evidence)))
    overrules = np.isin(times, pins)
    for pin in np.flatnonzero(overrules):
        first, last = totals[: pin + 1].argmin(), pin + totals[pin:].argmax()
        overrules[first : last + 1] |= totals[last] - totals[first] > _CONTRARY_RUN_GAIN
    return overrules


def _tracked_in_bars(
    times: Seconds, held: Seconds, bar_beats: int, gains: Array, evidence: Evidence
) -> Seconds:
    """Beats to the nearest frame, over the span of `times` and near their tempo."""
    usual = running_median(np.diff(times), _USUAL_TEMPO_REACH_BEATS)
    start, last = evidence.frames(np.array([times[0] - usual[0] / 2, times[-1] + usual[-1] / 2]))
    frames = np.arange(start, last + 1)
    places = np.arange(bar_beats)
    gains = gains[frames] - _BEAT_TOLL * (evidence.strength(times, gains).mean() + _KEEPING_GAIN)
    gains[(evidence.frames(times)[:, None] - start + [-1, 0, 1]).clip(0, len(gains) - 1)] += _KEEPING_GAIN
    gains[evidence.frames(held) - start] += _HELD_GAIN
    by_place = gains[:, None] + _DOWNBEAT_WEIGHT * np.sqrt(evidence.downbeat[frames, None]) * (places == 0)

    moves = np.full((len(places), len(places)), viterbi.NEVER)
    moves[:, 0] = -_ODD_BAR_COST
    moves[places, np.roll(places, -1)] = 0

    intervals = tracking.intervals_of(evidence, (_SLOWEST * 60 / usual.max(), _FASTEST * 60 / usual.min()))
    periods = np.interp(frames / evidence.fps, times[1:], usual)
    tempo_gains = tracking.near_periods(periods * evidence.fps, intervals, _STRAYING_COST)
    stops = [
        replace(stop, start=stop.start - start, end=stop.end - start, cost=stop.cost + _STOP_COST)
        for stop in evidence.stops
    ]
    found, _ = viterbi.best_path(by_place, intervals, tempo_gains, _STIFFNESS, moves, stops)
    return np.asarray((start + found) / evidence.fps)


def _merged(old: Seconds, new: Seconds) -> Seconds:
    """The old beats where the two agree or differ by more than a slip, and the new ones elsewhere."""
    closest = nearest(old, new)
    agrees = np.abs(old[closest] - new) < AGREEING_SECONDS
    new = np.where(agrees, old[closest], new)
    in_step = agrees[1:] & agrees[:-1] & (np.diff(closest) == 1)
    # A path need not reach the ends, but the map must.
    pieces = [old[: closest[0]], new[agrees], old[closest[-1] + 1 :]]
    for first, last in runs(~in_step):
        theirs, ours = old[closest[first] : closest[last] + 1], new[first : last + 1]
        pieces.append(ours if abs(len(ours) - len(theirs)) <= _LARGEST_SLIP_BEATS else theirs)
    return np.unique(np.concatenate(pieces))
