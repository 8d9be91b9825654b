"""What the listeners share: running a network over a stream, and following the stream's level."""

from collections.abc import Callable, Iterable

import numpy as np

from dawsync.errors import number
from dawsync.features.spectra import compress
from dawsync.support.arrays import Array

_ODDS_RANGE = 30  # between the thresholds at sensitivities of 0 and 1
_LEVEL_MEMORY_SECONDS = 60


def checked_sensitivity(sensitivity: float) -> float:
    """The user's `sensitivity`, or an error that says what it may be."""
    return number("sensitivity", sensitivity, 0, 1, "(0.5 is the default)")


def threshold_at(sensitivity: float, usual: float) -> float:
    """The probability that a note must reach, where `usual` is the one for a sensitivity of 0.5."""
    odds = usual / (1 - usual) * _ODDS_RANGE ** (0.5 - sensitivity)
    return float(odds / (1 + odds))


class Runner:
    """Gives a network `step` frames at a time, with the context that it needs. Holds no more than that.

    Args:
        reach: the frames of context before and after.
        frame_shape: the shape of one frame of its input. Before the stream and after it, frames are 0.
    """

    def __init__(
        self,
        network: Callable[[Array], Array],
        reach: tuple[int, int],
        step: int,
        frame_shape: tuple[int, ...],
    ) -> None:
        self._network, self._step = network, step
        self._back, self._ahead = reach
        self._frames = np.zeros((self._back, *frame_shape), np.float32)

    def process(self, frames: Array) -> list[Array]:
        """The outputs of each step that `frames` completes."""
        self._frames = np.concatenate([self._frames, frames])
        span, outputs = self._back + self._step + self._ahead, []
        while len(self._frames) >= span:
            outputs.append(self._network(self._frames[:span])[self._back : -self._ahead])
            self._frames = self._frames[self._step :]
        return outputs

    def finish(self) -> Array:
        """The outputs for the frames that are left."""
        silence = np.zeros((self._ahead, *self._frames.shape[1:]), np.float32)
        return self._network(np.concatenate([self._frames, silence]))[self._back : -self._ahead]


def mean_level(loudness: Iterable[Array]) -> float:
    """The level of a recording's louder frames, from each block's loudness by frame."""
    total = squares = 0.0
    for frames in loudness:
        total += frames.sum(dtype=np.float64)
        squares += np.square(frames, dtype=np.float64).sum()
    return squares / max(total, 1e-30)


class RunningLevel:
    """Stands in for `mean_level` on a live stream, with the level of about the last minute.

    It starts as if it had heard a moment at `quietest`, and never falls under that, so that the noise of an
    empty room is not turned up until it sounds like playing.
    """

    def __init__(self, fps: float, quietest: float) -> None:
        self._memory, self._quietest = 1 - 1 / (_LEVEL_MEMORY_SECONDS * fps), quietest
        self._total, self._squares = 10 * quietest, 50 * quietest**2

    def compress(self, frames: Array, loudness: Array) -> Array:
        """Logarithmic magnitudes, each frame by the level up to it."""
        compressed = np.empty_like(frames)
        for index, value in enumerate(loudness):
            self._total = self._memory * self._total + value
            self._squares = self._memory * self._squares + value**2
            level = max(self._squares / (self._total + 1e-12), self._quietest)
            compressed[index] = compress(frames[index], level)
        return compressed
