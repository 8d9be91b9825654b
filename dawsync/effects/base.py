"""What every effect has in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dawsync.effects.clock import Clock
from dawsync.errors import OptionError, number
from dawsync.support.arrays import Samples


class Processor:
    """An effect at work. It may return fewer samples than it was given, and the rest later."""

    silent_seconds = 0.0
    """A tail is not over until it has been silent this long, as between two echoes."""

    def process(self, block: Samples) -> Samples:
        raise NotImplementedError

    def silence(self, channels: int) -> Iterator[Samples]:
        """What comes out once the input has ended, without end."""
        while True:
            yield self.process(np.zeros((8192, channels), np.float32))


@dataclass(frozen=True, kw_only=True)
class Effect:
    """
    Attributes:
        wet: from 0 to 1. Echoes and reverb are added to the dry sound; the rest replace it.
        bars: the first and the last bar that the effect hears. Its tail rings on after them.
    """

    wet: float = 1.0
    bars: tuple[int, int] | None = None

    adds: ClassVar[bool] = False
    needs_stereo: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._check("wet", 0, 1)
        if self.bars is not None:
            if not isinstance(self.bars, list | tuple) or len(self.bars) != 2:
                raise OptionError("bars", "give the first and the last bar, such as [9, 16]")
            first = int(number("bars", self.bars[0], 1, 1e6, "(the first bar)"))
            object.__setattr__(
                self, "bars", (first, int(number("bars", self.bars[1], first, 1e6, "(the last bar)")))
            )

    def _check(self, name: str, low: float, high: float) -> None:
        object.__setattr__(self, name, number(name, getattr(self, name), low, high, ""))

    def start(self, clock: Clock, channels: int) -> Processor:
        raise NotImplementedError
