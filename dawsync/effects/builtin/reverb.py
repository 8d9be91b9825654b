"""A room, after a pre-delay that is in time."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from dawsync.effects.base import Processor, Series
from dawsync.effects.builtin.synced import Limits, Synced
from dawsync.effects.clock import Clock
from dawsync.effects.plugins.host import Hosted
from dawsync.effects.plugins.library import import_pedalboard

_UNITY_WET_LEVEL = 0.33  # pedalboard's reverb triples its wet level


@dataclass(frozen=True)
class Reverb(Synced):
    """`time` is the pre-delay.

    >>> hall = Reverb("1/16", room_size=0.9, wet=0.2)
    """

    time: str = "1/32"
    room_size: float = 0.7
    damping: float = 0.5
    wet: float = field(default=0.3, kw_only=True)

    limits: ClassVar[Limits] = {"room_size": (0, 1), "damping": (0, 1)}
    adds_to_dry: ClassVar[bool] = True

    def start(self, clock: Clock, channels: int) -> Processor:
        reverb = import_pedalboard().Reverb

        def new_room() -> Any:
            return reverb(self.room_size, self.damping, wet_level=_UNITY_WET_LEVEL, dry_level=0)

        return Series(self._delay_line(clock, channels), Hosted(new_room, clock.rate, channels, []))
