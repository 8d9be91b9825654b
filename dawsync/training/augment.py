"""Changes to a spectrogram that stand in for other tempos, keys and microphones."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from dawsync.dsp import peaks
from dawsync.support.arrays import Array
from dawsync.training.examples import unpack

_LOWEST_HZ, _OCTAVES = 40, 9
_TILT_FROM_OCTAVE, _TILT_SPREAD_DB = 3.5, 1.6  # from about 450 Hz up, in dB an octave
_BAND_LIMITED_SHARE, _BAND_LIMIT_HZ, _BAND_LIMIT_DB = 0.12, (3500, 9500), 150  # as old or low-rate files are


def resample(packed: Array, rows: Array, columns: Array) -> Array:
    """Magnitudes at fractional frames and bands; outside the take there is silence."""
    below = np.floor(rows).astype(int)
    share = (rows - below).astype(np.float32)[:, None]
    first, second = (unpack(packed[(below + i).clip(0, len(packed) - 1)]) for i in (0, 1))
    frames = np.expm1(first + (second - first) * share)
    frames[(rows < 0) | (rows > len(packed) - 1)] = 0
    distance = np.abs(np.arange(packed.shape[1])[:, None] - columns.clip(0, packed.shape[1] - 1))
    return np.asarray(frames @ (1 - distance).clip(0).astype(np.float32))


def colouring(rng: Generator, hz: Array, spread_db: float = 3.5, tilt_db: float = -1.3) -> Array:
    """Random gains at `hz`. Recordings are darker than renders, so the tilt leans that way."""
    octaves = np.log2(hz / _LOWEST_HZ)
    decibels = np.interp(octaves, np.arange(_OCTAVES), rng.normal(0, spread_db, _OCTAVES))
    decibels += rng.normal(tilt_db, _TILT_SPREAD_DB) * (octaves - _TILT_FROM_OCTAVE).clip(0)
    if rng.random() < _BAND_LIMITED_SHARE:
        decibels -= _BAND_LIMIT_DB * (octaves - np.log2(rng.uniform(*_BAND_LIMIT_HZ) / _LOWEST_HZ)).clip(0)
    return np.asarray(10 ** (decibels / 20), np.float32)


def smeared(power: Array, memory: float) -> Array:
    """Each frame's power ringing on, as in a room."""
    return np.asarray(
        lfilter(
            np.array([1 - memory], np.float32),
            np.array([1, -memory], np.float32),
            power + np.float32(1e-9),
            axis=0,
        )
    )


def bumps(times: Array, frames: int, fps: float, width: float) -> Array:
    """A Gaussian of `width` frames and height 1 at each time."""
    if not len(times):
        return np.zeros(frames, np.float32)
    return np.asarray(np.exp(-0.5 * (nearest(times * fps, np.arange(frames))[1] / width) ** 2), np.float32)


def nearest(events: Array, points: Array) -> tuple[Array, Array]:
    """For each point, the index of the nearest event and the distance to it."""
    index = peaks.nearest(events, points)
    return index, np.abs(points - events[index])
