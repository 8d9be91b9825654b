"""The causal network, one frame at a time. It keeps its state, and never hears a frame twice."""

from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import sigmoid, softmax
from dawsync.features.spectra import FPS, MEL_BANDS, compress
from dawsync.neural import models
from dawsync.support.arrays import Array

CHANNELS, DILATIONS, PHASES = 80, (1, 2, 4, 8, 16, 32, 64, 128, 3, 9, 27, 1), 16
_LEVEL_SECONDS = 20
_QUIETEST_LEVEL = 1e-3  # a room's hiss is not turned up beyond this


@dataclass(frozen=True)
class Opinion:
    """The network's probabilities for one frame."""

    beat: float
    onset: float
    tempo: Array
    place: Array
    phase: Array  # how far through its beat the music is, in PHASES steps
    loudness: float  # against the recent level


class LiveNetwork:
    def __init__(self) -> None:
        self._model = models.load("live")
        self._frames = np.zeros((3, MEL_BANDS), np.float32)
        self._state = np.zeros((CHANNELS, 1, 2 * sum(DILATIONS)), np.float32)
        self._total = self._squares = 0.0

    def hear(self, mel: Array) -> Opinion:
        loudness, memory = float(mel.mean()), 1 - 1 / (FPS * _LEVEL_SECONDS)
        self._total = memory * self._total + loudness + 1e-20
        self._squares = memory * self._squares + loudness**2 + 1e-40
        level = max(self._squares / self._total, _QUIETEST_LEVEL)
        self._frames = np.concatenate([self._frames[1:], compress(mel, level)[None]])
        events, tempo, place, phase, self._state = self._model(self._frames, self._state)
        beat, _, onset = sigmoid(events[0]).tolist()
        return Opinion(beat, onset, softmax(tempo[0]), softmax(place[0]), softmax(phase[0]), loudness / level)
