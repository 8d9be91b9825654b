"""What every effect has in common.

An `Effect` is frozen settings. Starting it gives a `Processor`, which holds the state of one run.
Blocks are float32, frames by channels, and a run starts at time 0 of the tempo map.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dawsync.effects.clock import Clock
from dawsync.errors import OptionError, number
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike

SILENCE = 3e-5
"""A tail below this level, -90 dB, is over."""
_TAIL_BLOCK = 8192  # samples
_LAST_BAR = 1e6  # beyond any recording


class Processor:
    """An effect at work. It may return fewer samples than it was given, and the rest later."""

    silent_seconds = 0.0
    """A tail is not over until it has been silent this long, as between two echoes."""

    def process(self, block: Samples) -> Samples:
        """Take the next block, and return what is ready."""
        raise NotImplementedError

    def ring_out(self, channels: int, longest: int) -> Iterator[Samples]:
        """What comes out once the input has ended, without end. At most `longest` samples of tail are used."""
        while True:
            yield self.process(np.zeros((_TAIL_BLOCK, channels), np.float32))


class Series(Processor):
    """One processor feeding another."""

    def __init__(self, first: Processor, second: Processor) -> None:
        self._first, self._second = first, second
        self.silent_seconds = first.silent_seconds + second.silent_seconds

    def process(self, block: Samples) -> Samples:
        return self._second.process(self._first.process(block))


class AllAtOnce(Processor):
    """For an engine that cannot stream: holds the input until it has ended, and calls `render` once."""

    def __init__(self, render: Callable[[Samples], Samples], *, tail_gap_seconds: float | None) -> None:
        """`tail_gap_seconds` is the longest silence inside a tail, or None for an effect that has no tail."""
        self._render = render
        self._blocks: list[Samples] = []
        self._has_tail = tail_gap_seconds is not None
        self.silent_seconds = tail_gap_seconds or 0.0

    def process(self, block: Samples) -> Samples:
        self._blocks.append(block.copy())
        return block[:0]

    def ring_out(self, channels: int, longest: int) -> Iterator[Samples]:
        room = np.zeros((longest if self._has_tail else 0, channels), np.float32)
        audio = np.concatenate([*self._blocks, room])
        self._blocks.clear()
        result = self._render(audio) if len(audio) else audio
        for start in range(0, len(result), _TAIL_BLOCK):
            yield result[start : start + _TAIL_BLOCK]
        while True:
            yield np.zeros((_TAIL_BLOCK, channels), np.float32)


@dataclass(frozen=True, kw_only=True)
class Effect:
    """The settings that every effect takes.

    Attributes:
        wet: from 0 to 1. Echoes and reverb are added to the dry sound; the rest replace it.
        bars: the first and the last bar that the effect hears. Its tail rings on after them.
    """

    wet: float = 1.0
    bars: tuple[int, int] | None = None

    adds_to_dry: ClassVar[bool] = False
    needs_stereo: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._check("wet", 0, 1)
        if self.bars is not None:
            if not isinstance(self.bars, list | tuple) or len(self.bars) != 2:
                raise OptionError("bars", "give the first and the last bar, such as [9, 16]")
            first = int(number("bars", self.bars[0], 1, _LAST_BAR, "(the first bar)"))
            last = int(number("bars", self.bars[1], first, _LAST_BAR, "(the last bar)"))
            object.__setattr__(self, "bars", (first, last))

    def _check(self, name: str, low: float, high: float) -> None:
        """Make a setting a float, or refuse it."""
        object.__setattr__(self, name, number(name, getattr(self, name), low, high, ""))

    def files(self) -> list[PathLike]:
        """The files that the effect reads, which no output may replace."""
        return []

    def start(self, clock: Clock, channels: int) -> Processor:
        """Begin a run."""
        raise NotImplementedError
