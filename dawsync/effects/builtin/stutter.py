"""Beat repeat."""

from dataclasses import dataclass

import numpy as np

from dawsync.effects.base import Processor
from dawsync.effects.builtin.synced import Synced
from dawsync.effects.clock import ROUNDING, Clock
from dawsync.effects.delay_line import DelayLine
from dawsync.errors import OptionError
from dawsync.support.arrays import Array
from dawsync.timeline.meter import NoteValue

_FADE_SECONDS = 0.003  # as short as it can be without a click
_LONG_AGO = -(1 << 40)  # a sample before any other


@dataclass(frozen=True)
class Stutter(Synced):
    """Over the last `length` of each `every`, the first `time` of that stretch repeats.

    >>> fill = Stutter("1/32", length="1/2", every="4bars")
    """

    time: str = "1/16"
    length: str = "1/4"
    every: str = "1bar"

    def __post_init__(self) -> None:
        super().__post_init__()
        NoteValue.parse(self.every, "every")
        if NoteValue.parse(self.length, "length").in_bars or self.value.in_bars:
            raise OptionError("length", "a stutter's time and length are note values, not bars")

    def start(self, clock: Clock, channels: int) -> Processor:
        length, every = NoteValue.parse(self.length), NoteValue.parse(self.every)
        repeats = np.arange(0, length.amount - ROUNDING, self.value.amount)

        def plan(start: int, stop: int) -> tuple[Array, Array]:
            lines = clock.lines(every, stop + clock.rate)
            first, last = np.searchsorted(clock.samples(lines), [start, stop + clock.rate])
            lines = lines[max(first - 2, 0) : last + 1]
            # A row for each stutter, and a column for each repeat and for the return to the dry sound.
            ends = lines[1:, None]
            begins = np.maximum(ends - length.amount, lines[:-1, None])
            quarters = np.minimum(begins + repeats, ends)
            taps = np.pad(clock.samples(quarters) - clock.samples(begins), ((0, 0), (0, 1)))
            edges = clock.samples(np.column_stack([quarters, ends]))
            # Each fade ends where its repeat starts, so that the attack is whole.
            edges -= round(_FADE_SECONDS * clock.rate)
            return np.append(_LONG_AGO, edges), np.append(0, taps)

        line = DelayLine(plan, clock.rate, channels, clock.longest(length), fade_seconds=_FADE_SECONDS)
        line.silent_seconds = 0
        return line
