"""Pumping, as under a compressor that is keyed by a kick."""

from dataclasses import dataclass
from typing import ClassVar

from dawsync.effects.base import Processor
from dawsync.effects.builtin.synced import Limits, Synced
from dawsync.effects.clock import Clock
from dawsync.support.arrays import Array


@dataclass(frozen=True)
class Duck(Synced):
    """Down by `depth` on each line, and back up over the share `release` of the time.

    >>> four_to_the_floor = Duck("1/4", depth=0.9, release=0.5)
    """

    depth: float = 0.8
    release: float = 0.6

    limits: ClassVar[Limits] = {"depth": (0, 1), "release": (0.05, 1)}

    def start(self, clock: Clock, channels: int) -> Processor:
        def gain(phase: Array) -> Array:
            released = (phase / self.release).clip(0, 1)
            return 1 - self.depth * (1 - released**2) ** 2  # level at both ends, so it has no corner

        return self._gain(clock, gain)
