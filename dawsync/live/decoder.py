"""The forward-only decoder: after each frame, how likely each tempo and each point in the beat is."""

import numpy as np

from dawsync.features.spectra import FPS, TEMPO_BINS_BPM
from dawsync.live.network import PHASES, Opinion

STIFFNESS = 70.0
# The network has already weighed the past, so each frame's opinion counts for only a little.
PHASE_WEIGHT, TEMPO_WEIGHT, DOUBT = 0.3, 0.03, 1e-4


class ForwardFilter:
    """One state for each frame of each length of beat; the length changes only on a beat."""

    def __init__(self, bpm_range: tuple[float, float]) -> None:
        self._intervals = np.arange(int(60 * FPS / bpm_range[1]), int(np.ceil(60 * FPS / bpm_range[0])) + 1)
        self._last = np.cumsum(self._intervals) - 1
        self._first = self._last - self._intervals + 1
        self._interval = np.repeat(np.arange(len(self._intervals)), self._intervals)
        length = self._intervals[self._interval]
        self._phase = (np.arange(len(length)) - self._first[self._interval]) / length
        self._turn = np.exp(2j * np.pi * self._phase)
        self._log_bpms = np.log(60 * FPS / self._intervals)
        changes = np.exp(-STIFFNESS * np.abs(self._log_bpms[:, None] - self._log_bpms))
        self._changes = changes / changes.sum(axis=1, keepdims=True)
        self._anywhere = 1 / length / len(self._intervals)
        self._belief = self._anywhere.copy()
        self._expected = np.ones(len(self._intervals))

    def expect(self, bpm: float | None) -> None:
        """Favour tempos near this one from now on."""
        self._expected = np.where(
            np.abs(self._log_bpms - np.log(bpm or 1)) < (0.15 if bpm else np.inf), 1, 0.5
        )

    def step(self, opinion: Opinion) -> tuple[float, float, float]:
        """Return the beat's length in seconds, the phase from 0 to 1, and how sure that phase is."""
        belief = np.roll(self._belief, 1)
        belief[self._first] = self._belief[self._last] @ self._changes
        phases = (np.append(opinion.phase, opinion.phase[0]) + 0.004) ** PHASE_WEIGHT
        tempos = np.interp(self._log_bpms, np.log(TEMPO_BINS_BPM), opinion.tempo + 0.002) ** TEMPO_WEIGHT
        belief *= np.interp(self._phase * PHASES, np.arange(PHASES + 1), phases)
        belief *= (tempos * self._expected)[self._interval]
        self._belief = belief = belief / belief.sum() + DOUBT * self._anywhere

        by_interval = np.add.reduceat(belief, self._first)
        best = int(np.convolve(by_interval, [0.6, 1, 0.6])[1:-1].argmax())
        low, high = max(best - 2, 0), min(best + 3, len(by_interval))
        near = slice(self._first[low], self._last[high - 1] + 1)
        peak = self._turn[near][belief[near].argmax()]
        close = belief[near] * ((self._turn[near] * peak.conjugate()).real > 0.6)
        period = by_interval[low:high] @ self._intervals[low:high] / by_interval[low:high].sum() / FPS
        return float(period), float(np.angle(close @ self._turn[near]) / (2 * np.pi) % 1), float(close.sum())
