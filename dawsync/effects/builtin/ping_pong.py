"""Echoes from side to side."""

from dataclasses import dataclass
from typing import ClassVar

from dawsync.effects.base import Processor
from dawsync.effects.builtin.delay import Delay
from dawsync.effects.clock import Clock


@dataclass(frozen=True)
class PingPong(Delay):
    """Echoes that alternate between left and right. Mono becomes stereo.

    >>> from dawsync.effects import Chain
    >>> Chain([PingPong("1/8")]).apply("loop.wav").shape[1]
    2
    """

    feedback: float = 0.5

    needs_stereo: ClassVar[bool] = True

    def start(self, clock: Clock, channels: int) -> Processor:
        return self._delay_line(clock, channels, feedback=self.feedback, bounce=True)
