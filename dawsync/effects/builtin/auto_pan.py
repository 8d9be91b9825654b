"""Panning from left to right and back."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dawsync.effects.base import Processor
from dawsync.effects.builtin.synced import Limits, Synced
from dawsync.effects.clock import SHAPES, Clock
from dawsync.support.arrays import Array


@dataclass(frozen=True)
class AutoPan(Synced):
    """Left on each line, and right halfway to the next, at constant power. Mono becomes stereo.

    >>> slow_sway = AutoPan("2bars", depth=0.5)
    """

    depth: float = 1.0
    shape: str = "sine"

    limits: ClassVar[Limits] = {"depth": (0, 1)}
    needs_stereo: ClassVar[bool] = True

    def start(self, clock: Clock, channels: int) -> Processor:
        def gains(phase: Array) -> Array:
            towards_right = 0.5 + self.depth * (SHAPES[self.shape](phase) - 0.5)
            angle = np.pi / 2 * towards_right
            other_channels = np.ones((len(phase), channels - 2))
            return np.column_stack([np.cos(angle), np.sin(angle), other_channels])

        return self._gain(clock, gains)
