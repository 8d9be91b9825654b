"""The rate at which a recording is analysed, and half of it, which is enough for the pitches of notes."""

import math

import numpy as np

from dawsync.dsp.framing import Framer
from dawsync.dsp.products import product
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.support.arrays import Array, Samples

SAMPLE_RATE = 22050
THINNING = 2
LOW_RATE = SAMPLE_RATE // THINNING

# The filter is flat to 3 kHz, which is above the highest band, and 80 dB down for all that would fold under that.
_REACH, _KAISER_BETA = 12, 8.0  # samples on either side, and the shape of their window
_AT_ONCE = 2 * _REACH // THINNING  # low samples from each frame, which is then two hops long


class Thinner:
    """A stream from `SAMPLE_RATE` to `LOW_RATE`. What lies above 3 kHz is left in disorder.

    That allows a short filter, which as a matrix product is several times as quick as a resampler.
    """

    def __init__(self) -> None:
        hop = THINNING * _AT_ONCE
        self._framer = Framer(hop + 2 * _REACH, hop)
        offsets = np.arange(-_REACH, _REACH + 1)
        taps = np.sinc(offsets / THINNING) * np.kaiser(len(offsets), _KAISER_BETA)
        self._filters = np.zeros((self._framer.size, _AT_ONCE), np.float32)
        for column in range(_AT_ONCE):
            self._filters[THINNING * column :][: len(taps), column] = taps / taps.sum()
        self._early = _AT_ONCE // 2  # the first frame is centred on the start, so half of it lies before
        self._taken = self._given = 0

    def process(self, block: Samples) -> Samples:
        """Return the samples that `block` completes."""
        self._taken += len(block)
        frames = self._framer.process(block)
        # Whole frames overlap, and would have to be copied. Their halves do not.
        thinned: Samples = np.add(*map(product, np.hsplit(frames, 2), np.vsplit(self._filters, 2))).ravel()
        if len(thinned):
            thinned, self._early = thinned[self._early :], 0
        self._given += len(thinned)
        return thinned

    def finish(self) -> Samples:
        """Return the samples that are left at the end of the stream."""
        owed = math.ceil(self._taken / THINNING) - self._given
        return self.process(np.zeros(self._framer.size, np.float32))[:owed]


class LowSpectrogram:
    """Bands under 3 kHz, as a `Spectrogram` of this size has them at `SAMPLE_RATE`, for half the work.

    It takes what a `Thinner` gives, so that several can share one.
    """

    def __init__(self, size: int, fps: float, corners_hz: Array) -> None:
        self._spectrogram = Spectrogram(LOW_RATE, size // THINNING, fps, corners_hz, quick=True)

    def process(self, thinned: Samples) -> Array:
        """Return the frames that these samples complete."""
        return THINNING * self._spectrogram.process(thinned)

    def finish(self, thinned: Samples) -> Array:
        """Return the remaining frames, given the last samples."""
        return THINNING * self._spectrogram.whole(thinned)

    def whole(self, audio: Samples) -> Array:
        """Every frame of audio at `SAMPLE_RATE` that comes in one piece."""
        thinner = Thinner()
        return self.finish(np.concatenate([thinner.process(audio), thinner.finish()]))
