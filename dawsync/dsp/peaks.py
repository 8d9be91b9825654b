"""Small tools for curves of one value a frame."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dawsync.support.arrays import Array


def sigmoid(logits: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * logits.astype(np.float32)))


def softmax(logits: Array) -> Array:
    weights = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def windows(values: Array, reach: int) -> Array:
    """A row for each value: it and `reach` neighbours on either side, mirrored at the ends."""
    return sliding_window_view(np.pad(values, reach, "symmetric"), 2 * reach + 1)


def between_frames(curve: Array, frames: Array) -> Array:
    """The tops of parabolas through each of `frames` and its neighbours."""
    left, middle, right = (curve[(frames + i).clip(0, len(curve) - 1)].astype(float) for i in (-1, 0, 1))
    shift = 0.5 * (left - right) / np.minimum(left - 2 * middle + right, -1e-9)
    return np.asarray(np.maximum(frames + shift.clip(-0.5, 0.5), 0))


def nearest(events: Array, times: Array) -> Array:
    """The index of the event nearest each time."""
    return np.searchsorted((events[1:] + events[:-1]) / 2, times)
