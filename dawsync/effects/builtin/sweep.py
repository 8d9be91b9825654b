"""A filter that opens and shuts."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from dawsync.effects.base import Processor
from dawsync.effects.builtin.synced import Limits, Synced
from dawsync.effects.clock import SHAPES, Clock
from dawsync.effects.plugins.host import Control, Hosted, stepped
from dawsync.effects.plugins.library import import_pedalboard
from dawsync.support.arrays import Array

_EARLY_SECONDS = 0.045  # the filter takes 50 ms to reach a new cutoff, so it is told early
_HIGHEST_CUTOFF = 0.45  # of the sample rate
_AUDIBLE_HZ = (20, 20000)


@dataclass(frozen=True)
class Sweep(Synced):
    """A resonant low-pass filter, at `low_hz` on each line and at `high_hz` between.

    >>> riser = Sweep("4bars", low_hz=200, high_hz=12000, shape="up")
    """

    time: str = "1bar"
    low_hz: float = 300.0
    high_hz: float = 8000.0
    resonance: float = 0.3
    shape: str = "sine"

    limits: ClassVar[Limits] = {"resonance": (0, 1), "low_hz": _AUDIBLE_HZ, "high_hz": _AUDIBLE_HZ}

    def start(self, clock: Clock, channels: int) -> Processor:
        ladder, value = import_pedalboard().LadderFilter, self.value

        def new_filter() -> Any:
            return ladder(ladder.Mode.LPF24, resonance=self.resonance)

        def cutoff_hz(samples: Array) -> Array:
            opening = SHAPES[self.shape](clock.phase(value, samples + _EARLY_SECONDS * clock.rate))
            hz = self.low_hz * (self.high_hz / self.low_hz) ** opening
            return np.minimum(hz, _HIGHEST_CUTOFF * clock.rate)

        control = Control(lambda effect: lambda hz: setattr(effect, "cutoff_hz", hz), stepped(cutoff_hz))
        return Hosted(new_filter, clock.rate, channels, [control])
