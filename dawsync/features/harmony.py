"""What the key network hears: a spectrogram fine enough to be tuned afterwards.

The one pass keeps four bands to a semitone, since the tuning is known only at the end. `tuned` then
gives two to a semitone: one on each of the recording's own pitches, and one between.
"""

import copy
import functools
import math

import numpy as np

from dawsync.dsp.filters import pitch_corners
from dawsync.dsp.products import product
from dawsync.features.rates import LowSpectrogram
from dawsync.support.arrays import Array

FPS = 7.5
LOW_PITCH, SEMITONES = 28, 72  # from a bass guitar's lowest E, up six octaves
BANDS_A_SEMITONE = 4
BANDS = (SEMITONES + 2) * BANDS_A_SEMITONE  # with a semitone to spare at each end, for the tuning
TUNED_BANDS = 2 * SEMITONES

_WINDOW = 8192  # samples: 0.37 s, which parts the semitones of a bass line
_PITCHES = LOW_PITCH - 1 + np.arange(BANDS) / BANDS_A_SEMITONE
_LOWEST_TUNING_PITCH = 52  # below this the window blurs a quarter of a semitone
_USUAL_TUNING = 0.05  # semitones; more records are sharp than flat, since tapes were sped up
_SURROUNDINGS = 18  # tuned bands on either side that a band is compared with: wider than a chord's gaps
_QUIET = 0.25  # of the mean magnitude; peaks far below the music are not lifted to its level


def harmony_spectrogram(fps: float = FPS) -> LowSpectrogram:
    """Long windows in quarters of a semitone.

    >>> from dawsync.features.rates import SAMPLE_RATE
    >>> harmony_spectrogram().whole(np.zeros(2 * SAMPLE_RATE)).shape == (2 * FPS, BANDS)
    True
    """
    return copy.deepcopy(_unused_spectrogram(fps))


@functools.cache
def _unused_spectrogram(fps: float) -> LowSpectrogram:
    """Making its filters takes as long as using them on half a minute, so it is made once and copied."""
    return LowSpectrogram(_WINDOW, fps, pitch_corners(_PITCHES[0], BANDS, BANDS_A_SEMITONE))


def tuning_votes(frames: Array) -> Array:
    """A complex number for each frame, whose angle says where its peaks lie between two semitones."""
    # A filter's width grows with its pitch, so only what stands above its surroundings counts.
    levels, reach = np.sqrt(frames), BANDS_A_SEMITONE // 2
    peaks = (levels[:, reach:-reach] - (levels[:, : -2 * reach] + levels[:, 2 * reach :]) / 2).clip(0)
    pitches = _PITCHES[reach:-reach]
    angles, counts = 2 * np.pi * pitches, pitches >= _LOWEST_TUNING_PITCH
    directions = np.array([counts * np.cos(angles), counts * np.sin(angles)], np.float32)
    real, imaginary = product(peaks, directions.T).T
    return np.asarray(real + 1j * imaginary, complex)


def tuning(votes: Array) -> float:
    """How far the recording lies above A = 440 Hz, in semitones, within half of one of `_USUAL_TUNING`."""
    return _USUAL_TUNING + math.remainder(np.angle(votes.sum()) / (2 * np.pi) - _USUAL_TUNING, 1)


def tuned(frames: Array, semitones: float) -> Array:
    """`TUNED_BANDS` magnitudes for each frame of a recording that is this far above A = 440 Hz."""
    step = BANDS_A_SEMITONE // 2  # bands from one tuned band to the next, and half of each one's triangle
    centre = (LOW_PITCH + semitones - _PITCHES[0]) * BANDS_A_SEMITONE
    result = np.zeros((len(frames), TUNED_BANDS), np.float32)
    for band in range(int(centre) - step + 1, int(centre) + step + 1):
        result += np.float32(1 - abs(band - centre) / step) * frames[:, band::step][:, :TUNED_BANDS]
    return result


def contrasts(magnitudes: Array) -> Array:
    """How far each tuned band stands above those around it.

    This leaves out the recording's level and most of its equalisation.
    """
    surroundings = product(magnitudes, _averager())
    return np.asarray(np.log(1 + magnitudes / (surroundings + _QUIET * magnitudes.mean() + 1e-20)))


def network_input(levels: Array, frames_a_step: int) -> Array:
    """The mean of the `contrasts` over each step of 0.4 s."""
    steps = levels[: len(levels) // frames_a_step * frames_a_step].reshape(-1, frames_a_step, TUNED_BANDS)
    return np.asarray(steps.mean(axis=1), np.float32)


@functools.cache
def _averager() -> Array:
    distances = np.abs(np.arange(TUNED_BANDS) - np.arange(TUNED_BANDS)[:, None])
    weights = (_SURROUNDINGS - distances).clip(0)
    return np.asarray(weights / weights.sum(axis=0), np.float32)
