"""A training example: a recording's spectrograms, a byte to each value, and its labels."""

from typing import Any

import numpy as np

from dawsync.features import spectra
from dawsync.support.arrays import Array

Example = dict[str, Any]
_STEPS_A_NEPER = 24


def pack(bands: Array, level: float) -> Array:
    """Logarithmic magnitudes in steps of 0.4 dB."""
    return np.asarray((spectra.compress(bands, level) * _STEPS_A_NEPER + 0.5).clip(0, 255), np.uint8)


def unpack(packed: Array) -> Array:
    """The inverse of `pack`, as far as the logarithm."""
    return np.asarray(packed * np.float32(1 / _STEPS_A_NEPER))


def packed_inputs(mel: Array, pitch: Array) -> Example:
    """A recording's spectrograms as an example holds them."""
    level = spectra.level(mel)
    return {"mel": pack(mel, level), "pitch": pack(pitch, level)}


def real_music(
    inputs: Example, start: int, stop: int, beats: Array, positions: Array, compound: bool
) -> Example:
    """The stretch between two even seconds. Positions are 0 where the bar lines are unknown."""
    first, last = start * spectra.FPS, stop * spectra.FPS
    inside = (beats >= start) & (beats < stop)
    return {
        "mel": inputs["mel"][first:last],
        "pitch": inputs["pitch"][first // spectra.SLOW : last // spectra.SLOW],
        "beats": beats[inside] - start,
        "positions": positions[inside],
        "compound": compound,
        "onsets": None,
        "has_grid": True,
        "style": "real",
    }


def bar_lengths(positions: Array) -> Array:
    """For each beat, the number of beats in its bar; a last bar may be cut off."""
    bar = np.cumsum(positions == 1)
    lengths = np.zeros(bar[-1] + 1, int)
    np.maximum.at(lengths, bar, positions.astype(int))
    if len(lengths) > 1:
        lengths[-1] = lengths[-2:].max()
    return np.asarray(lengths[bar])
