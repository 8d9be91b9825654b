"""The forward-only decoder: after each frame, how likely each tempo and each point in the beat is.

A phase runs from 0, on the beat, to 1. An interval is a beat's length in frames.
"""

import numpy as np

from dawsync.features.spectra import FPS, TEMPO_BINS_BPM
from dawsync.live.network import Opinion
from dawsync.neural.causal import PHASES
from dawsync.support.arrays import Array

_STIFFNESS = 70.0  # a change of tempo by 1% between two beats halves the odds
# The network has already weighed the past, so each frame's opinion counts for only a little.
_PHASE_WEIGHT, _TEMPO_WEIGHT = 0.3, 0.03
_LEAST_PHASE, _LEAST_TEMPO = 0.004, 0.002  # probabilities; the network can rule nothing out
_JUMP = 1e-4  # the chance, in each frame, that the music has moved to any other tempo and phase
_NEAR_TEMPO = 0.15  # natural logarithm of the ratio within which a tempo is the expected one
_UNEXPECTED = 0.5  # the odds, in each frame, of a tempo beyond that
_SMOOTHING = (0.6, 1, 0.6)  # a tempo between two intervals shares its belief among them
_NEIGHBOURS = 2  # intervals on each side of the best, over which the estimate is averaged
_SAME_PHASE = 0.6  # the cosine of the angle within which phases are averaged
_SURE_FRAMES = 1.0  # how exactly a counted beat's time and length are known


class ForwardFilter:
    """One state for each frame of each interval; the interval changes only on a beat.

    Args:
        bpm_range: the tempos that it finds by itself.
        counted_range: the tempos that a count-in can give it; no narrower.
    """

    def __init__(self, bpm_range: tuple[float, float], counted_range: tuple[float, float]) -> None:
        self._intervals = _intervals_of(counted_range)
        self._last = np.cumsum(self._intervals) - 1
        self._first = self._last - self._intervals + 1
        self._interval_index = np.repeat(np.arange(len(self._intervals)), self._intervals)
        self._length = self._intervals[self._interval_index]
        self._phase = (np.arange(len(self._length)) - self._first[self._interval_index]) / self._length
        self._turn = np.exp(2j * np.pi * self._phase)
        self._log_bpms = np.log(60 * FPS / self._intervals)
        self._is_usual = np.isin(self._intervals, _intervals_of(bpm_range))
        self._expected = np.ones(len(self._intervals))
        self._counted_bpm: float | None = None
        self._allow(self._is_usual)
        self._belief = self._anywhere.copy()

    def _allow(self, allowed: Array) -> None:
        changes = np.exp(-_STIFFNESS * np.abs(self._log_bpms[:, None] - self._log_bpms)) * allowed
        self._changes = changes / changes.sum(axis=1, keepdims=True)
        self._anywhere = allowed[self._interval_index] / self._length / allowed.sum()

    def expect(self, bpm: float | None) -> None:
        """Favour tempos near this one from now on; None forgets it."""
        self._expected = self._favouring(bpm) if bpm else np.ones(len(self._intervals))

    def _favouring(self, bpm: float) -> Array:
        return np.where(np.abs(self._log_bpms - np.log(bpm)) < _NEAR_TEMPO, 1, _UNEXPECTED)

    def count_in(self, period: float, since_beat: float) -> None:
        """Take up a counted beat, and stay at its level even where the network hears double or half."""
        self._counted_bpm = 60 / period
        self._allow(np.ones(len(self._intervals), bool))
        length_error = self._length - period * FPS
        time_error = self._phase * self._length - since_beat * FPS
        belief = np.exp(-0.5 * (length_error**2 + time_error**2) / _SURE_FRAMES**2)
        self._belief = belief / belief.sum()

    def forget_count(self) -> None:
        """Go by the network alone again."""
        self._counted_bpm = None
        self._allow(self._is_usual)

    def step(self, opinion: Opinion) -> tuple[float, float]:
        """Take one frame, and return the beat's length in seconds and the phase."""
        belief = np.roll(self._belief, 1)
        belief[self._first] = self._belief[self._last] @ self._changes
        if self._counted_bpm:
            belief *= self._odds_at_counted_level(opinion, self._counted_bpm)
        else:
            belief *= self._odds(opinion)
        self._belief = belief / belief.sum() + _JUMP * self._anywhere
        return self._estimate()

    def _odds(self, opinion: Opinion) -> Array:
        phases = (np.append(opinion.phase, opinion.phase[0]) + _LEAST_PHASE) ** _PHASE_WEIGHT
        tempos = _tempo_probability(opinion, self._log_bpms) ** _TEMPO_WEIGHT
        return _at_phases(phases, self._phase) * (tempos * self._expected)[self._interval_index]

    def _odds_at_counted_level(self, opinion: Opinion, bpm: float) -> Array:
        """The network's phase may be that of our beat, of its halves, or of two of our beats."""
        phases = np.append(opinion.phase, opinion.phase[0]) + _LEAST_PHASE
        same = _at_phases(phases, self._phase)
        double = _at_phases(phases, 2 * self._phase % 1)
        half = (_at_phases(phases, self._phase / 2) + _at_phases(phases, self._phase / 2 + 0.5)) / 2
        levels = _tempo_probability(opinion, np.log(bpm * np.array([1, 2, 0.5])))
        mixed = (levels / levels.sum()) @ np.array([same, double, half])
        return mixed**_PHASE_WEIGHT * (self._favouring(bpm) * self._expected)[self._interval_index]

    def _estimate(self) -> tuple[float, float]:
        by_interval = np.add.reduceat(self._belief, self._first)
        best = int(np.convolve(by_interval, _SMOOTHING)[1:-1].argmax())
        low, high = max(best - _NEIGHBOURS, 0), min(best + _NEIGHBOURS + 1, len(by_interval))
        period = by_interval[low:high] @ self._intervals[low:high] / by_interval[low:high].sum() / FPS
        near = slice(self._first[low], self._last[high - 1] + 1)
        belief, turn = self._belief[near], self._turn[near]
        around_peak = (turn * turn[belief.argmax()].conjugate()).real > _SAME_PHASE
        phase = np.angle((belief * around_peak) @ turn) / (2 * np.pi) % 1
        return float(period), float(phase)


def _intervals_of(bpm_range: tuple[float, float]) -> Array:
    slowest, fastest = bpm_range
    return np.arange(int(60 * FPS / fastest), int(np.ceil(60 * FPS / slowest)) + 1)


def _at_phases(around_the_beat: Array, phases: Array) -> Array:
    return np.asarray(np.interp(phases * PHASES, np.arange(PHASES + 1), around_the_beat))


def _tempo_probability(opinion: Opinion, log_bpms: Array) -> Array:
    return np.asarray(np.interp(log_bpms, np.log(TEMPO_BINS_BPM), opinion.tempo + _LEAST_TEMPO))
