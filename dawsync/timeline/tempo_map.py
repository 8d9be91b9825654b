"""Quarter notes against seconds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.meter import Meter, NoteValue

_SAME_QUARTER = 1e-6


@dataclass(frozen=True, eq=False)
class TempoMap:
    """Held tempos, and meters that change at bar lines.

    Tempo event `i` lies at `quarters[i]` and `seconds[i]`. Quarter 0 is the DAW's first bar line
    and seconds count from the recording's first sample. Tempos count quarter notes in every meter.
    The first and last tempos hold for ever.

    >>> float(TempoMap.constant(120).seconds_at(4.0))
    2.0
    """

    quarters: Array
    seconds: Seconds
    bpms: Array
    meters: tuple[tuple[float, Meter], ...]
    """Each meter, with the quarter at which it starts."""
    first_downbeat: float = 0.0
    """The quarter at which the music's bar 1 starts; before it lies the lead-in."""

    @classmethod
    def constant(cls, bpm: float, meter: str = "4/4") -> "TempoMap":
        """One tempo and one meter from time 0."""
        return cls(np.zeros(1), np.zeros(1), np.array([float(bpm)]), ((0.0, Meter.parse(meter)),))

    @overload
    def seconds_at(self, quarters: float) -> float: ...
    @overload
    def seconds_at(self, quarters: Array) -> Array: ...
    def seconds_at(self, quarters: Any) -> Any:
        """The time of each quarter."""
        event = _held(self.quarters, quarters)
        return self.seconds[event] + (quarters - self.quarters[event]) * 60 / self.bpms[event]

    @overload
    def quarters_at(self, seconds: float) -> float: ...
    @overload
    def quarters_at(self, seconds: Array) -> Array: ...
    def quarters_at(self, seconds: Any) -> Any:
        """The inverse of `seconds_at`."""
        event = _held(self.seconds, seconds)
        return self.quarters[event] + (seconds - self.seconds[event]) * self.bpms[event] / 60

    @overload
    def bpm_at(self, seconds: float) -> float: ...
    @overload
    def bpm_at(self, seconds: Array) -> Array: ...
    def bpm_at(self, seconds: Any) -> Any:
        """The tempo, in quarter notes a minute, at each time."""
        return self.bpms[_held(self.seconds, seconds)]

    def bars_at(self, quarters: Array) -> Array:
        """Bars since the first downbeat, with their fraction. The lead-in counts in the first meter."""
        starts, bars, lengths = self._bars
        run = _held(starts, quarters)
        return np.asarray(bars[run] + (quarters - starts[run]) / lengths[run])

    def quarters_at_bar(self, bars: ArrayLike) -> Array:
        """The inverse of `bars_at`."""
        starts, counts, lengths = self._bars
        run = _held(counts, bars)
        return np.asarray(starts[run] + (bars - counts[run]) * lengths[run])

    def earlier(self, seconds: Array, value: NoteValue) -> Array:
        """The times that lie one `value` before `seconds`."""
        quarters = self.quarters_at(seconds)
        if value.in_bars:
            return self.seconds_at(self.quarters_at_bar(self.bars_at(quarters) - value.amount))
        return self.seconds_at(quarters - value.amount)

    def lines(self, value: NoteValue, until_seconds: float) -> Array:
        """The quarters at which each `value` starts, from before time 0 until after the end.

        The count starts afresh with each meter, so that an odd bar leaves it on the bar lines.
        """
        span = self.quarters_at(np.array([0.0, until_seconds]))
        if value.in_bars:
            first, last = self.bars_at(span) // value.amount
            return self.quarters_at_bar(np.arange(first, last + 2) * value.amount)
        starts, step = self._bars[0], value.amount
        edges = starts[starts <= max(span[1], starts[0])]
        edges[0] += min(0, (span[0] - edges[0]) // step) * step
        stops = [*edges[1:], max(span[1], edges[-1]) + 2 * step]
        return np.concatenate(
            [np.arange(a, b - _SAME_QUARTER, step) for a, b in zip(edges, stops, strict=True)]
        )

    @cached_property
    def _bars(self) -> tuple[Array, Array, Array]:
        """For each run of one meter after the lead-in: its quarter, its bar and its bars' length."""
        all_starts = np.array([quarter for quarter, _ in self.meters])
        runs = self.meters[int(_held(all_starts, self.first_downbeat)) :]
        starts = np.maximum([quarter for quarter, _ in runs], self.first_downbeat)
        lengths = np.array([meter.quarters for _, meter in runs])
        return starts, np.concatenate([[0], np.cumsum(np.diff(starts) / lengths[:-1])]), lengths


def _held(starts: Array, at: Any) -> Any:
    return np.maximum(np.searchsorted(starts, at, "right") - 1, 0)
