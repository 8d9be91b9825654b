"""The note detectors by name, and how one is run over a stream."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import sigmoid
from dawsync.neural import models
from dawsync.notes.features import BANDS, KEYS, PER_SEMITONE
from dawsync.support.arrays import Array

DEFAULT = "harmonic"


def _harmonic(spectra: Array) -> Array:
    (keys,) = models.load("notes")(spectra)
    keys[..., :2] = sigmoid(keys[..., :2])
    return keys


def _blstm(spectra: Array) -> Array:
    """The network gives starts alone. Ends and velocities come from each key's own band."""
    (onsets,) = models.load("notes_blstm")(spectra)
    onsets = onsets.clip(0)
    onsets[1:-1] = 0.6 * onsets[1:-1] + 0.2 * (onsets[:-2] + onsets[2:])
    level = spectra[:, 0].reshape(len(spectra), -1, PER_SEMITONE).max(axis=2)[:, :KEYS]
    ahead = np.maximum(np.roll(level, -2, axis=0), level)
    falling = np.roll(level, 3, axis=0) - np.roll(level, -1, axis=0)
    return np.stack([onsets, (level > 2.5) & (falling < 0.6), ahead / 8 - 0.25], axis=2, dtype=np.float32)


@dataclass(frozen=True)
class Method:
    about: str
    activations: Callable[[Array], Array]
    reach: int  # frames of context on either side
    threshold: float


METHODS = {
    "harmonic": Method("our convolutional network over each key's harmonics", _harmonic, 17, 0.3),
    "blstm-notes": Method("Böck's bidirectional LSTM with one regression output", _blstm, 32, 0.35),
}


class Runner:
    """Gives a method `step` frames at a time, with their context. Holds no more than that."""

    def __init__(self, method: Method, step: int) -> None:
        self._method, self._step = method, step
        self._frames = np.zeros((method.reach, 2, BANDS), np.float32)

    def process(self, spectra: Array) -> Array:
        self._frames = np.concatenate([self._frames, spectra])
        reach, results = self._method.reach, [np.zeros((0, KEYS, 3), np.float32)]
        while len(self._frames) >= self._step + 2 * reach:
            results.append(self._method.activations(self._frames[: self._step + 2 * reach])[reach:-reach])
            self._frames = self._frames[self._step :]
        return np.concatenate(results)

    def finish(self) -> Array:
        reach = self._method.reach
        return self._method.activations(np.pad(self._frames, ((0, reach), (0, 0), (0, 0))))[reach:-reach]
