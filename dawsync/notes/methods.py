"""The detectors for chords, by name. Each turns spectra into the frames that `chords/decoder.py` takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dawsync.dsp.peaks import sigmoid
from dawsync.neural import models
from dawsync.notes.chords.features import KEYS, PER_SEMITONE
from dawsync.support.arrays import Array

DEFAULT = "harmonic"

# The BLSTM's notes last while their own band is this high, in nepers, and has not fallen so far in 0.1 s.
_HELD_LEVEL, _RELEASE_FALL = 2.5, 0.6
_SILENT_LEVEL, _LEVEL_RANGE = 2, 8  # the band's level at velocity 0, and from there to the highest


def _harmonic(model: str, spectra: Array) -> Array:
    (keys,) = models.load(model)(spectra)
    keys[..., :2] = sigmoid(keys[..., :2])
    return keys


def _blstm(spectra: Array) -> Array:
    """The network gives starts alone. Ends and velocities come from each key's own band."""
    (onsets,) = models.load("notes_blstm")(spectra)
    onsets = onsets.clip(0)
    onsets[1:-1] = 0.6 * onsets[1:-1] + 0.2 * (onsets[:-2] + onsets[2:])  # smoothed over three frames
    level = spectra[:, 0].reshape(len(spectra), -1, PER_SEMITONE).max(axis=2)[:, :KEYS]
    ahead = np.maximum(np.roll(level, -2, axis=0), level)
    fall = np.roll(level, 3, axis=0) - np.roll(level, -1, axis=0)
    sounding = (level > _HELD_LEVEL) & (fall < _RELEASE_FALL)
    return np.stack([onsets, sounding, (ahead - _SILENT_LEVEL) / _LEVEL_RANGE], axis=2, dtype=np.float32)


@dataclass(frozen=True)
class Method:
    """A network for chords, with what is needed to run it."""

    about: str
    activations: Callable[[Array], Array]
    reach: int  # frames of context on either side
    threshold: float  # the probability of an onset that starts a note


METHODS = {
    "harmonic": Method(
        "our convolutional network over each key's harmonics", partial(_harmonic, "notes"), 17, 0.3
    ),
    "harmonic-ensemble": Method(
        "the same, taught guitars, strings and winds", partial(_harmonic, "ensemble"), 17, 0.35
    ),
    "blstm-notes": Method("Böck's bidirectional LSTM with one regression output", _blstm, 32, 0.35),
}
