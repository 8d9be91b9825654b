"""What the built-in effects share: a `time` that is a note value, and the limits of their settings."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from dawsync.effects.base import Effect
from dawsync.effects.clock import SHAPES, Clock
from dawsync.effects.delay_line import DelayLine
from dawsync.effects.gain import Gain
from dawsync.errors import one_of
from dawsync.support.arrays import Array
from dawsync.timeline.meter import NoteValue

Limits = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Synced(Effect):
    """An effect whose `time` is 1/4, 1/8d (dotted), 1/8t (triplet), 2bars or the like."""

    time: str = "1/4"

    limits: ClassVar[Limits] = {}
    """The lowest and the highest value of each setting that is a number."""

    def __post_init__(self) -> None:
        super().__post_init__()
        NoteValue.parse(self.time, "time")
        for name, (low, high) in self.limits.items():
            self._check(name, low, high)
        if hasattr(self, "shape"):
            one_of("shape", self.shape, SHAPES)

    @property
    def value(self) -> NoteValue:
        """`time`, parsed."""
        return NoteValue.parse(self.time)

    def _delay_line(
        self, clock: Clock, channels: int, *, feedback: float = 0.0, bounce: bool = False
    ) -> DelayLine:
        """A delay of one `time`."""
        value = self.value

        def plan(start: int, stop: int) -> tuple[Array, Array]:
            edges, seconds = clock.lengths(value, start, stop)
            return edges, seconds * clock.rate

        return DelayLine(plan, clock.rate, channels, clock.longest(value), feedback=feedback, bounce=bounce)

    def _gain(self, clock: Clock, of_phase: Callable[[Array], Array]) -> Gain:
        """A gain that goes through one cycle in each `time`."""
        value = self.value
        return Gain(clock.rate, lambda samples: of_phase(clock.phase(value, samples)))
