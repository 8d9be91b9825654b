"""One exact tempo: the straight line of beat number against time that most beats lie on."""

from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import median, windows
from dawsync.support.arrays import Array, Seconds

_BEATS_FOR_FIRST_GUESS = 16
_SUREST_REACH_BEATS = 4
_FIRST_REACH_BEATS = 12
_FEWEST_ROUNDS = 5
_WIDEST_TRUST_SECONDS = 0.02  # a beat further off the line than this is not taken to belong to it
_NARROWEST_TRUST_SECONDS = 0.001
_TRUSTED_SPREADS = 3  # median errors
_LARGEST_STRETCH = 0.05  # of the period, in one round
_MOVING_TEMPO_SECONDS = 0.03  # the median error from which no line fits
_ROUND_TEMPO_STEPS = (1, 0.5, 0.1, 0.01)  # BPM
# A round tempo may move the ends by this much, plus some standard errors of the fit, up to the limit.
_ROUNDING_SECONDS = 0.0012
_ROUNDING_SPREADS = 6
_MOST_ROUNDING_SECONDS = 0.003
_TINY = 1e-9


@dataclass(frozen=True)
class Line:
    """Beats at `origin`, and at every multiple of `period` before and after it, in seconds."""

    origin: float
    period: float

    def errors(self, times: Seconds) -> Array:
        """How late each time is after the nearest beat."""
        return np.asarray((times - self.origin + self.period / 2) % self.period - self.period / 2)

    def beats(self, first: float, last: float) -> Seconds:
        """From the beat nearest `first` to the one nearest `last`."""
        start, end = (round((time - self.origin) / self.period) for time in (first, last))
        return self.origin + self.period * np.arange(start, end + 1)


def fit_line(times: Seconds, weights: Array, period: float | None = None) -> Line:
    """The line that most beats lie on, whatever was lost or slipped. `period` is a first guess."""
    span = min(_BEATS_FOR_FIRST_GUESS, len(times) // 2)
    period = period or median(times[span:] - times[:-span]) / span
    # Grow outwards from the surest stretch, so that the count of beats is never in doubt.
    sureness = windows(weights, _SUREST_REACH_BEATS).sum(axis=1) + weights
    line = Line(float(times[sureness.argmax()]), period)
    reach = _FIRST_REACH_BEATS * period
    doublings = int(np.log2(max((times[-1] - times[0]) / reach, 1))) + 3
    for doubling in range(max(doublings, _FEWEST_ROUNDS)):
        near = np.abs(times - line.origin) <= reach * 2**doubling
        line = _refitted(line, times[near], weights[near])
    return line


def _refitted(line: Line, times: Seconds, weights: Array) -> Line:
    """One round of least squares, in which beats that are far off count for little."""
    errors, counts = line.errors(times), np.round((times - line.origin) / line.period)
    scale = min(_TRUSTED_SPREADS * median(np.abs(errors)), _WIDEST_TRUST_SECONDS) + _NARROWEST_TRUST_SECONDS
    trust = weights / (1 + (errors / scale) ** 4)
    total = trust.sum() + _TINY
    centre, mean_error = trust @ counts / total, trust @ errors / total
    spread = counts - centre
    stretch = (trust * spread) @ errors / (trust @ spread**2 + _TINY)
    stretch = min(max(stretch, -_LARGEST_STRETCH * line.period), _LARGEST_STRETCH * line.period)
    return Line(float(line.origin + mean_error - stretch * centre), float(line.period + stretch))


def constant_line(times: Seconds, weights: Array, period: float | None = None) -> Line:
    """The one tempo for these beats.

    A round tempo wins only if it fits as well as the measured one: over five minutes, 174 in place
    of 173.97 ends 50 ms off.
    """
    line = fit_line(times, weights, period)
    usual_error = median(np.abs(line.errors(times)))
    if usual_error > _MOVING_TEMPO_SECONDS:  # keep the count of beats, at least
        slope, origin = np.polyfit(np.arange(len(times)), times, 1, w=np.sqrt(weights))
        line = Line(origin, slope)
    middle = np.average(times, weights=weights)
    centre = float(line.beats(middle, middle)[0])
    standard_error = usual_error / np.sqrt(len(times))
    allowed = min(_ROUNDING_SECONDS + _ROUNDING_SPREADS * standard_error, _MOST_ROUNDING_SECONDS)
    for step in _ROUND_TEMPO_STEPS:
        rounded = 60 / (max(round(60 / line.period / step), 1) * step)
        if abs(rounded / line.period - 1) * (times[-1] - times[0]) / 2 < allowed:
            return Line(centre, rounded)
    return Line(centre, line.period)


def constant_grid(times: Seconds, weights: Array) -> Seconds:
    """At least two beats of one exact tempo, over the span of `times`."""
    line = constant_line(times, weights)
    return line.beats(times[0], max(times[-1], times[0] + line.period))
