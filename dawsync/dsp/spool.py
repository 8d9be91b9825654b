"""Frames that wait in a temporary file, so that memory does not grow with a recording's length."""

import math
import tempfile
import weakref
from collections.abc import Callable

import numpy as np

from dawsync.support.arrays import Array

_IN_MEMORY = 6 << 20  # bytes; a song's frames never reach the disk
_SPAN = 4096  # rows that are read at once


class Spool:
    """Rows of float32 that are appended, and then read by slices."""

    def __init__(self, *row_shape: int) -> None:
        self._shape, self._row_bytes, self._length = row_shape, 4 * math.prod(row_shape), 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY, buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Array) -> None:
        """Add rows at the end."""
        data = np.ascontiguousarray(rows, np.float32).ravel().data.cast("B")
        self._file.seek(self._length * self._row_bytes)
        while data:
            data = data[self._file.write(data) :]
        self._length += len(rows)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> Array:
        start, stop, _ = span.indices(self._length)
        rows = np.empty((max(stop - start, 0), *self._shape), np.float32)
        self._file.seek(start * self._row_bytes)
        if rows.size:
            self._file.readinto(rows.data)
        return rows

    def at(self, indices: Array) -> Array:
        """These rows; an index past the end gives the last."""
        return np.concatenate([self[i : i + 1] for i in np.minimum(indices, self._length - 1)])

    def map(self, reduce: Callable[[Array], Array]) -> Array:
        """What `reduce` makes of each row, a span at a time."""
        return np.concatenate([reduce(self[i : i + _SPAN]) for i in range(0, max(self._length, 1), _SPAN)])
