"""Tracks again through a pin that lies between two beats.

Such a pin says that the network marks the off-beats there, but not for how long. Its marks still give the
tempo. So a beat counts as well supported on a mark or as far from one as the pin is, and the path that keeps
the best time wins. That path meets the old beats again where those slid onto the off-beat.
"""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import nearest, running_median, windows
from dawsync.rhythm import tracking
from dawsync.rhythm.decoders import viterbi
from dawsync.rhythm.edits.slips import AGREEING_SECONDS
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.timing.attacks import measured_times
from dawsync.rhythm.timing.smoothing import smooth
from dawsync.support.arrays import Array, Seconds

_TEMPO_ROOM = 1.3  # the ratio by which the new beats may differ from the usual tempo
_USUAL_TEMPO_REACH_BEATS = 24  # well beyond a slide
_STIFFNESS = 40.0
_STRAYING_COST = 10.0  # for each beat, and each unit of its log ratio to the usual length
_BEAT_TOLL = 0.8  # as a share of the old beats' mean gain; without it, more beats would always win
_STOP_COST = 3.0  # on top of a stop's own, since either half of the beat now fits after it
_PIN_GAIN = 1000.0
_REJOINING_REACH_BEATS = 2  # on either side, that must agree too; paths also cross by chance
_LEAD_REACH_BEATS = 4
_CLEARER_GAIN = 0.5  # for each beat; a clear one gains about 2.5 over a plain onset
_CLEAR_RUN_GAIN = 10.0  # beyond that, over a whole run
_SURER_GAIN = 3.0  # for keeping a beat of such a run
_NEARLY_A_SIXTEENTH_BEATS = 0.22
_LOOSE_TIMING_SECONDS = 0.1  # by which a player or a hand may miss a beat, however fast the tempo
_PLAYED_SHARE = 0.6  # of the onsets' strength on the beats
_SLIDE_BEATS = 0.2  # how far four beats together must stray from the usual tempo to be a slide
_SLIDE_SPAN_BEATS = 4


def is_a_sixteenth_off(times: Seconds, index: int, offset: float, evidence: Evidence) -> bool:
    """Whether a pin `offset` seconds from this beat is on another run of notes, and not on a late or early beat."""
    nearby = times[max(index - _LEAD_REACH_BEATS, 0) : index + _LEAD_REACH_BEATS + 1]
    if abs(offset) < max(_NEARLY_A_SIXTEENTH_BEATS * np.diff(nearby).mean(), _LOOSE_TIMING_SECONDS):
        return False
    on_beats, beside = (evidence.strength(nearby + step, evidence.onset).mean() for step in (0, offset))
    return bool(beside > _PLAYED_SHARE * on_beats)


def tracked_through(
    times: Seconds, pin: float, other_pins: Seconds, evidence: Evidence
) -> tuple[Seconds, float, float]:
    """The new beats around `pin`, and the old beats between which they go; infinite where there is none."""
    usual = running_median(np.diff(times), _USUAL_TEMPO_REACH_BEATS)
    period = float(np.interp(pin, times[1:], usual))
    shift = float(np.interp(pin, times, np.arange(len(times)))) % 1
    surer = _surer_beats(times, pin, evidence)
    if len(times) > 2 and not len(other_pins) and not len(surer) and not _slides(times, usual):
        shifted = times[:-1] + shift * np.diff(times)  # the whole piece was on the off-beat
        return smooth(*measured_times(shifted, evidence)), -np.inf, np.inf

    frame_times = np.arange(len(evidence.beat)) / evidence.fps
    periods = np.interp(frame_times, times[1:], usual)
    on_marks = tracking.faint_beat_gains(evidence)
    beside_marks = [
        np.interp(frame_times + step * periods, frame_times, on_marks) for step in (-shift, 1 - shift)
    ]
    gains = np.maximum(on_marks, np.mean(beside_marks, axis=0))
    gains -= _BEAT_TOLL * evidence.strength(times, gains).mean()
    gains[evidence.frames(surer)] += _SURER_GAIN
    forced = np.array([pin, *_around(other_pins, pin)])
    gains[evidence.frames(forced[np.isfinite(forced)])] += _PIN_GAIN
    intervals = tracking.intervals_of(evidence, (60 / period / _TEMPO_ROOM, 60 / period * _TEMPO_ROOM))
    tempo_gains = tracking.near_periods(periods * evidence.fps, intervals, _STRAYING_COST)
    stops = [replace(stop, cost=stop.cost + _STOP_COST) for stop in evidence.stops]
    found = (
        viterbi.best_path(gains[:, None], intervals, tempo_gains, _STIFFNESS, stops=stops)[0] / evidence.fps
    )

    # Only the stretch that differs is taken, so that earlier corrections elsewhere stay.
    closest = times[nearest(times, found)]
    rejoins = windows(np.abs(closest - found) < AGREEING_SECONDS, _REJOINING_REACH_BEATS).all(axis=1)
    low, high = _around(np.append(closest[rejoins], other_pins), pin)
    first, last = max(low + period / 2, times[0] - period), min(high - period / 2, times[-1] + period)
    new = found[(found > first) & (found < last) & (np.abs(found - pin) > period / 2)]
    return smooth(*measured_times(np.union1d(new, [pin]), evidence)), low, high


def _around(times: Seconds, time: float) -> tuple[float, float]:
    return times[times < time].max(initial=-np.inf), times[times > time].min(initial=np.inf)


def _slides(times: Seconds, usual_periods: Array) -> bool:
    """Whether the beats anywhere hurry or drag enough to have slid onto the off-beat."""
    span = min(_SLIDE_SPAN_BEATS, len(times) - 1)
    beats = (times[span:] - times[:-span]) / usual_periods[span - 1 :]
    return bool(np.abs(beats - span).max() > _SLIDE_BEATS)


def _surer_beats(times: Seconds, pin: float, evidence: Evidence) -> Seconds:
    """The runs of beats at either end that stand out from their off-beats far more than those at `pin` do.

    Where a player holds back by half a beat, an even grid lands on the off-beat without showing a slide.
    """
    lead = tracking.lead_over_off_beats(times, tracking.any_level_gains(evidence), evidence)
    index = min(int(nearest(times, np.array(pin))), len(lead) - 1)
    surplus = lead - max(windows(lead, _LEAD_REACH_BEATS)[index].mean(), 0) - _CLEARER_GAIN

    def clear_run(from_the_end: Array) -> int:
        totals = np.append(0, np.cumsum(from_the_end))
        return int(totals.argmax()) if totals.max() > _CLEAR_RUN_GAIN else 0

    first, last = clear_run(surplus[:index]), clear_run(surplus[:index:-1])
    return np.append(times[:first], times[len(lead) - last : -1])
