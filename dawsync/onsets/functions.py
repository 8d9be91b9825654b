"""Detection functions that need no training (Böck 2016, chapters 3 and 4; Lerch, chapter 6).

Each takes frames, one a row, of which the first `HISTORY` are the past, and returns one value for
each of the others.
"""

from collections.abc import Callable

import numpy as np

from dawsync.dsp.filters import octave_corners
from dawsync.dsp.framing import Framer
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.support.arrays import Array, Samples

SAMPLE_RATE, WINDOW, HISTORY = 44100, 2048, 4
Function = Callable[[Array], Array]


def _back(rows: Array, frames: int = 0) -> Array:
    return rows[HISTORY - frames : len(rows) - frames]


def _rise(rows: Array) -> Array:
    return np.asarray(np.maximum(_back(rows) - _back(rows, 1), 0))


def energy(samples: Array) -> Array:
    """The rise of the root mean square."""
    return _rise(np.sqrt((samples**2).mean(axis=1)))


def envelope_slope(samples: Array) -> Array:
    """The slope of a line through the last four peak amplitudes."""
    peaks = np.abs(samples).max(axis=1)
    slope = 0.3 * (_back(peaks) - _back(peaks, 3)) + 0.1 * (_back(peaks, 1) - _back(peaks, 2))
    return np.asarray(slope.clip(0))


def high_frequency_content(spectrum: Array) -> Array:
    """The rise of the power weighted by frequency, under a root that tames its range."""
    weights = np.arange(spectrum.shape[1], dtype=np.float32)
    return _rise(np.sqrt((np.abs(spectrum) ** 2 * weights).mean(axis=1)))


def spectral_difference(spectrum: Array) -> Array:
    """The length of the rise of the magnitudes."""
    return np.asarray(np.sqrt((_rise(np.abs(spectrum)) ** 2).sum(axis=1)))


def spectral_flux(spectrum: Array) -> Array:
    """The sum of the rises of the magnitudes."""
    return np.asarray(_rise(np.abs(spectrum)).sum(axis=1))


def log_filtered_flux(bands: Array) -> Array:
    """The spectral flux of logarithmic bands."""
    return spectral_flux(np.log10(1 + bands))


def superflux(bands: Array) -> Array:
    """Each band is compared with the loudest of its neighbours 10 ms before, which hides vibrato."""
    levels = np.log10(1 + bands)
    before = np.pad(_back(levels, 2), ((0, 0), (1, 1)))
    widened = np.maximum(np.maximum(before[:, :-2], before[:, 2:]), before[:, 1:-1])
    return np.asarray(np.maximum(_back(levels) - widened, 0).sum(axis=1))


def _phase_acceleration(spectrum: Array) -> Array:
    phase = np.angle(spectrum)
    change = _back(phase) - 2 * _back(phase, 1) + _back(phase, 2)
    return np.asarray(np.abs(change - np.float32(2 * np.pi) * np.round(change / np.float32(2 * np.pi))))


def phase_deviation(spectrum: Array) -> Array:
    """The mean change of the bins' frequencies."""
    return np.asarray(_phase_acceleration(spectrum).mean(axis=1))


def weighted_phase_deviation(spectrum: Array) -> Array:
    """The same, with each bin weighted by its magnitude."""
    return np.asarray((np.abs(_back(spectrum)) * _phase_acceleration(spectrum)).mean(axis=1))


def normalised_phase_deviation(spectrum: Array) -> Array:
    """The weighted phase deviation over the mean magnitude."""
    return np.asarray(weighted_phase_deviation(spectrum) / (np.abs(_back(spectrum)).mean(axis=1) + 1e-6))


def _surprise(spectrum: Array) -> Array:
    """Each bin's distance from where a steady amplitude and frequency would have put it."""
    turn = spectrum / (np.abs(spectrum) + np.float32(1e-12))
    expected = _back(spectrum, 1) * _back(turn, 1) * _back(turn, 2).conj()
    return np.asarray(np.abs(_back(spectrum) - expected))


def complex_domain(spectrum: Array) -> Array:
    """The sum of the bins' distances from where they were expected."""
    return np.asarray(_surprise(spectrum).sum(axis=1))


def rectified_complex_domain(spectrum: Array) -> Array:
    """The same for the bins that grow, so that the ends of notes do not count."""
    return np.asarray((_surprise(spectrum) * (_rise(np.abs(spectrum)) > 0)).sum(axis=1))


class Whitener:
    """Stowell and Plumbley's adaptive whitening: each bin over its own recent peak."""

    def __init__(self, fps: float, relaxation_seconds: float = 10, floor: float = 0.005) -> None:
        self._memory = np.float32(10 ** (-3 / (relaxation_seconds * fps)))
        self._floor = np.float32(floor * WINDOW / 4)  # a full-scale sine reaches WINDOW / 4
        self._peak: Array = np.zeros(1, np.float32)

    def __call__(self, frames: Array) -> Array:
        peaks = np.maximum(np.abs(frames), self._floor)
        for row in peaks:
            self._peak = np.maximum(row, self._memory * self._peak, out=row)
        return np.asarray(frames / peaks)


class Curve:
    """Runs a detection function over a stream.

    Args:
        window: frame the samples themselves, this many at a time, in place of their spectrum.
        per_octave: sum the spectrum into this many bands an octave.
    """

    def __init__(
        self, function: Function, fps: float, whiten: bool, *, window: int = 0, per_octave: int = 0
    ) -> None:
        corners = octave_corners(27.5, 16000, per_octave, SAMPLE_RATE / WINDOW) if per_octave else None
        self._frames = (
            Framer(window, SAMPLE_RATE / fps) if window else Spectrogram(SAMPLE_RATE, WINDOW, fps, corners)
        )
        self._function = function
        self._whitener = Whitener(fps) if whiten else None
        self._past: Array | None = None

    def process(self, block: Samples) -> Array:
        return self._values(self._frames.process(block))

    def finish(self) -> Array:
        """The last frames hear the recording's abrupt end, which is no onset."""
        return np.zeros(len(self._frames.finish()), np.float32)

    def _values(self, frames: Array) -> Array:
        if self._whitener:
            frames = self._whitener(frames)
        if self._past is None:
            self._past = np.zeros((HISTORY, frames.shape[1]), frames.dtype)
        frames = np.concatenate([self._past, frames])
        self._past = frames[-HISTORY:]
        return self._function(frames)
