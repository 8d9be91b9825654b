"""A recording as one channel at one rate, without DC offset, for analysis."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import soxr

from dawsync.audio import polarity
from dawsync.audio.mono_stream import MonoStream
from dawsync.audio.source import Audio
from dawsync.support.arrays import Array, Samples

__all__ = ["MonoStream", "listen"]

Result = TypeVar("Result")
_CANCELLED = 0.25  # of the power; unrelated channels keep all of it
_POLARITY_STRIDE = 53  # one frame in so many is enough to compare channels; a prime, so no pitch is missed
_NO_DENORMALS = 1e-14  # the tiny numbers at the end of a fade are slow
_OPENING = 64  # samples
_SILENT_OPENING = 0.01  # of the first block's level


def listen(audio: Audio, rate: int, consume: Callable[[Iterator[Samples]], Result]) -> Result:
    """Give `consume` the audio in mono blocks at `rate`.

    If the channels turn out to cancel one another, it is called again with their signs put right.
    """
    signs, products = np.ones(audio.channels), np.zeros((audio.channels, audio.channels))
    result = consume(_mono(audio, rate, signs, products))
    if polarity.cancel(products, signs, _CANCELLED):
        return consume(_mono(audio, rate, polarity.agreeing_signs(products), products))
    return result


def _mono(audio: Audio, rate: int, signs: Array, products: Array) -> Iterator[Samples]:
    """Adds to `products` as it goes."""
    resampler = soxr.ResampleStream(audio.sample_rate, rate, 1, quality="MQ")
    offset = next_offset = None
    for block in audio.blocks(read_ahead=True):
        if len(signs) > 1:
            some = np.ascontiguousarray(block[::_POLARITY_STRIDE].T)
            some -= some.mean(axis=1, keepdims=True)
            products += some @ some.T
        mono = polarity.mixed(block, signs)
        if offset is None or next_offset is None:
            offset = next_offset = _opening_offset(mono)
        # The offset glides to the mean of the blocks before, so that no sound disturbs the silence ahead of it.
        mean = float(np.einsum("i->", mono)) / len(mono)
        mono -= _ramp(len(mono)) * np.float32(next_offset - offset) + np.float32(offset + _NO_DENORMALS)
        offset = next_offset
        next_offset = mean + (offset - mean) * math.exp(-len(mono) / audio.sample_rate)
        yield resampler.resample_chunk(mono)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


@functools.lru_cache(2)
def _ramp(length: int) -> Array:
    return np.linspace(0, 1, length, dtype=np.float32)


def _opening_offset(start: Samples) -> float:
    """An opening silence shows the DC offset exactly, and there any error would sound as a thump."""
    opening = start[:_OPENING]
    is_silent = opening.std() <= _SILENT_OPENING * start.std()
    return float((opening if is_silent else start).mean(dtype=np.float64))
