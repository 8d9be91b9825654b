"""Resampling with next to no delay. soxr is faster, but holds back tens of milliseconds."""

import numpy as np

from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

_PHASES = 256  # fractions of a sample that have their own weights
_ZERO_CROSSINGS = 12  # of the sinc on each side, which is also the delay in samples at the lower rate
_PASSBAND = 0.95  # of the lower rate's highest frequency


def _sinc_table(reach: int, cutoff: float) -> Array:
    """Windowed-sinc weights over `2 * reach` samples, a row for each fraction of a sample."""
    offsets = np.arange(1 - reach, reach + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    weights = np.sinc(cutoff * offsets) * np.cos(np.pi * offsets / (2 * reach)) ** 2
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


@kernel
def _interpolate(samples: Samples, positions: Array, table: Array) -> Samples:
    """The signal at fractional `positions`; zero where the table would reach outside it."""
    out, taps = np.zeros(len(positions), np.float32), table.shape[1]
    for i in range(len(positions)):
        whole = int(np.floor(positions[i]))
        first = whole + 1 - taps // 2
        if first >= 0 and first + taps <= len(samples):
            weights = table[int((positions[i] - whole) * (len(table) - 1) + 0.5)]
            total = np.float32(0)
            for k in range(np.uint64(taps)):  # unsigned indices need no check for negative ones
                total += weights[k] * samples[np.uint64(first) + k]
            out[i] = total
    return out


class LiveResampler:
    """Resamples one channel, with the same result for any sizes of blocks."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._from, self._to = from_rate, to_rate
        self._reach = round(_ZERO_CROSSINGS * max(from_rate / to_rate, 1))
        self._table = _sinc_table(self._reach, _PASSBAND * min(to_rate / from_rate, 1))
        self._pending = np.zeros(self._reach, np.float32)
        self._start = -self._reach  # the input sample at which what is pending begins
        self._done = 0  # output samples

    def process(self, block: Samples) -> Samples:
        """All the output that the input so far allows."""
        if self._from == self._to:
            return block
        self._pending = np.concatenate([self._pending, block])
        # Whole numbers throughout, so that no rounding depends on where a block began.
        usable = self._start + len(self._pending) - self._reach
        stop = max((usable * self._to + self._from - 1) // self._from, self._done)
        whole, part = np.divmod(np.arange(self._done, stop) * self._from, self._to)
        fraction = np.round(part / self._to * _PHASES).clip(0, _PHASES - 1) / _PHASES
        out = _interpolate(self._pending, whole - self._start + fraction, self._table)
        used = max(stop * self._from // self._to - self._reach - self._start, 0)
        self._pending = self._pending[used:]
        self._start += used
        self._done = stop
        return out
