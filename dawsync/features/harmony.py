"""What the key network hears: a spectrogram fine enough to be tuned afterwards.

The one pass keeps four bands to a semitone, since the tuning is known only at the end. `tuned` then
gives two to a semitone: one on each of the recording's own pitches, and one between.
"""

import functools

import numpy as np

from dawsync.dsp.filters import pitch_corners
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.features.spectra import SAMPLE_RATE
from dawsync.support.arrays import Array

FPS = 5
LOW_PITCH, SEMITONES = 28, 72  # from a bass guitar's lowest E, up six octaves
BANDS_A_SEMITONE = 4
BANDS = (SEMITONES + 2) * BANDS_A_SEMITONE  # with a semitone to spare at each end, for the tuning
TUNED_BANDS = 2 * SEMITONES

_WINDOW = 8192  # samples: 0.37 s, which parts the semitones of a bass line
_PITCHES = LOW_PITCH - 1 + np.arange(BANDS) / BANDS_A_SEMITONE
_LOWEST_TUNING_PITCH = 52  # below this the window blurs a quarter of a semitone
_SURROUNDINGS = 18  # tuned bands on either side that a band is compared with: wider than a chord's gaps
_QUIET = 0.25  # of the mean magnitude; peaks far below the music are not lifted to its level


def harmony_spectrogram() -> Spectrogram:
    """Long windows, in quarters of a semitone."""
    return Spectrogram(SAMPLE_RATE, _WINDOW, FPS, pitch_corners(_PITCHES[0], BANDS, BANDS_A_SEMITONE))


def tuning_votes(frames: Array) -> Array:
    """A complex number for each frame, whose angle says where its peaks lie between two semitones."""
    # A filter's width grows with its pitch, so only what stands above its surroundings counts.
    levels, reach = np.sqrt(frames), BANDS_A_SEMITONE // 2
    peaks = (levels[:, reach:-reach] - (levels[:, : -2 * reach] + levels[:, 2 * reach :]) / 2).clip(0)
    pitches = _PITCHES[reach:-reach]
    angles, counts = 2 * np.pi * pitches, pitches >= _LOWEST_TUNING_PITCH
    return np.asarray(peaks @ (counts * np.cos(angles)) + 1j * (peaks @ (counts * np.sin(angles))))


def tuning(votes: Array) -> float:
    """How far the recording lies above A = 440 Hz, from -0.5 to 0.5 semitones."""
    return float(np.angle(votes.sum()) / (2 * np.pi))


def tuned(frames: Array, semitones: float) -> Array:
    """`TUNED_BANDS` magnitudes for each frame of a recording that is this far above A = 440 Hz."""
    centres = LOW_PITCH + semitones + np.arange(TUNED_BANDS) / 2
    triangles = (1 - 2 * np.abs(_PITCHES[:, None] - centres)).clip(0)
    return np.asarray(frames @ triangles.astype(np.float32))


def network_input(magnitudes: Array) -> Array:
    """How far each tuned band stands above those around it, for each pair of frames.

    This leaves out the recording's level and most of its equalisation.
    """
    surroundings = magnitudes @ _averager()
    levels = np.log(1 + magnitudes / (surroundings + _QUIET * magnitudes.mean() + 1e-20))
    return np.asarray((levels[:-1:2] + levels[1::2]) / 2, np.float32)


@functools.cache
def _averager() -> Array:
    distances = np.abs(np.arange(TUNED_BANDS) - np.arange(TUNED_BANDS)[:, None])
    weights = (_SURROUNDINGS - distances).clip(0)
    return np.asarray(weights / weights.sum(axis=0), np.float32)
