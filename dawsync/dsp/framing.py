"""Cuts a stream into overlapping frames."""

import math

import numpy as np

from dawsync.support.arrays import Samples


class Framer:
    """Frame `i` is centred on sample `floor(i * hop)`; silence is assumed outside the stream.

    With `causal`, the frame ends at that sample instead, and so never looks ahead.
    """

    def __init__(self, size: int, hop: float, *, causal: bool = False) -> None:
        self.size, self.hop = size, hop
        self._lead = size if causal else size // 2
        self._pending = np.zeros(self._lead, np.float32)
        self._pending_start = 0
        self._next_frame = 0

    def process(self, block: Samples) -> Samples:
        """Return the frames, one a row, that `block` completes."""
        self._pending = np.concatenate([self._pending, block], dtype=np.float32)
        last_start = self._pending_start + len(self._pending) - self.size
        return self._take(math.ceil((last_start + 1) / self.hop))

    def finish(self) -> Samples:
        """Return the remaining frames whose centres lie inside the stream."""
        length = self._pending_start + len(self._pending) - self._lead
        self._pending = np.pad(self._pending, (0, self.size))
        return self._take(math.ceil(length / self.hop))

    def _take(self, stop: int) -> Samples:
        if stop <= self._next_frame:
            return np.zeros((0, self.size), np.float32)
        starts = (np.arange(self._next_frame, stop + 1) * self.hop).astype(np.int64)
        starts -= self._pending_start
        rows = slice(starts[0], starts[-1], int(self.hop)) if self.hop % 1 == 0 else starts[:-1]
        shape = len(self._pending) - self.size + 1, self.size
        frames: Samples = np.ndarray(shape, np.float32, self._pending, strides=(4, 4))[rows]
        used = min(int(starts[-1]), len(self._pending))
        self._pending = self._pending[used:]
        self._pending_start += used
        self._next_frame = stop
        return frames
