"""One channel at one rate, for analysis."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import soxr
from numpy.typing import ArrayLike

from dawsync.audio.resample import LiveResampler
from dawsync.audio.source import RATES, Audio
from dawsync.errors import OptionError, number
from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

Result = TypeVar("Result")
_NO_DENORMALS = 1e-14  # the tiny numbers at the end of a fade are slow


class MonoStream:
    """Live input at another rate. The samples that come out do not depend on the blocks' sizes."""

    def __init__(self, sample_rate: float, rate: int) -> None:
        self.sample_rate = number("sample_rate", sample_rate, *RATES, "Hz")
        self._resampler = LiveResampler(round(self.sample_rate), rate)
        self._offset = np.zeros(1)
        self._signs, self._power, self._counted = np.ones(0), np.zeros((0, 0)), 0

    def process(self, block: ArrayLike) -> Samples:
        """Takes mono, or (frames, channels). NaN and infinite samples count as silence."""
        samples = np.asarray(block)
        if samples.dtype.kind not in "if" or samples.ndim not in (1, 2):
            raise OptionError("block", "give an array of samples: mono, or frames by channels")
        if samples.ndim == 2 and samples.shape[0] <= 8 < samples.shape[1]:
            samples = samples.T
        if samples.dtype.kind == "i":
            samples = samples / 2.0 ** (8 * samples.itemsize - 1)
        samples = np.where(np.abs(samples) < 1e6, samples, 0).astype(np.float32, order="C")
        mono = samples if samples.ndim == 1 else self._mixed(samples)
        return self._resampler.process(_without_offset(mono, self._offset, 1 / self.sample_rate))

    def _mixed(self, samples: Samples) -> Samples:
        """Channels that have cancelled one another for half a second get their signs put right."""
        if (channels := samples.shape[1]) != len(self._signs):
            self._signs, self._power, self._counted = np.ones(channels), np.zeros((channels, channels)), 0
        span, pieces = round(self.sample_rate / 2), []
        for piece in np.split(samples, range(span - self._counted, len(samples) + 1, span)):
            pieces.append(_mix(piece, self._signs))
            self._power += piece.T @ piece.astype(np.float64)
            self._counted += len(piece)
            if self._counted == span:
                if self._signs @ self._power @ self._signs < 0.1 * self._power.trace():
                    self._signs = _agreeing_signs(self._power)
                self._power, self._counted = 0 * self._power, 0
        return np.concatenate(pieces)


def listen(audio: Audio, rate: int, consume: Callable[[Iterator[Samples]], Result]) -> Result:
    """Give `consume` the audio in mono blocks at `rate`, without DC offset.

    If the channels turn out to cancel one another, it is called again with their signs put right.
    """
    power = np.zeros((audio.channels, audio.channels))
    result = consume(_mono(audio, rate, np.ones(audio.channels), power))
    if power.sum() < 0.25 * power.trace():
        return consume(_mono(audio, rate, _agreeing_signs(power), power))
    return result


def _agreeing_signs(power: Array) -> Array:
    """From the products of the channels: -1 for each that runs against the loudest."""
    return np.where(power[power.diagonal().argmax()] < 0, -1, 1)


def _mono(audio: Audio, rate: int, signs: Array, power: Array) -> Iterator[Samples]:
    resampler = soxr.ResampleStream(audio.sample_rate, rate, 1, quality="MQ")
    offset = wanted = None
    for block in audio.blocks():
        if len(signs) > 1:
            some = np.ascontiguousarray(block[::53].T)
            some -= some.mean(axis=1, keepdims=True)
            power += some @ some.T
        mono = _mix(block, signs)
        if offset is None or wanted is None:
            offset = wanted = _opening_offset(mono)
        # The offset glides to the mean of the block before, so that no sound disturbs the silence ahead of it.
        mean = float(np.einsum("i->", mono)) / len(mono)
        mono -= _ramp(len(mono)) * np.float32(wanted - offset) + np.float32(offset + _NO_DENORMALS)
        offset, wanted = wanted, mean + (wanted - mean) * math.exp(-len(mono) / audio.sample_rate)
        yield resampler.resample_chunk(mono)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _mix(block: Samples, signs: Array) -> Samples:
    total = block[:, 0]
    for channel in range(1, len(signs)):
        total = total + block[:, channel] if signs[channel] == signs[0] else total - block[:, channel]
    return total * np.float32(signs[0] / len(signs))


@functools.lru_cache(2)
def _ramp(length: int) -> Array:
    return np.linspace(0, 1, length, dtype=np.float32)


def _opening_offset(start: Samples) -> float:
    """An opening silence shows the DC offset exactly, and there any error would sound as a thump."""
    silent = start[:64].std() <= 0.01 * start.std()
    return float((start[:64] if silent else start).mean(dtype=np.float64))


@kernel
def _without_offset(samples: Samples, offset: Array, rate: float) -> Samples:
    """Less an offset that follows their mean over about a second."""
    out, level = np.empty_like(samples), offset[0]
    for i in range(len(samples)):
        out[i] = samples[i] - level if abs(samples[i] - level) > 1e-10 else 0.0  # tiny numbers are slow
        level = level * (1 - rate) + rate * samples[i] + 1e-30
    offset[0] = level
    return out
