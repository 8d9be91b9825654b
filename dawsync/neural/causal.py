"""Runs the beat networks that never look ahead. They keep their state, and never hear a frame twice."""

from dataclasses import dataclass

import numpy as np

from dawsync.neural import models
from dawsync.support.arrays import Array

PHASES = 16
"""The steps into which these networks divide a beat."""


@dataclass(frozen=True)
class Shape:
    """What both running and training must know of a network."""

    model: str
    channels: int
    past_frames: int
    """How many earlier frames its first layers need beside each new one."""


LIVE = Shape("live", channels=80, past_frames=2)
CAUSAL_TCN = Shape("causal_tcn", channels=32, past_frames=4)


class CausalNetwork:
    """Gives the same outputs however the frames are shared out among the calls."""

    def __init__(self, shape: Shape) -> None:
        self._model = models.load(shape.model)
        self._past = np.zeros((shape.past_frames, self._model.shapes["mel"]), np.float32)
        self._state = np.zeros((shape.channels, 1, self._model.shapes["state"]), np.float32)

    def process(self, mel: Array) -> list[Array]:
        """For each of these compressed frames, the logits of events, tempo, place in the bar and phase."""
        frames = np.concatenate([self._past, mel])
        *outputs, self._state = self._model(frames, self._state)
        self._past = frames[-len(self._past) :]
        return outputs
