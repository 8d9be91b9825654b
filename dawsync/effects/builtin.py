"""The built-in effects. Times are note values: 1/4, 1/8d (dotted), 1/8t (triplet) or 2bars."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from dawsync.effects.base import Effect, Processor
from dawsync.effects.clock import SHAPES, Clock
from dawsync.effects.plugins.host import Control, Hosted, stepped
from dawsync.effects.plugins.pedal import import_pedalboard
from dawsync.effects.processors import Gain, Series, Taps
from dawsync.errors import OptionError, one_of
from dawsync.support.arrays import Array
from dawsync.timeline.meter import NoteValue


def _wet(default: float) -> Any:
    return field(default=default, kw_only=True)


@dataclass(frozen=True)
class Synced(Effect):
    time: str = "1/4"

    def __post_init__(self) -> None:
        super().__post_init__()
        NoteValue.parse(self.time, "time")
        for name, (low, high) in _LIMITS.items():
            if hasattr(self, name):
                self._check(name, low, high)
        one_of("shape", getattr(self, "shape", "sine"), SHAPES)

    @property
    def value(self) -> NoteValue:
        return NoteValue.parse(self.time)

    def _taps(self, clock: Clock, channels: int, **options: Any) -> Taps:
        value = self.value

        def plan(start: int, stop: int) -> tuple[Array, Array]:
            edges, seconds = clock.lengths(value, start, stop)
            return edges, seconds * clock.rate

        return Taps(plan, clock.rate, channels, clock.longest(value), **options)

    def _gain(self, clock: Clock, of_phase: Callable[[Array], Array]) -> Gain:
        value = self.value
        return Gain(clock.rate, lambda samples: of_phase(clock.phase(value, samples)))


_LIMITS = dict.fromkeys(("depth", "room_size", "damping", "resonance"), (0.0, 1.0))
_LIMITS |= {"feedback": (0, 0.98), "release": (0.05, 1), "low_hz": (20, 20000), "high_hz": (20, 20000)}


@dataclass(frozen=True)
class Delay(Synced):
    feedback: float = 0.35
    wet: float = _wet(0.4)
    adds: ClassVar[bool] = True

    def start(self, clock: Clock, channels: int) -> Processor:
        return self._taps(clock, channels, feedback=self.feedback, bounce=self.needs_stereo)


@dataclass(frozen=True)
class PingPong(Delay):
    """Echoes that alternate between left and right."""

    feedback: float = 0.5
    needs_stereo: ClassVar[bool] = True


@dataclass(frozen=True)
class Tremolo(Synced):
    """Loudest on each line."""

    depth: float = 0.7
    shape: str = "sine"

    def start(self, clock: Clock, channels: int) -> Processor:
        return self._gain(clock, lambda phase: 1 - self.depth * SHAPES[self.shape](phase))


@dataclass(frozen=True)
class AutoPan(Synced):
    """Left on each line, and right halfway to the next, at constant power."""

    depth: float = 1.0
    shape: str = "sine"
    needs_stereo: ClassVar[bool] = True

    def start(self, clock: Clock, channels: int) -> Processor:
        def gains(phase: Array) -> Array:
            angle = np.pi / 2 * (0.5 + self.depth * (SHAPES[self.shape](phase) - 0.5))
            return np.column_stack([np.cos(angle), np.sin(angle), *[np.ones(len(phase))] * (channels - 2)])

        return self._gain(clock, gains)


@dataclass(frozen=True)
class Duck(Synced):
    """Side-chain pumping: down on each line, and back up over the share `release` of the time."""

    depth: float = 0.8
    release: float = 0.6

    def start(self, clock: Clock, channels: int) -> Processor:
        return self._gain(
            clock, lambda phase: 1 - self.depth * (1 - (phase / self.release).clip(0, 1) ** 2) ** 2
        )


@dataclass(frozen=True)
class Gate(Synced):
    """Each sign of the pattern lasts `time`: "x" is open and "." is shut."""

    time: str = "1/16"
    pattern: str = "x."
    depth: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"[x.]{1,256}", str(self.pattern)):
            raise OptionError("pattern", f"{self.pattern!r} is no pattern; write x for open and . for shut")

    def start(self, clock: Clock, channels: int) -> Processor:
        step, gains = (
            self.value,
            np.array([1 if sign == "x" else 1 - self.depth for sign in self.pattern], float),
        )
        whole = NoteValue(step.amount * len(gains), step.in_bars)

        def curve(samples: Array) -> Array:
            since, length = clock.cycle(whole, samples)
            steps = since / length * len(gains) if step.in_bars else since / step.amount
            return gains[(steps + 1e-9).astype(int) % len(gains)]

        return Gain(clock.rate, curve)


@dataclass(frozen=True)
class Stutter(Synced):
    """Over the last `length` of each `every`, the first `time` of that stretch repeats."""

    time: str = "1/16"
    length: str = "1/4"
    every: str = "1bar"

    def __post_init__(self) -> None:
        super().__post_init__()
        NoteValue.parse(self.every, "every")
        if NoteValue.parse(self.length, "length").in_bars or self.value.in_bars:
            raise OptionError("length", "a stutter's time and length are note values, not bars")

    def start(self, clock: Clock, channels: int) -> Processor:
        length, every, fade = NoteValue.parse(self.length), NoteValue.parse(self.every), 0.003
        repeats = np.arange(0, length.amount - 1e-9, self.value.amount)

        def plan(start: int, stop: int) -> tuple[Array, Array]:
            lines = clock.lines(every, stop + clock.rate)
            first, last = np.searchsorted(clock.samples(lines), [start, stop + clock.rate])
            lines = lines[max(first - 2, 0) : last + 1]
            begins = np.maximum(lines[1:] - length.amount, lines[:-1])[:, None]
            quarters = np.minimum(begins + repeats, lines[1:, None])
            taps = clock.samples(quarters) - clock.samples(begins)
            edges = clock.samples(np.column_stack([quarters, lines[1:]])).ravel()
            # Each fade ends where its repeat starts, so that the attack is whole.
            return np.append(-1 << 40, edges - round(fade * clock.rate)), np.append(
                0, np.pad(taps, ((0, 0), (0, 1)))
            )

        taps = Taps(plan, clock.rate, channels, clock.longest(length), fade=fade)
        taps.silent_seconds = 0
        return taps


@dataclass(frozen=True)
class Sweep(Synced):
    """A resonant low-pass filter, shut on each line."""

    time: str = "1bar"
    low_hz: float = 300.0
    high_hz: float = 8000.0
    resonance: float = 0.3
    shape: str = "sine"

    def start(self, clock: Clock, channels: int) -> Processor:
        ladder, value = import_pedalboard().LadderFilter, self.value

        def cutoff(samples: Array) -> Array:
            # The filter takes 50 ms to reach a new cutoff, so it is told early.
            opening = SHAPES[self.shape](clock.phase(value, samples + 0.045 * clock.rate))
            return np.minimum(self.low_hz * (self.high_hz / self.low_hz) ** opening, 0.45 * clock.rate)

        control = Control(lambda plugin: lambda hz: setattr(plugin, "cutoff_hz", hz), stepped(cutoff))
        return Hosted(
            lambda: ladder(ladder.Mode.LPF24, resonance=self.resonance), clock.rate, channels, [control]
        )


@dataclass(frozen=True)
class Reverb(Synced):
    """`time` is the pre-delay."""

    time: str = "1/32"
    room_size: float = 0.7
    damping: float = 0.5
    wet: float = _wet(0.3)
    adds: ClassVar[bool] = True

    def start(self, clock: Clock, channels: int) -> Processor:
        def room() -> Any:
            return import_pedalboard().Reverb(self.room_size, self.damping, wet_level=0.33, dry_level=0)

        return Series(self._taps(clock, channels), Hosted(room, clock.rate, channels, []))
