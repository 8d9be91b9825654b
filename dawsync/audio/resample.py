"""Resampling with next to no delay. soxr is faster, but holds back tens of milliseconds."""

import numpy as np

from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

_PHASES, _ZERO_CROSSINGS = 256, 12


def sinc_table(reach: int, cutoff: float = 1.0) -> Array:
    """Windowed-sinc weights over `2 * reach` samples, a row for each fraction of a sample."""
    offsets = np.arange(1 - reach, reach + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    weights = np.sinc(cutoff * offsets) * np.cos(np.pi * offsets / (2 * reach)) ** 2
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


@kernel
def interpolate(samples: Samples, positions: Array, table: Array) -> Samples:
    """The signal at fractional `positions`; zero where the table would reach outside it."""
    out, taps = np.zeros(len(positions), np.float32), table.shape[1]
    for i in range(len(positions)):
        whole = int(np.floor(positions[i]))
        first = whole + 1 - taps // 2
        if first >= 0 and first + taps <= len(samples):
            weights = table[int((positions[i] - whole) * (len(table) - 1) + 0.5)]
            total = np.float32(0)
            for k in range(np.uint64(taps)):
                total += weights[k] * samples[np.uint64(first) + k]
            out[i] = total
    return out


class LiveResampler:
    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._from, self._to = from_rate, to_rate
        self._reach = round(_ZERO_CROSSINGS * max(from_rate / to_rate, 1))
        self._table = sinc_table(self._reach, 0.95 * min(to_rate / from_rate, 1))
        self._pending, self._start, self._done = np.zeros(self._reach, np.float32), -self._reach, 0

    def process(self, block: Samples) -> Samples:
        if self._from == self._to:
            return block
        self._pending = np.concatenate([self._pending, block])
        stop = max(-(-(self._start + len(self._pending) - self._reach) * self._to // self._from), self._done)
        # Whole numbers, so that no rounding depends on where a block began.
        whole, part = np.divmod(np.arange(self._done, stop) * self._from, self._to)
        fraction = np.round(part / self._to * _PHASES).clip(0, _PHASES - 1) / _PHASES
        out = interpolate(self._pending, whole - self._start + fraction, self._table)
        used = max(stop * self._from // self._to - self._reach - self._start, 0)
        self._pending, self._start, self._done = self._pending[used:], self._start + used, stop
        return out
