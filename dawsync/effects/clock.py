"""The tempo map, asked sample by sample.

A "line" is the start of each note value or bar, as on a DAW's grid. A cycle runs from one line to the next.
"""

from collections.abc import Callable

import numpy as np

from dawsync.support.arrays import Array
from dawsync.timeline.meter import NoteValue
from dawsync.timeline.tempo_map import TempoMap

SHAPES: dict[str, Callable[[Array], Array]] = {
    "sine": lambda phase: 0.5 - 0.5 * np.cos(2 * np.pi * phase),
    "triangle": lambda phase: 1 - np.abs(2 * phase - 1),
    "square": lambda phase: np.floor(2 * phase),
    "up": lambda phase: phase,
    "down": lambda phase: 1 - phase,
}
"""Each takes a phase from 0 to 1, and stays from 0 to 1."""

ROUNDING = 1e-9
"""In quarters: a sample that lies on a line must not fall just before it."""
_SIXTEENTH = 0.25  # quarters
_LINES_AHEAD_SECONDS = 60  # lines are worked out well ahead, so that it is seldom done


class Clock:
    """Every answer depends on the sample's number alone, so blocks of any size give the same sound."""

    def __init__(self, tempo_map: TempoMap, sample_rate: int) -> None:
        self.map, self.rate = tempo_map, sample_rate
        self._lines: dict[NoteValue, Array] = {}

    def quarters(self, samples: Array) -> Array:
        """Where on the map each sample lies."""
        return self.map.quarters_at(samples / self.rate)

    def samples(self, quarters: Array) -> Array:
        """The sample nearest to each place on the map."""
        return np.round(self.map.seconds_at(quarters) * self.rate).astype(np.int64)

    def lines(self, value: NoteValue, until_sample: int) -> Array:
        """The quarters at which each `value` starts, from before time 0 until after this sample."""
        seconds = until_sample / self.rate
        if value not in self._lines or self.map.seconds_at(self._lines[value][-1]) <= seconds:
            self._lines[value] = self.map.lines(value, 2 * seconds + _LINES_AHEAD_SECONDS)
        return self._lines[value]

    def cycle(self, value: NoteValue, samples: Array) -> tuple[Array, Array]:
        """The quarters since each sample's cycle began, and that cycle's length, which an odd bar cuts."""
        lines, quarters = self.lines(value, samples[-1]), self.quarters(samples)
        index = (np.searchsorted(lines, quarters + ROUNDING, "right") - 1).clip(0, len(lines) - 2)
        return (quarters - lines[index]).clip(0), lines[index + 1] - lines[index]

    def phase(self, value: NoteValue, samples: Array) -> Array:
        """How far through its cycle each sample is, from 0 to 1."""
        since, length = self.cycle(value, samples)
        return since / length

    def lengths(self, value: NoteValue, start: int, stop: int) -> tuple[Array, Array]:
        """When to change a delay's time, and to how many seconds; the first is the one in force.

        An echo must sound one `value` after its cause, so the time looks back along the map. It is
        held for a sixteenth and changes between sixteenths: a gliding time would bend the pitch.
        """
        first, last = np.floor(self.quarters(np.array([start, stop])) / _SIXTEENTH + 0.5)
        sixteenths = np.arange(first - 2, last + 2) * _SIXTEENTH
        edges = self.samples(sixteenths - _SIXTEENTH / 2)
        seconds = self.map.seconds_at(sixteenths)
        current = slice(np.searchsorted(edges, start, "right") - 1, np.searchsorted(edges, stop))
        return edges[current], (seconds - self.map.earlier(seconds, value))[current]

    def longest(self, value: NoteValue) -> float:
        """No `value` anywhere on the map lasts more seconds than this."""
        unit_quarters = max(meter.quarters for _, meter in self.map.meters) if value.in_bars else 1
        return float(value.amount * unit_quarters * 60 / self.map.bpms.min())
