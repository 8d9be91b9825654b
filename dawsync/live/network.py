"""The causal network, one frame at a time. It keeps its state, and never hears a frame twice."""

from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import sigmoid, softmax
from dawsync.features.spectra import FPS, MEL_BANDS, compress
from dawsync.neural import models
from dawsync.support.arrays import Array

# The network's shape, which its training script reads too.
CHANNELS = 80
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 128, 3, 9, 27, 1)
PHASES = 16
_FRAMES_SEEN = 3  # it looks at each frame's rise over the two before
_LEVEL_SECONDS = 20  # over which the input's level is averaged
_NEXT_TO_NOTHING = 1e-20  # keeps that average defined in silence
_QUIETEST_LEVEL = 1e-3  # a room's hiss is not turned up beyond this


@dataclass(frozen=True)
class Opinion:
    """The network's probabilities for one frame."""

    beat: float
    onset: float
    tempo: Array  # for each of TEMPO_BINS_BPM
    place: Array  # for each of PLACES
    phase: Array  # how far through its beat the music is, in PHASES steps
    loudness: float  # against the recent level


class LiveNetwork:
    """Evens out the level, as a whole recording's would be, and runs the model."""

    def __init__(self) -> None:
        self._model = models.load("live")
        self._frames = np.zeros((_FRAMES_SEEN, MEL_BANDS), np.float32)
        self._state = np.zeros((CHANNELS, 1, 2 * sum(DILATIONS)), np.float32)
        self._total = self._squares = 0.0

    def step(self, mel: Array) -> Opinion:
        """Take one frame of mel magnitudes."""
        loudness = float(mel.mean())
        memory = 1 - 1 / (FPS * _LEVEL_SECONDS)
        self._total = memory * self._total + loudness + _NEXT_TO_NOTHING
        self._squares = memory * self._squares + loudness**2 + _NEXT_TO_NOTHING**2
        level = max(self._squares / self._total, _QUIETEST_LEVEL)  # loud frames count most
        self._frames = np.concatenate([self._frames[1:], compress(mel, level)[None]])
        events, tempo, place, phase, self._state = self._model(self._frames, self._state)
        beat, _, onset = sigmoid(events[0]).tolist()
        return Opinion(beat, onset, softmax(tempo[0]), softmax(place[0]), softmax(phase[0]), loudness / level)
