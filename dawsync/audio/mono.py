"""One channel at one rate, for analysis."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import soxr
from numpy.typing import ArrayLike

from dawsync.arrays import Array, Samples
from dawsync.audio.resample import LiveResampler
from dawsync.audio.source import RATES, Audio
from dawsync.errors import OptionError, number
from dawsync.jit import kernel

Result = TypeVar("Result")


class MonoStream:
    """Live input at another rate. The samples that come out do not depend on the blocks' sizes."""

    def __init__(self, sample_rate: float, rate: int) -> None:
        self.sample_rate = number("sample_rate", sample_rate, *RATES, "Hz")
        self._resampler = LiveResampler(round(self.sample_rate), rate)
        self._offset = np.zeros(1)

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
        samples = samples[:, None] if samples.ndim == 1 else samples
        weights = np.full(samples.shape[1], 1 / samples.shape[1], np.float32)
        return self._resampler.process(_mix(samples, weights, self._offset, 1 / self.sample_rate))


def listen(audio: Audio, rate: int, consume: Callable[[Iterator[Samples]], Result]) -> Result:
    """Give `consume` the audio in mono blocks at `rate`, without DC offset.

    If the channels turn out to cancel one another, it is called again with their signs put right.
    """
    power = np.zeros((audio.channels, audio.channels))
    result = consume(_mono(audio, rate, np.ones(audio.channels), power))
    if power.sum() < 0.25 * power.trace():
        signs = np.where(power[power.diagonal().argmax()] < 0, -1, 1)
        return consume(_mono(audio, rate, signs, power))
    return result


def _mono(audio: Audio, rate: int, signs: Array, power: Array) -> Iterator[Samples]:
    resampler = soxr.ResampleStream(audio.sample_rate, rate, 1, quality="MQ")
    weights = (signs / len(signs)).astype(np.float32)
    offset = None
    for block in audio.blocks():
        if len(signs) > 1:
            some = block[::53] - block[::53].mean(axis=0)
            power += some.T @ some
        if offset is None:
            offset = np.array([_offset(block @ weights)])
        mono = _mix(np.ascontiguousarray(block), weights, offset, 1 / audio.sample_rate)
        yield resampler.resample_chunk(mono)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _offset(start: Samples) -> float:
    """The DC offset. An opening silence shows it exactly, and there any error would sound as a thump."""
    silent = start[:64].std() <= 0.01 * start.std()
    return float((start[:64] if silent else start).mean(dtype=np.float64))


@kernel
def _mix(block: Samples, weights: Array, offset: Array, rate: float) -> Samples:
    """Sum the channels, less an offset that follows their mean over about a second."""
    mono, level = np.zeros(len(block), np.float32), offset[0]
    if len(weights) == 2:  # the usual case, in a form that the compiler can vectorise
        pairs, left, right = block.reshape(-1), weights[0], weights[1]
        for i in range(len(mono)):
            mono[i] = pairs[2 * i] * left + pairs[2 * i + 1] * right
    else:
        for i in range(len(mono)):
            for channel in range(len(weights)):
                mono[i] += block[i, channel] * weights[channel]
    for i in range(len(mono)):
        sample = mono[i]
        mono[i] = sample - level if abs(sample - level) > 1e-10 else 0.0  # tiny numbers are slow
        level = level * (1 - rate) + rate * sample + 1e-30
    offset[0] = level
    return mono
