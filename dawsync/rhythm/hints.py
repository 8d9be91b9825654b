"""What the user already knows about a recording."""

import math
from dataclasses import dataclass
from typing import Any

from dawsync.errors import OptionError, number, one_of
from dawsync.timeline.meter import Meter

SLOWEST, FASTEST = 20, 500
"""The tempos, in BPM, that a hint or a correction may ask for."""
GRIDS = ("auto", "constant", "free")
_DRIFT = 1.2  # a `bpm` leaves this much room, which is short of the related tempos at 3:4 and 2:3
_EXACT_BPM = 1e-4
_A_DAY = 86400  # seconds


@dataclass(frozen=True)
class Hints:
    """The arguments of `analyze` that steer the decoder."""

    bpm: float | None = None
    bpm_range: tuple[float, float] | None = None
    meter: Meter | None = None
    first_downbeat: float | None = None
    grid: str = "auto"

    @classmethod
    def checked(cls, bpm: Any, bpm_range: Any, meter: Any, first_downbeat: Any, grid: Any) -> "Hints":
        """Hints from the user's values, or an error that says what is wrong with them."""
        if bpm is not None:
            bpm = number("bpm", bpm, SLOWEST, FASTEST, "BPM")
        if bpm_range is not None:
            if isinstance(bpm_range, str) or not hasattr(bpm_range, "__len__") or len(bpm_range) != 2:
                raise OptionError("bpm_range", "give two tempos, the lower first, such as 80 and 160")
            low, high = bpm_range = tuple(number("bpm_range", b, SLOWEST, FASTEST, "BPM") for b in bpm_range)
            if low >= high:
                raise OptionError("bpm_range", f"{low:g} is not below {high:g}; give the lower tempo first")
            if bpm is not None:
                number("bpm", bpm, low, high, "BPM, the range that was given")
        if first_downbeat is not None:
            first_downbeat = number("first_downbeat", first_downbeat, 0, _A_DAY, "seconds")
        meter = None if meter is None else Meter.parse(meter)
        return cls(bpm, bpm_range, meter, first_downbeat, one_of("grid", grid, GRIDS))

    def check_length(self, duration: float, name: str) -> None:
        """Refuse a first downbeat that lies after the end of the recording."""
        if self.first_downbeat is not None:
            number(
                "first_downbeat", self.first_downbeat, 0, round(duration, 3), f"seconds, the length of {name}"
            )

    def as_settings(self) -> dict[str, Any]:
        """As `analyze` takes them, in types that JSON keeps."""
        meter, bpm_range = self.meter and str(self.meter), self.bpm_range and list(self.bpm_range)
        return vars(self) | {"meter": meter, "bpm_range": bpm_range}

    @property
    def tempo_limits(self) -> tuple[float, float] | None:
        """The slowest tempo to track at and the fastest; None without a hint of the tempo."""
        if self.bpm is None:
            return self.bpm_range
        low, high = self.bpm_range or (0, math.inf)
        return max(low, self.bpm / _DRIFT), min(high, self.bpm * _DRIFT)

    def allows(self, bpm: float | None) -> bool:
        """Whether a grid with this tempo obeys the hints. On a constant grid, a `bpm` is meant exactly."""
        if bpm is None:
            return False
        if self.bpm is not None and self.grid == "constant":
            return abs(bpm - self.bpm) < _EXACT_BPM
        low, high = self.tempo_limits or (0, math.inf)
        return low - _EXACT_BPM <= bpm <= high + _EXACT_BPM
