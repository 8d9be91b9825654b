"""The inputs of the beat network, for training and analysis alike. A row is one step of `SLOW` frames."""

import numpy as np

from dawsync.dsp.filters import mel_corners, pitch_corners
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.dsp.spool import Spool
from dawsync.features.rates import SAMPLE_RATE as SAMPLE_RATE
from dawsync.features.rates import LowSpectrogram
from dawsync.support.arrays import Array

FPS = 50
SLOW = 4  # frames to one step of the slow inputs and outputs
MEL_BANDS = 96
LOW_PITCH, PITCH_BANDS = 28, 72

_COMPRESSION = 40  # magnitudes are linear up to a 40th of the level, and logarithmic above
_FAINTEST_LEVEL = 1e-12

TEMPO_BINS_BPM = 40 * 2 ** (np.arange(48) / 16)
"""The tempos that the network tells apart: three octaves, in sixteenths of one."""
METERS = ("2/4", "3/4", "4/4", "6/8")
PLACES = tuple(
    (meter, position)
    for meter, beats in zip(METERS, (2, 3, 4, 2), strict=True)
    for position in range(1, beats + 1)
)
"""The places in a bar that the network tells apart."""


def mel_spectrogram(*, quick: bool = False) -> Spectrogram:
    """Short windows, for attacks."""
    return Spectrogram(SAMPLE_RATE, 1024, FPS, mel_corners(20, 10500, MEL_BANDS), quick=quick)


def pitch_spectrogram() -> LowSpectrogram:
    """Long windows in semitones, for the changes of harmony that mark bar lines."""
    return LowSpectrogram(4096, FPS / SLOW, pitch_corners(LOW_PITCH, PITCH_BANDS))


def band_mean(bands: Array) -> Array:
    """The mean over the last axis. Along so short an axis, numpy's own takes several times as long."""
    return np.asarray(np.einsum("...i->...", bands) / bands.shape[-1])


def level(mel: Array) -> float:
    """The mean band magnitude of the louder frames, so that silences do not count."""
    frames = mel.mean(axis=1, dtype=np.float64)
    return float((frames**2).sum() / max(frames.sum(), _FAINTEST_LEVEL**2))


def compress(bands: Array, level: float) -> Array:
    """Logarithmic magnitudes that do not depend on the recording's level."""
    # On most processors, numpy's log is several times as fast as its log1p.
    scaled: Array = bands * np.float32(_COMPRESSION / max(level, _FAINTEST_LEVEL))
    scaled += 1
    return np.asarray(np.log(scaled, out=scaled))


def compressed_span(bands: Array | Spool, start: int, stop: int, level: float) -> Array:
    """These rows, compressed. Those that lie before or after the recording are silent."""
    inside, before = bands[max(start, 0) : max(stop, 0)], max(-start, 0)
    return np.pad(compress(inside, level), ((before, stop - start - before - len(inside)), (0, 0)))
