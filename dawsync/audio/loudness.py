"""Loudness by ITU-R BS.1770, and how the level of three broad bands moves."""

from dataclasses import dataclass

import numpy as np

from dawsync.audio.source import Audio
from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

STEP = 0.1  # seconds
_SURROUND = {5: (1, 1, 1, 1.41, 1.41), 6: (1, 1, 1, 0, 1.41, 1.41)}


@dataclass(frozen=True)
class Levels:
    lufs: float | None
    bands: Array  # the power of bass, middle and treble, a row for each step


def _k_weighting(rate: int) -> Array:
    """The standard's shelf and high-pass for any rate, as rows of b0, b1, b2, a1, a2."""
    k, q, high = np.tan(np.pi * min(1681.9745 / rate, 0.45)), 0.70717524, 10 ** (3.9998439 / 20)
    band = high**0.49966677 * k / q
    shelf = np.array(
        [high + band + k * k, 2 * (k * k - high), high - band + k * k, 2 * (k * k - 1), 1 - k / q + k * k]
    )
    shelf /= 1 + k / q + k * k
    k, q = np.tan(np.pi * 38.135471 / rate), 0.50032704
    scale = 1 + k / q + k * k
    return np.array([shelf, [1, -2, 1, 2 * (k * k - 1) / scale, (1 - k / q + k * k) / scale]])


def measure(audio: Audio) -> Levels:
    rate, weights = audio.sample_rate, np.array(_SURROUND.get(audio.channels, [1] * audio.channels), float)
    filters, poles = _k_weighting(rate), 1 - np.exp(-2 * np.pi * np.array([150, 4000]) / rate)
    state, step, done, rows = np.zeros((audio.channels, 7)), round(STEP * rate), 0, [np.zeros((1, 4))]
    for block in audio.blocks():
        sums = _powers(np.ascontiguousarray(block), state, filters, poles, weights, done % step, step)
        rows[-1][-1] += sums[0]
        rows += [sums[1:]] * (len(sums) > 1)
        done += len(block)
    powers = np.concatenate(rows)[:-1] / step
    windows = np.convolve(powers[:, 0], np.ones(4) / 4, "valid") if len(powers) >= 4 else np.zeros(0)
    windows = windows[windows > 10 ** (-69.309 / 10)]
    lufs = -0.691 + 10 * np.log10(windows[windows > windows.mean() / 10].mean()) if len(windows) else None
    return Levels(None if lufs is None else round(float(lufs), 2), powers[:, 1:])


@kernel
def _powers(
    block: Samples, state: Array, filters: Array, poles: Array, weights: Array, offset: int, step: int
) -> Array:
    sums = np.zeros(((offset + len(block)) // step + 1, 4))
    (b0, b1, b2, a1, a2), (_, _, _, c1, c2) = filters[0], filters[1]
    for channel in range(len(weights)):
        s1, s2, t1, t2, low, lower, middle = state[channel]
        for row in range(len(sums)):
            loud = bass = mids = highs = 0.0
            for i in range(max(row * step - offset, 0), min((row + 1) * step - offset, len(block))):
                x = block[i, channel] + 1e-15 * (i & 1)  # keeps the filters off denormal numbers
                y = b0 * x + s1
                s1, s2 = b1 * x - a1 * y + s2, b2 * x - a2 * y
                z = y + t1
                t1, t2 = -2 * y - c1 * z + t2, y - c2 * z
                low += poles[0] * (x - low)
                lower += poles[0] * (low - lower)
                middle += poles[1] * (x - middle)
                loud, bass = loud + z * z, bass + lower * lower
                mids, highs = mids + (middle - low) ** 2, highs + (x - middle) ** 2
            for column, value in enumerate((weights[channel] * loud, bass, mids, highs)):
                sums[row, column] += value
        for index, value in enumerate((s1, s2, t1, t2, low, lower, middle)):
            state[channel, index] = value
    return sums
