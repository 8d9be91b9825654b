"""Echoes."""

from dataclasses import dataclass, field
from typing import ClassVar

from dawsync.effects.base import Processor
from dawsync.effects.builtin.synced import Limits, Synced
from dawsync.effects.clock import Clock


@dataclass(frozen=True)
class Delay(Synced):
    """Echoes one `time` apart, each `feedback` times as loud as the one before.

    >>> Delay("1/8d", feedback=0.5).wet
    0.4
    """

    feedback: float = 0.35
    wet: float = field(default=0.4, kw_only=True)

    limits: ClassVar[Limits] = {"feedback": (0, 0.98)}
    adds_to_dry: ClassVar[bool] = True

    def start(self, clock: Clock, channels: int) -> Processor:
        return self._delay_line(clock, channels, feedback=self.feedback)
