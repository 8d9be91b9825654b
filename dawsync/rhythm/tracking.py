"""Beats to the nearest frame: at the level that the network counts, or at a tempo that is given.

A metrical level is one of the pulses that fit the same music, such as its eighths, quarters or halves.
"""

from collections.abc import Callable, Sequence

import numpy as np

from dawsync.dsp.peaks import median, nearest, running_median, windows
from dawsync.rhythm.decoders import viterbi
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.stops import Stop
from dawsync.support.arrays import Array, Seconds

Limits = tuple[float, float]
"""The slowest tempo and the fastest, in BPM."""

BPM_LIMITS = (42.0, 250.0)
STIFFNESS = 120.0
"""The cost of a change of tempo, for each unit of its log ratio: 1% costs 1.2, and a clear beat gains 4."""

_FREE_STIFFNESS = 25.0
_BEAT_BONUS = 1.4  # a frame is worth a beat from a probability of 0.2
_WORST_BEAT_GAIN = -3.0  # a beat that nobody plays is common enough
_CLEAR_BEAT = 0.6  # a probability
_SAME_BEAT_SECONDS = 0.06
_FEWEST_MISSED = 2  # clear beats off the path, from which a freer path is worth a try
_MISSED_IN_A_ROW_SECONDS = 1.6
_SPLICE_COST = 25.0  # about four clear beats, so that a few on the off-beat do not draw the path
_FREEDOM_GAIN = 0.35  # by which each beat must gain, on average, to justify a free tempo
_OCTAVE_WIDTH = 0.15  # in octaves: a beat this near double or half the usual length is at another level
_FEWEST_AT_OTHER_LEVEL = 4  # beats
_ONE_LEVEL = 1.5  # the ratio to the usual tempo that leaves no room for its double or half
_GLIDE_BEATS = 4
_PLAYED_BEAT = 0.45  # a probability
_USUAL_TEMPO_REACH_BEATS = 16
_STEADY_TEMPO, _GLIDE = 0.02, 0.035  # ratios less one, of the tempo over those beats to the usual one
_STEADY_SLACK_FRAMES = 0.5
_GLIDE_COST = 6.0  # for each frame beyond that
# For one beat: less than a clear beat gains over a missed one, so that a real ritardando is followed.
_MOST_GLIDE_COST = 6.0
_TRACKED_GAIN = 4.0
_PIN_GAIN = 1000.0
_OUTSIDE_LIMITS_COST = 2.0  # for each frame by which a beat is too long or too short
# A tempo that the network did not choose has beats that it takes for mere onsets.
_ANY_LEVEL_WEIGHTS = {"beat": 2.5, "onset": 2.0, "downbeat": 2.0}
_FAINT_BEAT_WEIGHT = 4.0  # of the root of its probability, against 1 for an onset
_SPREAD_FRAMES = 2  # of an activation's peak


def track_beats(evidence: Evidence) -> Seconds:
    """The network's own beats, with as much freedom of tempo as they call for."""
    gains = np.maximum(evidence.logit + _BEAT_BONUS, _WORST_BEAT_GAIN) * evidence.activity
    low, high = np.clip(evidence.plausible_bpms, *BPM_LIMITS)

    steady_periods: Array | None = None

    def track(stiffness: float, stops: Sequence[Stop]) -> Array:
        intervals = intervals_of(evidence, (low, high))
        by_row = evidence.tempo_gains(intervals)
        if steady_periods is not None and stiffness == STIFFNESS:
            beyond = (np.abs(intervals - steady_periods[:, None]) - _STEADY_SLACK_FRAMES).clip(0)
            by_row = by_row - np.minimum(_GLIDE_COST * beyond, _MOST_GLIDE_COST)

        def tempo_gains(start: int, end: int) -> Array:
            return np.asarray(by_row[np.arange(start, end) // evidence.frames_a_row])

        return viterbi.best_path(gains[:, None], intervals, tempo_gains, stiffness, stops=stops)[0]

    frames = track(STIFFNESS, evidence.stops)
    if usual := _usual_bpm_if_levels_mix(frames / evidence.fps, evidence):
        low, high = usual / _ONE_LEVEL, usual * _ONE_LEVEL
        frames = track(STIFFNESS, evidence.stops)
    if (steady_periods := _periods_if_gliding(frames, evidence)) is not None:
        frames = track(STIFFNESS, evidence.stops)
    missed = _missed_beats(frames, evidence)
    if len(missed) >= _FEWEST_MISSED:
        frames = _freer_path(frames, missed, gains, evidence, track)
    return np.asarray(frames / evidence.fps)


def _usual_bpm_if_levels_mix(times: Seconds, evidence: Evidence) -> float | None:
    """A song does not double its tempo when the drums get busier. If the beats do, the main tempo."""
    periods = np.diff(times)
    if len(periods) < 2 * _FEWEST_AT_OTHER_LEVEL:
        return None
    weights = periods * evidence.strength(times[1:])
    order = np.argsort(periods)
    usual = periods[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    at_other_level = np.abs(np.abs(np.log2(periods / usual)) - 1) < _OCTAVE_WIDTH
    return float(60 / usual) if at_other_level.sum() >= _FEWEST_AT_OTHER_LEVEL else None


def _periods_if_gliding(frames: Array, evidence: Evidence) -> Array | None:
    """For each row, the usual period in frames, if the tempo is steady but for a few glides.

    Players who keep such good time have not rushed by half a beat: the path has slid onto the off-beat.
    """
    if len(frames) < 4 * _GLIDE_BEATS or evidence.strength(frames / evidence.fps).mean() < _CLEAR_BEAT:
        return None
    periods = (frames[_GLIDE_BEATS:] - frames[:-_GLIDE_BEATS]) / _GLIDE_BEATS
    usual = running_median(periods, _USUAL_TEMPO_REACH_BEATS)
    if median(np.abs(periods / usual - 1)) > _STEADY_TEMPO:
        return None
    # A glide passes over beats that nobody plays. Where all are clear, the tempo really changes.
    weakest = windows(evidence.strength(frames / evidence.fps), _GLIDE_BEATS // 2).min(axis=1)
    usual = np.where(weakest[_GLIDE_BEATS // 2 : -_GLIDE_BEATS // 2] > _PLAYED_BEAT, periods, usual)
    if np.abs(periods / usual - 1).max() < _GLIDE:
        return None
    rows = np.arange(len(evidence.activations.tempo)) * evidence.frames_a_row
    return np.asarray(usual[nearest((frames[_GLIDE_BEATS:] + frames[:-_GLIDE_BEATS]) / 2, rows)])


def _missed_beats(frames: Array, evidence: Evidence) -> Array:
    """The frames of the clear beats that the path passes by, where its own beats are weaker."""
    beat = evidence.beat * evidence.activity
    clear = np.flatnonzero((beat > _CLEAR_BEAT) & (beat == windows(beat, _SPREAD_FRAMES).max(axis=1)))
    if not len(frames):
        return clear[:0]
    closest = frames[nearest(frames, clear)]
    is_off = np.abs(closest - clear) > _SAME_BEAT_SECONDS * evidence.fps
    return np.asarray(clear[is_off & (beat[closest] < beat[clear] / 2)])


def _freer_path(
    frames: Array,
    missed: Array,
    gains: Array,
    evidence: Evidence,
    track: Callable[[float, Sequence[Stop]], Array],
) -> Array:
    """Try a splice at the start of each run of missed beats, and a free tempo if those are many."""
    is_first = np.diff(missed, prepend=-np.inf) > _MISSED_IN_A_ROW_SECONDS * evidence.fps
    ends = missed[is_first] - _SPREAD_FRAMES
    taken = {stop.end for stop in evidence.stops}
    splices = [Stop(end, end, end, _SPLICE_COST) for end in ends.tolist() if end not in taken]
    frames = track(STIFFNESS, [*evidence.stops, *splices])
    at_stake = gains[_missed_beats(frames, evidence)].sum() - _WORST_BEAT_GAIN * len(missed)
    if at_stake < _FREEDOM_GAIN * len(frames):
        return frames
    free = track(_FREE_STIFFNESS, evidence.stops)
    same_level = abs(np.log2(len(free) / len(frames))) < _OCTAVE_WIDTH
    is_better = gains[free].mean() - gains[frames].mean() > _FREEDOM_GAIN
    return free if same_level and is_better else frames


def any_level_gains(evidence: Evidence) -> Array:
    """For each frame, the gain of a beat at a level that need not be the network's."""
    return np.asarray(sum(weight * getattr(evidence, name) for name, weight in _ANY_LEVEL_WEIGHTS.items()))


def faint_beat_gains(evidence: Evidence) -> Array:
    """For each frame, a gain by which even a faint mark of the network's outweighs a plain onset."""
    return np.asarray(_FAINT_BEAT_WEIGHT * np.sqrt(evidence.beat) + evidence.onset)


def lead_over_off_beats(times: Seconds, gains: Array, evidence: Evidence) -> Array:
    """For each beat but the last, how much more it gains than the moment halfway to the next."""
    halfway = (times[1:] + times[:-1]) / 2
    return np.asarray(evidence.strength(times[:-1], gains) - evidence.strength(halfway, gains))


def near_periods(periods: Array, intervals: Array, cost: float) -> Callable[[int, int], Array]:
    """Tempo gains that charge `cost` for each unit of an interval's log ratio to each frame's period."""
    wanted, logs = (np.log(frames, dtype=np.float32) for frames in (periods, intervals))
    return lambda start, end: -cost * np.abs(logs - wanted[start:end, None])


def track_at_tempo(
    evidence: Evidence,
    limits: Limits,
    *,
    pins: Seconds | None = None,
    stops: Sequence[Stop] = (),
    gains: Array | None = None,
    stiffness: float = STIFFNESS,
) -> Seconds:
    """Beats at a tempo within the limits, whatever level the network counts, and through every pin.

    `gains` take the place of `any_level_gains`.
    """
    gains = any_level_gains(evidence) if gains is None else gains.copy()
    if pins is not None:
        gains[evidence.frames(pins)] += _PIN_GAIN
    intervals = intervals_of(evidence, limits)
    shortest, longest = 60 * evidence.fps / limits[1], 60 * evidence.fps / limits[0]
    outside = (shortest - intervals).clip(0) + (intervals - longest).clip(0)
    # Without this toll on each beat, the fastest tempo would collect the most.
    toll = -gains.mean() - _OUTSIDE_LIMITS_COST * outside

    def tempo_gains(start: int, end: int) -> Array:
        return np.broadcast_to(toll, (end - start, len(toll)))

    frames, _ = viterbi.best_path(gains[:, None], intervals, tempo_gains, stiffness, stops=stops)
    return np.asarray(frames / evidence.fps)


def every_second_beat(times: Seconds, evidence: Evidence) -> Seconds:
    """The beats at half the tempo. They follow the stronger of `times`, even if those slip by one."""
    gains = any_level_gains(evidence)
    gains[evidence.frames(times)] += _TRACKED_GAIN
    bpm = 60 / np.median(np.diff(times)) / 2
    return track_at_tempo(
        evidence,
        (bpm / _ONE_LEVEL, bpm * _ONE_LEVEL),
        stops=evidence.stops,
        gains=gains,
        stiffness=STIFFNESS / 2,
    )


def intervals_of(evidence: Evidence, limits: Limits) -> Array:
    """The numbers of frames that a beat may last."""
    shortest, longest = 60 * evidence.fps / limits[1], 60 * evidence.fps / limits[0]
    return np.arange(max(int(shortest), 2), int(np.ceil(longest)) + 1)
