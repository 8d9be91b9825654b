"""Chooses among the ways to time beats, for each stretch between two stops."""

import numpy as np

from dawsync.rhythm import stops
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.timing import steady
from dawsync.rhythm.timing.attacks import measured_times
from dawsync.rhythm.timing.line import constant_grid
from dawsync.rhythm.timing.smoothing import smooth
from dawsync.support.arrays import Array, Seconds

_EARLIEST_BEAT_SECONDS = -0.012  # a beat this little before the first sample is the cut's first hit
_SHIFT_WHOLE_GRID_SECONDS = 0.003  # up to this, the whole grid moves so that its tempo stays exact
_EXACT_SECONDS = 1e-6
_SHORTEST_BEAT_SECONDS = 0.05


def exact_times(tracked: Seconds, evidence: Evidence, hints: Hints) -> Seconds:
    """Beats that were tracked to the nearest frame, timed to the millisecond and kept inside the audio."""
    times, weights = measured_times(tracked, evidence)
    if hints.grid == "constant":
        times = constant_grid(times, weights)
    else:
        times = _between_stops(times, weights, evidence, may_be_steady=hints.grid == "auto")
    return inside_audio(times, len(evidence.beat) / evidence.fps)


def inside_audio(times: Seconds, duration: float) -> Seconds:
    """The beats from time 0 to the end. One that is a hair early is moved to 0."""
    times = times[(times > _EARLIEST_BEAT_SECONDS) & (times < duration)]
    if len(times) and -_SHIFT_WHOLE_GRID_SECONDS < times[0] < 0:
        return np.asarray(times - times[0])
    return times.clip(0)


def _between_stops(times: Seconds, weights: Array, evidence: Evidence, *, may_be_steady: bool) -> Seconds:
    """Where the pulse breaks at a stop, each side is timed alone, and the old tempo runs on into the gap."""
    holds = [c for c in stops.crossings(times, evidence.stops, evidence.fps) if not c.in_time]
    # A sequenced track comes back to its grid after a breakdown, however the tracker got through that.
    if holds and may_be_steady and (exact := steady.on_one_grid(times, weights)) is not None:
        if np.ptp(np.diff(exact)) < _EXACT_SECONDS:
            return exact
    starts = [0, *(hold.after for hold in holds)]
    ends = [*(hold.before + 1 for hold in holds), len(times)]
    pieces: list[Seconds] = []
    for start, end, hold in zip(starts, ends, [None, *holds], strict=True):
        piece = _timed(times[start:end], weights[start:end], may_be_steady=may_be_steady)
        if hold and len(piece) and len(before := pieces[-1]):
            is_exact = len(before) > 2 and np.isclose(before[-1] - before[-2], before[-2] - before[-3])
            period = before[-1] - before[-2] if is_exact else hold.period
            pieces.append(stops.beats_between(before[-1], piece[0], period))
        pieces.append(piece)
    times = np.concatenate(pieces)
    return times[np.diff(np.maximum.accumulate(times), prepend=-np.inf) > _SHORTEST_BEAT_SECONDS]


def _timed(times: Seconds, weights: Array, *, may_be_steady: bool) -> Seconds:
    if may_be_steady:
        for fit in (steady.steady_sections, steady.on_one_grid):
            if (exact := fit(times, weights)) is not None:
                return exact
    return smooth(times, weights)
