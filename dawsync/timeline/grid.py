"""Beats with their places in the bar."""

from collections import Counter
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.meter import Meter

_SAME_SECONDS = 1e-6
_EXACT_SHARE = 0.25  # if this many beats have the very same length, that is the tempo
_NEAR_MEDIAN = 0.1  # a ratio less one


@dataclass(frozen=True, eq=False)
class Grid:
    """One entry a beat in each array. Beats before the first downbeat are pickups.

    >>> grid = Grid.steady(120, 4, Meter(3, 4))
    >>> grid.bpm, grid.positions.tolist()
    (120.0, [1, 2, 3, 1, 2, 3, 1, 2])
    """

    times: Seconds
    positions: Array  # in the bar, from 1
    quarters: Array  # the beat's written length
    confidence: Array

    def __post_init__(self) -> None:
        for field in fields(self):
            kind = np.int64 if field.name == "positions" else np.float64
            values = np.broadcast_to(getattr(self, field.name), len(self.times)).astype(kind)
            values.flags.writeable = False
            object.__setattr__(self, field.name, values)

    @classmethod
    def empty(cls) -> "Grid":
        return cls(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0))

    @classmethod
    def steady(cls, bpm: float, duration: float, meter: Meter) -> "Grid":
        """A fixed tempo from time 0, with at least two beats."""
        index = np.arange(max(2, np.ceil(duration * bpm / 60 - _SAME_SECONDS)))
        return cls(index * 60 / bpm, index % meter.beats + 1, np.array(meter.beat_quarters), np.ones(1))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: slice | Array) -> "Grid":
        return Grid(*(getattr(self, field.name)[which] for field in fields(self)))

    @cached_property
    def bar_starts(self) -> Array:
        """The index of each downbeat."""
        return np.flatnonzero(self.positions == 1)

    @cached_property
    def bar_beats(self) -> Array:
        """The number of beats in each bar. A last bar that the music leaves unfinished is whole."""
        counts = np.diff(self.bar_starts, append=len(self))
        if len(counts):
            before = counts[-2] if len(counts) > 1 else self.positions[: self.bar_starts[0]].max(initial=0)
            counts[-1] = max(counts[-1], before)
        return counts

    @cached_property
    def meters(self) -> list[Meter]:
        """The meter of each bar."""
        bars = zip(self.bar_beats, self.quarters[self.bar_starts], strict=True)
        return [Meter.of(int(beats), float(quarters)) for beats, quarters in bars]

    @property
    def quarters_from_downbeat(self) -> Array:
        """Each beat's written time, which is negative for pickups."""
        quarters = np.cumsum(self.quarters) - self.quarters
        return np.asarray(quarters - quarters[self.bar_starts[0]])

    @cached_property
    def main_meter(self) -> Meter:
        """The meter of most bars."""
        return Counter(self.meters).most_common(1)[0][0] if self.meters else Meter(4, 4)

    @cached_property
    def bpm(self) -> float | None:
        """The mean over the stretches near the median tempo, which no pause or slip can pull."""
        if len(self) < 2:
            return None
        periods = np.diff(self.times)
        middle = np.sort(periods)[len(periods) // 2]
        if np.mean(exact := np.abs(periods - middle) < _SAME_SECONDS) > _EXACT_SHARE:
            return round(float(60 / periods[exact].mean()), 5)
        return float(60 / periods[np.abs(periods / middle - 1) < _NEAR_MEDIAN].mean())

    def index_at(self, seconds: float) -> int:
        """The nearest beat."""
        return int(np.abs(self.times - seconds).argmin())


def count_positions(downbeats: Array, beats: int, first_bar_beats: int) -> Array:
    """Positions of `beats` beats, given the indices of the downbeats among them."""
    starts = np.concatenate([[downbeats[0] - first_bar_beats * beats], downbeats])
    index = np.arange(beats)
    since = index - starts[np.searchsorted(starts, index, "right") - 1]
    return np.where(index < downbeats[0], since % first_bar_beats, since) + 1
