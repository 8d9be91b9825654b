"""What the drum network hears and says. Training and transcription both come through here."""

import numpy as np

from dawsync.dsp.spectrogram import Spectrogram
from dawsync.support.arrays import Array

SAMPLE_RATE = 32000  # a hi-hat under a snare shows best above 11 kHz
FPS = 100
WINDOW = 1536  # samples, or 48 ms: long enough to tell a kick's pitch from a floor tom's
BANDS = 80
REACH_BACK, REACH_AHEAD = 115, 17  # frames that the network hears around each one

FAMILIES = ("kick", "snare", "hat", "tom", "cymbal")
HIT, VARIANT, VELOCITY = range(3)
"""The outputs for each family. The variant is 1 for a side stick, an open hat, a high tom or a ride."""

_LOWEST_HZ, _HIGHEST_HZ = 25, 15500
_KNEE_HZ = 250  # bands are evenly spaced below this, and in musical steps above
_EXTRA_RANGE = 4  # hears 12 dB further down than the beat network, for ghost notes and quiet hats


def corners() -> Array:
    """The corner frequencies of the bands."""
    low, high = np.log1p(np.array([_LOWEST_HZ, _HIGHEST_HZ]) / _KNEE_HZ)
    return _KNEE_HZ * np.expm1(np.linspace(low, high, BANDS + 2))


def spectrogram() -> Spectrogram:
    """Band magnitudes, one frame a row."""
    return Spectrogram(SAMPLE_RATE, WINDOW, FPS, corners())


def reference(level: float) -> float:
    """The level to compress the bands by, for a recording whose louder frames have `level`."""
    return level / _EXTRA_RANGE
