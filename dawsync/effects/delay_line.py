"""A delay line whose tap moves with the map: the machine behind echoes, stutters and pre-delay."""

from collections.abc import Callable

import numpy as np

from dawsync.effects.base import Processor
from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

_FADE_SECONDS = 0.02  # hides a jump of the tap in a bass note
_INAUDIBLE = 1e-12  # an echo this small ends, since smaller numbers slow the processor down


class DelayLine(Processor):
    """The tap jumps under a crossfade, which leaves the pitch alone.

    Args:
        plan: given a span of samples, those at which the tap moves, and its distances in samples.
        longest: the longest distance, in seconds.
        bounce: each echo feeds the other side of a stereo pair.
    """

    def __init__(
        self,
        plan: Callable[[int, int], tuple[Array, Array]],
        rate: int,
        channels: int,
        longest: float,
        *,
        fade_seconds: float = _FADE_SECONDS,
        feedback: float = 0.0,
        bounce: bool = False,
    ) -> None:
        self._plan, self._feedback, self._bounce = plan, feedback, bounce
        self._fade = round(fade_seconds * rate)
        power_of_two = 1 << (round(longest * rate) + 2).bit_length()
        self._line = np.zeros((power_of_two, channels), np.float32)
        self._done = 0
        self._state = np.full(3, -1)  # the old tap, the new tap, and when it moved
        self.silent_seconds = longest

    def process(self, block: Samples) -> Samples:
        edges, taps = self._plan(self._done, self._done + len(block))
        taps = np.round(taps).astype(np.int64).clip(0, len(self._line) - 1)
        out = _delay(
            block, self._line, self._done, edges, taps, self._state, self._fade, self._feedback, self._bounce
        )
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
    out = np.empty_like(block)
    mask, channels = len(line) - 1, block.shape[1]
    old, new, moved = state[0], state[1], state[2]
    if old < 0:  # the first block
        old, new, moved = taps[0], taps[0], -fade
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
        if bounce:  # the sound enters on the left
            line[now & mask] = 0
            line[now & mask, 0] = (block[i, 0] + block[i, 1]) / 2
        for c in range(channels):
            out[i, c] = share * line[(now - new) & mask, c] + (1 - share) * line[(now - old) & mask, c]
        for c in range(channels):
            echo = out[i, 1 - c if bounce and c < 2 else c]
            line[now & mask, c] += feedback * echo if abs(echo) > _INAUDIBLE else 0.0
    state[0], state[1], state[2] = old, new, moved
    return out
