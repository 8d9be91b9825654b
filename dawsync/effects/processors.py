"""The two machines behind the built-in effects: a moving gain, and a delay line."""

from collections.abc import Callable

import numpy as np

from dawsync.effects.base import Processor
from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

_RAMP_SECONDS = 0.003


class Gain(Processor):
    """Follows `curve`, which maps sample numbers to gains, never so fast that it clicks."""

    def __init__(self, rate: int, curve: Callable[[Array], Array]) -> None:
        self._curve, self._ramp = curve, round(_RAMP_SECONDS * rate)
        self._done, self._gain = 0, np.zeros(0)

    def process(self, block: Samples) -> Samples:
        # Half a ramp early, so that each ramp is centred on its line.
        wanted = self._curve(np.arange(len(block)) + self._done + self._ramp // 2).reshape(len(block), -1)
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


class Taps(Processor):
    """A delay line whose tap jumps under a crossfade, which leaves the pitch alone.

    `plan(start, stop)` gives the samples at which the tap moves, and its distances in samples.
    """

    def __init__(
        self,
        plan: Callable[[int, int], tuple[Array, Array]],
        rate: int,
        channels: int,
        longest: float,
        *,
        fade: float = 0.02,
        feedback: float = 0.0,
        bounce: bool = False,
    ) -> None:
        self._plan, self._options = plan, (round(fade * rate), feedback, bounce)
        self._line = np.zeros((1 << (round(longest * rate) + 2).bit_length(), channels), np.float32)
        self._done, self._taps = 0, np.full(3, -1)
        self.silent_seconds = longest

    def process(self, block: Samples) -> Samples:
        edges, taps = self._plan(self._done, self._done + len(block))
        taps = np.round(taps).astype(np.int64).clip(0, len(self._line) - 1)
        out = _delay(block, self._line, self._done, edges, taps, self._taps, *self._options)
        self._done += len(block)
        return out


@kernel
def _delay(
    block: Samples,
    line: Array,
    start: int,
    edges: Array,
    taps: Array,
    state: Array,
    fade: int,
    feedback: float,
    bounce: bool,
) -> Samples:
    out, mask, channels = np.empty_like(block), len(line) - 1, block.shape[1]
    old, new, moved = (taps[0], taps[0], -fade) if state[0] < 0 else (state[0], state[1], state[2])
    step = 0
    for i in range(len(block)):
        now = start + i
        while step + 1 < len(edges) and edges[step + 1] <= now:
            step += 1
        if taps[step] != new and now - moved >= fade:
            old, new, moved = new, taps[step], now
        share = np.float32(min((now - moved) / fade, 1.0))
        for c in range(channels):
            line[now & mask, c] = block[i, c]
        if bounce:  # the sound enters on the left, and each echo feeds the other side
            line[now & mask] = 0
            line[now & mask, 0] = (block[i, 0] + block[i, 1]) / 2
        for c in range(channels):
            out[i, c] = share * line[(now - new) & mask, c] + (1 - share) * line[(now - old) & mask, c]
        for c in range(channels):
            echo = out[i, 1 - c if bounce and c < 2 else c]
            line[now & mask, c] += feedback * echo if abs(echo) > 1e-12 else 0.0
    state[0], state[1], state[2] = old, new, moved
    return out


class Series(Processor):
    def __init__(self, first: Processor, second: Processor) -> None:
        self._first, self._second = first, second
        self.silent_seconds = first.silent_seconds + second.silent_seconds

    def process(self, block: Samples) -> Samples:
        return self._second.process(self._first.process(block))
