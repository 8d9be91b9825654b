"""A gain that moves with the map: the machine behind tremolo, panning, gates and ducking."""

from collections.abc import Callable

import numpy as np

from dawsync.effects.base import Processor
from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

_RAMP_SECONDS = 0.003  # from silence to full level; any faster clicks


class Gain(Processor):
    """Follows `curve`, which maps sample numbers to one gain or to a gain for each channel."""

    def __init__(self, rate: int, curve: Callable[[Array], Array]) -> None:
        self._curve = curve
        self._ramp = round(_RAMP_SECONDS * rate)
        self._done = 0
        self._gain = np.zeros(0)

    def process(self, block: Samples) -> Samples:
        # Half a ramp early, so that each ramp is centred on its line.
        samples = np.arange(len(block)) + self._done + self._ramp // 2
        wanted = self._curve(samples).reshape(len(block), -1)
        if not self._done:
            self._gain = wanted[0].copy()
        self._done += len(block)
        return block * _limit_slope(np.ascontiguousarray(wanted), self._gain, 1 / self._ramp)


@kernel
def _limit_slope(wanted: Array, gain: Array, step: float) -> Array:
    out = np.empty(wanted.shape, np.float32)
    for i in range(len(wanted)):
        for channel in range(len(gain)):
            gain[channel] += min(max(wanted[i, channel] - gain[channel], -step), step)
            out[i, channel] = gain[channel]
    return out
