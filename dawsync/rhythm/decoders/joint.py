"""Our own decoder: beats, their metrical level, exact times and bars, in that order."""

import numpy as np

from dawsync.dsp.peaks import windows
from dawsync.rhythm import confidence, level, tracking
from dawsync.rhythm.bars import SIMPLE_BARS, Bars, count_bars_over_stops
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.timing.exact import exact_times
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid

_CLEAR_BEAT = 0.2  # the probability from which a beat counts as played
_FAINT_BEAT = 0.03
_STRONG_ONSET = 0.5
_FAINT_ONSET = 0.3
_ONSET_REACH_FRAMES = 3
_FEWEST_BEATS = 4
_LAST_ONSET_SHARE = 0.7  # of the usual onset's probability
_PULSE_REACH_BEATS = 16
_FAINTEST_PULSE = 0.22  # the mean probability that the best stretch must reach
_NEAR_EIGHTHS = 1.2
_SLOWEST_EIGHTHS_BPM = 185.0


def decode(evidence: Evidence, hints: Hints) -> Grid:
    """The grid that fits the evidence and the hints best; empty if there is no pulse."""
    times, own_level = _beats(evidence, hints)
    times = without_silent_ends(times, evidence, tempo_is_given=hints.tempo_limits is not None)
    if len(times) >= 2:
        times = exact_times(times, evidence, hints)
    if len(times) < 2:
        return Grid.empty()
    bars = Bars.of(hints.meter) if own_level or hints.meter else SIMPLE_BARS
    grid = count_bars_over_stops(times, evidence, bars, own_level=own_level)
    return confidence.assessed(
        grid, evidence, tempo_is_given=not own_level and bool(hints.tempo_limits or hints.meter)
    )


def _beats(evidence: Evidence, hints: Hints) -> tuple[Seconds, bool]:
    """The beats to the nearest frame, and whether they are at the level that the network counts."""
    times = tracking.track_beats(evidence)
    bpm = 60 / float(np.median(np.diff(times))) if len(times) > 1 else None
    in_eighths = hints.meter is not None and hints.meter.counts_eighths
    limits = hints.tempo_limits
    if limits:
        if bpm and limits[0] <= bpm <= limits[1] and not in_eighths:
            return times, True
    elif bpm and in_eighths:
        # In 7/8 the network may have counted quarters or eighths; no one counts eighths slowly.
        eighths = 2 * bpm if bpm < _SLOWEST_EIGHTHS_BPM else bpm
        limits = eighths / _NEAR_EIGHTHS, eighths * _NEAR_EIGHTHS
    elif bpm and level.is_too_fast(times, evidence):
        return tracking.every_second_beat(times, evidence), False
    else:
        return times, True
    return tracking.track_at_tempo(evidence, limits, stops=evidence.stops), False


def without_silent_ends(times: Seconds, evidence: Evidence, *, tempo_is_given: bool) -> Seconds:
    """The beats from the first that is played to the last; none if there is no pulse."""
    beat, onset = evidence.strength(times), evidence.strength(times, evidence.onset)
    frames = evidence.frames(times)
    has_attack = windows(evidence.onset, _ONSET_REACH_FRAMES)[frames].max(axis=1) > _FAINT_ONSET
    clear_beat = (beat > _CLEAR_BEAT) & has_attack
    # A strong onset counts too if the network gave it any chance, or the user gave the tempo.
    strong_onset = (onset > _STRONG_ONSET) & ((beat > _FAINT_BEAT) | tempo_is_given)
    played = np.flatnonzero(clear_beat | strong_onset)
    if len(played) < (2 if tempo_is_given else _FEWEST_BEATS):
        return times[:0]
    # The network carries on a beat past the end, and takes the last notes' release for its onset.
    final_onset = evidence.onset[max(frames[played[-1]] - 2, 0) :].max()
    last = played[-1] if final_onset > _LAST_ONSET_SHARE * np.median(onset[played]) else played[-2]
    span = slice(played[0], last + 1)
    has_pulse = windows(beat[span], _PULSE_REACH_BEATS).mean(axis=1).max() > _FAINTEST_PULSE
    return times[span] if has_pulse or tempo_is_given else times[:0]
