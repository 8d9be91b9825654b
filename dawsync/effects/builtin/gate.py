"""A gate that opens and shuts in a pattern."""

import re
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dawsync.effects.base import Processor
from dawsync.effects.builtin.synced import Limits, Synced
from dawsync.effects.clock import ROUNDING, Clock
from dawsync.effects.gain import Gain
from dawsync.errors import OptionError
from dawsync.support.arrays import Array
from dawsync.timeline.meter import NoteValue


@dataclass(frozen=True)
class Gate(Synced):
    """Each sign of the pattern lasts `time`: "x" is open, and "." is shut by `depth`.

    >>> gallop = Gate("1/16", pattern="x.xx")
    """

    time: str = "1/16"
    pattern: str = "x."
    depth: float = 1.0

    limits: ClassVar[Limits] = {"depth": (0, 1)}

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"[x.]{1,256}", str(self.pattern)):
            raise OptionError("pattern", f"{self.pattern!r} is no pattern; write x for open and . for shut")

    def start(self, clock: Clock, channels: int) -> Processor:
        step = self.value
        gains = np.array([1 if sign == "x" else 1 - self.depth for sign in self.pattern], float)
        whole_pattern = NoteValue(step.amount * len(gains), step.in_bars)

        def curve(samples: Array) -> Array:
            since, length = clock.cycle(whole_pattern, samples)
            steps = since / length * len(gains) if step.in_bars else since / step.amount
            return gains[(steps + ROUNDING).astype(int) % len(gains)]

        return Gain(clock.rate, curve)
