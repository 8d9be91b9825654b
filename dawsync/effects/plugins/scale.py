"""A plugin's parameter in its own units, at full resolution.

pedalboard's named values snap to a thousand steps, so these go by the raw value from 0 to 1, whose
curve is read off the text that the plugin shows.
"""

import re
from typing import Any

import numpy as np

from dawsync.support.arrays import Array

_KNOTS = 512  # stretches of the raw range over which the curve is taken to be straight
_HALVINGS = 16  # of one such stretch, which reaches a float32's resolution
_READING = re.compile(r"\s*([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*([^\d\s/]*)\s*")
TIME_UNITS: dict[str, tuple[str, float]] = {
    "ms": ("s", 0.001),
    "msec": ("s", 0.001),
    "s": ("s", 1),
    "sec": ("s", 1),
    "seconds": ("s", 1),
    "hz": ("hz", 1),
    "khz": ("hz", 1000),
    "bpm": ("hz", 1 / 60),
    "samples": ("samples", 1),
    "frames": ("samples", 1),
}
"""Each unit that plugins show, with our base unit for it and its size in that."""


class Scale:
    """Maps values to raw values. Times are in seconds and rates in Hz, however they are shown.

    Attributes:
        base_unit: "s", "hz" or "samples"; empty if the parameter is no time or rate.
        factor: turns the parameter's own unit into the base unit.
    """

    def __init__(self, parameter: Any, name: str, unit: str = "") -> None:
        self._text = parameter.get_text_for_raw_value
        candidates = (unit, (parameter.label or "").strip().lower(), name.rpartition("_")[2])
        stated = next((word for word in candidates if word in TIME_UNITS), "")
        self.base_unit, self.factor = TIME_UNITS.get(stated, ("", 1.0))
        readings = [(raw, self._read(raw)) for raw in np.linspace(0, 1, _KNOTS + 1).tolist()]
        self._raws, self._shown = np.array([row for row in readings if row[1] is not None]).reshape(-1, 2).T
        self._steps: dict[int, tuple[float, float]] = {}

    @property
    def limits(self) -> tuple[float, float] | None:
        """In the base unit; None if the plugin shows no range of numbers."""
        return (self._shown.min(), self._shown.max()) if len(np.unique(self._shown)) > 1 else None

    @property
    def own_limits(self) -> tuple[float, float]:
        """In the parameter's own unit; 0 and 1 if it shows no numbers."""
        low, high = self.limits or (0, 1)
        return low / self.factor, high / self.factor

    @property
    def can_sync(self) -> bool:
        return bool(self.base_unit and self.limits)

    def _read(self, raw: float) -> float | None:
        if not (match := _READING.fullmatch(self._text(raw).lower())):
            return None
        digits, suffix = match.groups()
        own_factor = 1000 * self.factor if suffix == "k" else self.factor
        base_unit, factor = TIME_UNITS.get(suffix, ("", own_factor))
        self.base_unit = self.base_unit or base_unit
        return float(digits.replace(",", ".")) * factor

    def raw(self, values: Array) -> Array:
        """Interpolates between the steps of the display that lie on either side of each value."""
        direction = 1 if self._shown[-1] > self._shown[0] else -1
        changes = np.flatnonzero(np.diff(self._shown))
        extremes = np.sort(direction * values)[[0, -1]]
        first, last = np.searchsorted(direction * self._shown[changes], extremes)
        ends = [(self._shown[i], self._raws[i]) for i in (0, -1)]
        steps = [self._step(knot) for knot in changes[max(first - 2, 0) : last + 2]]
        shown, raws = np.array(sorted(ends + steps)).T
        return np.asarray(np.interp(values, shown, raws))

    def _step(self, knot: int) -> tuple[float, float]:
        """Where the rounded display first changes after a knot, the true value is midway between."""
        if knot not in self._steps:
            low, high, shown = self._raws[knot], self._raws[knot + 1], self._shown[knot]
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                if self._read(middle) == shown:
                    low = middle
                else:
                    high = middle
            next_shown = self._read(high)
            self._steps[knot] = shown if next_shown is None else (shown + next_shown) / 2, high
        return self._steps[knot]
