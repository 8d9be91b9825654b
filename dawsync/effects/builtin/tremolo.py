"""A pulsing level."""

from dataclasses import dataclass
from typing import ClassVar

from dawsync.effects.base import Processor
from dawsync.effects.builtin.synced import Limits, Synced
from dawsync.effects.clock import SHAPES, Clock


@dataclass(frozen=True)
class Tremolo(Synced):
    """Loudest on each line, and down by `depth` between.

    >>> chopped = Tremolo("1/8t", depth=1, shape="square")
    """

    depth: float = 0.7
    shape: str = "sine"

    limits: ClassVar[Limits] = {"depth": (0, 1)}

    def start(self, clock: Clock, channels: int) -> Processor:
        return self._gain(clock, lambda phase: 1 - self.depth * SHAPES[self.shape](phase))
