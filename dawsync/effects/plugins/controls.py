"""What the user asks of a plugin's parameters: fixed values, times held to the map, and LFOs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dawsync.effects.clock import SHAPES, Clock
from dawsync.effects.plugins.host import Plan, stepped
from dawsync.effects.plugins.scale import TIME_UNITS
from dawsync.errors import OptionError, number, one_of
from dawsync.support.arrays import Array
from dawsync.timeline.meter import NoteValue

_LARGEST_END = 1e9  # of an LFO; the parameter's own range is checked once the plugin is loaded


@dataclass(frozen=True)
class Lfo:
    """Moves a parameter from `low` to `high`, in its own units; by default over its whole range.

    >>> from dawsync.effects import Pedal
    >>> wah = Pedal("LadderFilter", lfo={"cutoff_hz": Lfo("1bar", "triangle", 400, 2500)})
    """

    time: str
    shape: str = "sine"
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        NoteValue.parse(self.time, "lfo")
        one_of("lfo", self.shape, SHAPES)
        if (self.low, self.high) != (None, None):
            for name in ("low", "high"):
                end = number("lfo", getattr(self, name), -_LARGEST_END, _LARGEST_END, f"(its {name} end)")
                object.__setattr__(self, name, end)

    def plan(self, clock: Clock, low: float, high: float) -> Plan:
        """The movement between two values, locked to the bars."""
        value, shape = NoteValue.parse(self.time), SHAPES[self.shape]
        return stepped(lambda samples: low + (high - low) * shape(clock.phase(value, samples)))


@dataclass(frozen=True, kw_only=True)
class Controls:
    """Each table goes by the names that `dawsync plugins P` lists.

    Attributes:
        set: fixed values, in the plugin's units or as the text that it shows.
        sync: a note value for each time or rate parameter that should follow the map.
        lfo: a bar-locked `Lfo` for any parameter.
    """

    set: Mapping[str, Any] = field(default_factory=dict)
    sync: Mapping[str, str] = field(default_factory=dict)
    lfo: Mapping[str, Lfo] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("set", "sync", "lfo"):
            if not isinstance(getattr(self, name), Mapping):
                raise OptionError(name, "give a table of parameter names and their values")
        for text in self.sync.values():
            parse_sync(text)
        object.__setattr__(self, "lfo", {name: _as_lfo(lfo) for name, lfo in self.lfo.items()})


def _as_lfo(lfo: Any) -> Lfo:
    if isinstance(lfo, Lfo):
        return lfo
    words: list[Any] = str(lfo).split(":")
    try:
        return Lfo(**lfo) if isinstance(lfo, Mapping) else Lfo(*words)
    except TypeError:
        problem = f"{lfo!r} is not a time with, if you like, a shape, a low and a high"
        raise OptionError("lfo", problem) from None


def parse_sync(text: str) -> tuple[NoteValue, str]:
    """The note value of "1/4", and the unit too of "1/4@ms", for a parameter that does not say its own."""
    value, _, unit = str(text).lower().partition("@")
    return NoteValue.parse(value, "sync"), unit and one_of("sync", unit, TIME_UNITS)


def synced_values(
    clock: Clock, value: NoteValue, base_unit: str, start: int, stop: int
) -> tuple[Array, Array]:
    """The plan for one `value` as a time in "s" or "samples", or as a rate in "hz"."""
    edges, seconds = clock.lengths(value, start, stop)
    # While the tempo moves, a change under a millisecond is not worth a cut in the stream.
    tempo_moves = np.ptp(clock.map.bpms) > 0
    seconds = seconds.round(3 if tempo_moves else 9)
    if base_unit == "hz":
        return edges, 1 / seconds
    return edges, seconds * clock.rate if base_unit == "samples" else seconds
