"""What the note networks hear: two spectrograms with three bands to a semitone."""

import numpy as np

from dawsync.dsp.filters import pitch_corners
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.support.arrays import Array, Samples

SAMPLE_RATE = 22050
FPS = 40
LOW_PITCH, KEYS = 21, 88
SEMITONES, PER_SEMITONE = 98, 3
BANDS = SEMITONES * PER_SEMITONE
WINDOWS = (3600, 1200)  # 163 ms for pitch and 54 ms for attacks


def corners(tuning: float = 0.0) -> Array:
    """The corner frequencies of the bands, moved by `tuning` semitones."""
    return pitch_corners(LOW_PITCH + tuning - 1 / PER_SEMITONE, BANDS, PER_SEMITONE)


class Spectra:
    """Frames of (window, band). `tuning` is the recording's distance from 440 Hz in semitones."""

    def __init__(self, tuning: float = 0.0) -> None:
        self._both = [Spectrogram(SAMPLE_RATE, size, FPS, corners(tuning)) for size in WINDOWS]
        self._early = np.zeros((0, BANDS), np.float32)

    def process(self, block: Samples) -> Array:
        return self._paired(*(spectrogram.process(block) for spectrogram in self._both))

    def finish(self) -> Array:
        return self._paired(*(spectrogram.finish() for spectrogram in self._both))

    def _paired(self, long: Array, short: Array) -> Array:
        """The short window's frames are ready sooner, and wait for the long one's."""
        short, self._early = np.split(np.concatenate([self._early, short]), [len(long)])
        return np.stack([long, short * np.float32(2)], axis=1)


def loudness(spectra: Array) -> Array:
    """The mean magnitude of each frame."""
    return np.asarray(spectra[:, 0].mean(axis=1, dtype=np.float64))
