"""How far a recording is tuned from 440 Hz."""

import numpy as np

from dawsync.dsp.spectrogram import Spectrogram
from dawsync.support.arrays import Samples

_SIZE, _BAND_HZ = 8192, (130, 1600)  # higher partials of a piano are sharp, and would mislead
_FPS = 5
_PEAK_RANGE_NEPERS = 3  # 26 dB under the loudest peak
_LEAST_AGREEMENT = 0.1  # of the peaks, from 0 for scattered to 1 for all alike
_TINY = 1e-12


class Tuner:
    """Averages, round a circle, where the spectrum's peaks lie between semitones."""

    def __init__(self, sample_rate: int) -> None:
        self._spectrogram, self._bin_hz = Spectrogram(sample_rate, _SIZE, _FPS), sample_rate / _SIZE
        self._sum, self._weight = 0j, _TINY**2

    def process(self, block: Samples) -> None:
        """Take in the next samples."""
        low, high = (round(hz / self._bin_hz) for hz in _BAND_HZ)
        levels = np.log(np.abs(self._spectrogram.process(block)[:, low - 1 : high + 1]) + _TINY)
        left, middle, right = levels[:, :-2], levels[:, 1:-1], levels[:, 2:]
        peaks = (
            (middle > left)
            & (middle > right)
            & (middle > levels.max(axis=1, keepdims=True) - _PEAK_RANGE_NEPERS)
        )
        bins = low + np.nonzero(peaks)[1] + (left - right)[peaks] / 2 / (left - 2 * middle + right)[peaks]
        weights = np.exp(middle[peaks] / 2)
        self._sum += weights @ np.exp(2j * np.pi * 12 * np.log2(bins * self._bin_hz / 440))
        self._weight += weights.sum()

    @property
    def semitones(self) -> float:
        """From -0.5 to 0.5; 0 if there is no clear pitch."""
        return (
            float(np.angle(self._sum) / (2 * np.pi))
            if abs(self._sum) > _LEAST_AGREEMENT * self._weight
            else 0.0
        )
