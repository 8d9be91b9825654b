"""Live input as one channel at one rate, without DC offset, for analysis."""

import numpy as np
from numpy.typing import ArrayLike

from dawsync.audio import polarity
from dawsync.audio.live_resampler import LiveResampler
from dawsync.audio.source import RATES
from dawsync.errors import OptionError, number
from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

_MOST_CHANNELS_FIRST = 8  # a block with so few rows and more columns has its channels first
_LOUDEST_SAMPLE = 1e6  # beyond this it is a glitch
_POLARITY_SECONDS = 0.5  # between checks of the channels' signs
_CANCELLED = 0.1  # of the power; stricter than for a file, since each check hears so little
# Tiny numbers are slow, so samples below the first become 0, and the second keeps the offset above them.
_SILENT, _NO_DENORMALS = 1e-10, 1e-30


class MonoStream:
    """The samples that come out do not depend on the sizes of the blocks that go in."""

    def __init__(self, sample_rate: float, rate: int) -> None:
        self.sample_rate = number("sample_rate", sample_rate, *RATES, "Hz")
        self._resampler = LiveResampler(round(self.sample_rate), rate)
        self._offset = np.zeros(1)
        self._start_afresh(np.ones(0))

    def process(self, block: ArrayLike) -> Samples:
        """Takes mono, or (frames, channels). NaN and infinite samples count as silence."""
        samples = np.asarray(block)
        if samples.dtype.kind not in "if" or samples.ndim not in (1, 2):
            raise OptionError("block", "give an array of samples: mono, or frames by channels")
        if samples.ndim == 2 and samples.shape[0] <= _MOST_CHANNELS_FIRST < samples.shape[1]:
            samples = samples.T
        if samples.dtype.kind == "i":
            samples = samples / 2.0 ** (8 * samples.itemsize - 1)
        samples = np.where(np.abs(samples) < _LOUDEST_SAMPLE, samples, 0).astype(np.float32, order="C")
        mono = samples if samples.ndim == 1 else self._mixed(samples)
        return self._resampler.process(_without_offset(mono, self._offset, 1 / self.sample_rate))

    def _mixed(self, samples: Samples) -> Samples:
        if samples.shape[1] != len(self._signs):
            self._start_afresh(np.ones(samples.shape[1]))
        span, pieces = round(_POLARITY_SECONDS * self.sample_rate), []
        for piece in np.split(samples, range(span - self._counted, len(samples) + 1, span)):
            pieces.append(polarity.mixed(piece, self._signs))
            self._products += piece.T @ piece.astype(np.float64)
            self._counted += len(piece)
            if self._counted == span:
                is_cancelled = polarity.cancel(self._products, self._signs, _CANCELLED)
                self._start_afresh(polarity.agreeing_signs(self._products) if is_cancelled else self._signs)
        return np.concatenate(pieces)

    def _start_afresh(self, signs: Array) -> None:
        self._signs = signs
        self._products = np.zeros((len(signs), len(signs)))
        self._counted = 0


@kernel
def _without_offset(samples: Samples, offset: Array, step: float) -> Samples:
    """Less an offset that follows their mean, by `step` of the way with each sample."""
    out, level = np.empty_like(samples), offset[0]
    for i in range(len(samples)):
        centred = samples[i] - level
        out[i] = centred if abs(centred) > _SILENT else 0.0
        level = level * (1 - step) + step * samples[i] + _NO_DENORMALS
    offset[0] = level
    return out
