"""Banks of triangular filters over the bins of a Fourier transform."""

import numpy as np

from dawsync.dsp.products import product
from dawsync.support.arrays import Array

_BANDS_AT_ONCE = 16  # products this small skip the bank's zeros


def mel_corners(low_hz: float, high_hz: float, bands: int) -> Array:
    """Corner frequencies of `bands` filters that are evenly spaced in mels."""
    mels = np.linspace(np.log1p(low_hz / 700), np.log1p(high_hz / 700), bands + 2)
    return 700 * np.expm1(mels)


def pitch_corners(low_pitch: float, bands: int, per_semitone: int = 1) -> Array:
    """Corner frequencies of `bands` filters, the first centred on MIDI pitch `low_pitch`."""
    pitches = low_pitch + np.arange(-1, bands + 1) / per_semitone
    return np.asarray(440 * 2 ** ((pitches - 69) / 12))


def octave_corners(low_hz: float, high_hz: float, per_octave: int, bin_hz: float) -> Array:
    """Corners at equal musical steps from 440 Hz, moved onto bins, without repeats."""
    first, last = per_octave * np.log2(np.array([low_hz, high_hz]) / 440)
    hz = 440 * 2 ** (np.arange(np.ceil(first), np.floor(last) + 1) / per_octave)
    return np.unique(np.round(hz / bin_hz)) * bin_hz


class FilterBank:
    """Each filter rises from one corner to the next and falls to the one after, peaking at 1.

    Sums are made in float64, so that their rounding does not depend on how many frames come at once.
    `quick` ones take half the time, and may differ in the last digit.
    """

    def __init__(self, corners_hz: Array, bin_hz: float, bins: int, *, quick: bool = False) -> None:
        self._dtype = np.float32 if quick else np.float64
        corners = corners_hz / bin_hz
        centres = corners[1:-1, None]
        # A filter narrower than a bin would be empty: it interpolates between two instead.
        rise = np.maximum(centres - corners[:-2, None], 1)
        fall = np.maximum(corners[2:, None] - centres, 1)
        offsets = np.arange(bins) - centres
        weights = np.minimum(1 + offsets / rise, 1 - offsets / fall).clip(0)
        self._groups = []
        for group in np.split(weights, range(_BANDS_AT_ONCE, len(weights), _BANDS_AT_ONCE)):
            used = np.flatnonzero(group.any(axis=0))
            span = slice(used[0], used[-1] + 1)
            self._groups.append((span, np.ascontiguousarray(group[:, span].T, self._dtype)))

    def __call__(self, spectrum: Array) -> Array:
        """Filter the magnitudes of a complex spectrum, one frame a row."""
        magnitudes = np.abs(spectrum[:, : self._groups[-1][0].stop]).astype(self._dtype, copy=False)
        bands = [product(magnitudes[:, span], weights) for span, weights in self._groups]
        return np.concatenate(bands, axis=1, dtype=np.float32)
