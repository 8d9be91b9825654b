"""Short-time spectra of a stream, whole or through a filter bank."""

import numpy as np

from dawsync.dsp.filters import FilterBank
from dawsync.dsp.framing import Framer
from dawsync.support.arrays import Array, Samples

_SAMPLES_AT_ONCE = 1 << 16  # keeps the frames in the processor's cache


class Spectrogram:
    """Hann-windowed spectra, one frame a row: band magnitudes with `corners_hz`, else complex.

    `causal` is as for `Framer`, and `quick` as for `FilterBank`.
    """

    def __init__(
        self,
        sample_rate: int,
        size: int,
        fps: float,
        corners_hz: Array | None = None,
        *,
        causal: bool = False,
        quick: bool = False,
    ) -> None:
        self._framer = Framer(size, sample_rate / fps, causal=causal)
        # numpy transforms in single precision only if it is asked to divide by the size.
        self._window = (size * np.hanning(size + 1)[:-1]).astype(np.float32)
        self._bank = None
        if corners_hz is not None:
            self._bank = FilterBank(corners_hz, sample_rate / size, size // 2 + 1, quick=quick)

    def process(self, block: Samples) -> Array:
        """Return the frames that `block` completes."""
        starts = range(0, max(len(block), 1), _SAMPLES_AT_ONCE)
        pieces = (self._framer.process(block[i : i + _SAMPLES_AT_ONCE]) for i in starts)
        return np.concatenate([self._transform(frames) for frames in pieces])

    def finish(self) -> Array:
        """Return the frames that reach past the end of the stream."""
        return self._transform(self._framer.finish())

    def whole(self, audio: Samples) -> Array:
        """Every frame of audio that comes in one piece."""
        return np.concatenate([self.process(audio), self.finish()])

    def _transform(self, frames: Samples) -> Array:
        spectrum = np.fft.rfft(frames * self._window, norm="forward")
        return spectrum if self._bank is None else self._bank(spectrum)
