"""Small tools for curves of one value a frame."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from dawsync.support.arrays import Array

_FLATTEST_PEAK = -1e-9  # a second difference; keeps a flat top from dividing by zero


def sigmoid(logits: Array) -> Array:
    """Probabilities from logits, by way of tanh, which cannot overflow."""
    return np.asarray((1 + np.tanh(logits.astype(np.float32) / 2)) / 2)


def softmax(logits: Array) -> Array:
    """Probabilities that sum to 1 along the last axis."""
    weights = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def windows(values: Array, reach: int) -> Array:
    """A row for each value: it and `reach` neighbours on either side, mirrored at the ends.

    >>> windows(np.arange(3), 1).tolist()
    [[0, 0, 1], [0, 1, 2], [1, 2, 2]]
    """
    if 0 < reach <= len(values):  # the common case, in which np.pad would take most of the time
        padded = np.concatenate([values[reach - 1 :: -1], values, values[: -reach - 1 : -1]])
    else:
        padded = np.pad(values, reach, "symmetric")
    return as_strided(padded, (len(values), 2 * reach + 1), 2 * padded.strides, writeable=False)


def median(values: Array) -> float:
    """As np.median, but several times as fast on the short curves that are fitted again and again."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def running_median(values: Array, reach: int) -> Array:
    """The median of each value and its `reach` neighbours on either side."""
    return np.sort(windows(values, reach), axis=1)[:, reach]


def runs(flags: Array) -> list[tuple[int, int]]:
    """The start and the end, which is not included, of each run of true values.

    >>> runs(np.array([True, True, False, True]))
    [(0, 2), (3, 4)]
    """
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def between_frames(curve: Array, frames: Array) -> Array:
    """The tops of parabolas through each of `frames` and its neighbours."""
    left, middle, right = (curve[(frames + i).clip(0, len(curve) - 1)].astype(float) for i in (-1, 0, 1))
    shift = (left - right) / 2 / np.minimum(left - 2 * middle + right, _FLATTEST_PEAK)
    return np.asarray(np.maximum(frames + shift.clip(-1 / 2, 1 / 2), 0))


def nearest(events: Array, times: Array) -> Array:
    """The index of the event nearest each time. The events are sorted."""
    return np.searchsorted((events[1:] + events[:-1]) / 2, times)
