"""Spans of a long stream, read in rising order with bounded memory."""

from collections.abc import Iterable, Iterator

import numpy as np

from dawsync.audio.stream import BLOCK
from dawsync.support.arrays import Samples


class Reader:
    """Each read may start no earlier than the one before. Outside the stream there is silence."""

    def __init__(self, blocks: Iterable[Samples], channels: int, dtype: str = "float32") -> None:
        self._blocks = iter(blocks)
        self._held = np.zeros((0, channels), dtype)
        self._start = 0  # the frame at which what is held begins

    @property
    def frames_seen(self) -> int:
        """How far the stream has been read: its length, once a read has gone beyond it."""
        return self._start + len(self._held)

    def read(self, start: int, stop: int) -> Samples:
        """The frames from `start` up to `stop`."""
        assert start >= self._start or not self._start
        self._hold(start, stop)
        inside = self._held[: max(stop - self._start, 0)]
        before = min(max(-start, 0), stop - start)
        after = stop - start - before - len(inside)
        return np.pad(inside, ((before, after), (0, 0)))

    def blocks(self, start: int, stop: int, size: int = BLOCK) -> Iterator[Samples]:
        """The same frames as `read` gives, in blocks of `size`."""
        for first in range(start, stop, size):
            yield self.read(first, min(first + size, stop))

    def _hold(self, start: int, stop: int) -> None:
        """Take blocks until `stop` is reached, and let go of what lies before `start`."""
        pieces, end = [self._held], self.frames_seen
        while end < stop and (block := next(self._blocks, None)) is not None:
            if end <= start:
                pieces, self._start = [], end
            pieces.append(block)
            end += len(block)
        held = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
        dropped = min(max(start - self._start, 0), len(held))
        self._held = held[dropped:]
        self._start += dropped
