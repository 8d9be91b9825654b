"""Spans of a long stream, read in rising order with bounded memory."""

from collections.abc import Iterable, Iterator

import numpy as np

from dawsync.support.arrays import Samples


class Reader:
    """Each read may start no earlier than the one before. Outside the stream there is silence."""

    def __init__(self, blocks: Iterable[Samples], channels: int, dtype: str = "float32") -> None:
        self._blocks = iter(blocks)
        self._held, self._start = np.zeros((0, channels), dtype), 0

    def read(self, start: int, stop: int) -> Samples:
        assert start >= self._start or not self._start
        pieces, end = [self._held], self._start + len(self._held)
        while end < stop and (block := next(self._blocks, None)) is not None:
            if end <= start:
                pieces, self._start = [], end
            pieces.append(block)
            end += len(block)
        held = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
        dropped = min(max(start - self._start, 0), len(held))
        self._held, self._start = held[dropped:], self._start + dropped
        inside = self._held[: max(stop - self._start, 0)]
        before = min(max(-start, 0), stop - start)
        return np.pad(inside, ((before, stop - start - before - len(inside)), (0, 0)))

    def blocks(self, start: int, stop: int, size: int = 1 << 16) -> Iterator[Samples]:
        for first in range(start, stop, size):
            yield self.read(first, min(first + size, stop))
