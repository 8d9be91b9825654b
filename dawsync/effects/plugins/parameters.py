"""A plugin's parameter in its own units, at full resolution.

pedalboard's named values snap to a thousand steps, so these go by the raw value from 0 to 1, whose
curve is read off the text that the plugin shows.
"""

import re
from typing import Any

import numpy as np

from dawsync.support.arrays import Array

_KNOTS = 512
_READING = re.compile(r"\s*([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*([^\d\s/]*)\s*")
_UNITS = {"ms": ("s", 0.001), "msec": ("s", 0.001), "s": ("s", 1), "sec": ("s", 1), "seconds": ("s", 1)}
_UNITS |= {
    "hz": ("hz", 1),
    "khz": ("hz", 1000),
    "bpm": ("hz", 1 / 60),
    "samples": ("samples", 1),
    "frames": ("samples", 1),
}
TIME_UNITS = tuple(_UNITS)


class Scale:
    """Maps values to raw values. Times are in seconds and rates in Hz, however they are shown."""

    def __init__(self, parameter: Any, name: str, unit: str = "") -> None:
        self._text = parameter.get_text_for_raw_value
        candidates = (unit, (parameter.label or "").strip().lower(), name.rpartition("_")[2])
        self._label = next((word for word in candidates if word in _UNITS), "")
        self.kind, self.factor = _UNITS.get(self._label, ("", 1))
        readings = [(raw, self._read(raw)) for raw in np.linspace(0, 1, _KNOTS + 1).tolist()]
        self._raws, self._shown = np.array([row for row in readings if row[1] is not None]).reshape(-1, 2).T
        self._steps: dict[int, tuple[float, float]] = {}

    @property
    def limits(self) -> tuple[float, float] | None:
        """None if the plugin shows no range of numbers."""
        return (self._shown.min(), self._shown.max()) if len(np.unique(self._shown)) > 1 else None

    def _read(self, raw: float) -> float | None:
        if not (match := _READING.fullmatch(self._text(raw).lower())):
            return None
        kind, factor = _UNITS.get(match[2], ("", self.factor * (1000 if match[2] == "k" else 1)))
        self.kind = self.kind or kind
        return float(match[1].replace(",", ".")) * factor

    def raw(self, values: Array) -> Array:
        """Interpolates between the steps of the display that lie on either side of each value."""
        order = 1 if self._shown[-1] > self._shown[0] else -1
        changes = np.flatnonzero(np.diff(self._shown))
        first, last = np.searchsorted(order * self._shown[changes], np.sort(order * values)[[0, -1]])
        ends = [(self._shown[i], self._raws[i]) for i in (0, -1)]
        knots = np.array(
            sorted([*ends, *(self._step(knot) for knot in changes[max(first - 2, 0) : last + 2])])
        )
        return np.asarray(np.interp(values, *knots.T))

    def _step(self, knot: int) -> tuple[float, float]:
        """Where the rounded display first changes after a knot, the true value is midway between."""
        if knot not in self._steps:
            low, high, shown = self._raws[knot], self._raws[knot + 1], self._shown[knot]
            for _ in range(16):
                middle = (low + high) / 2
                low, high = (middle, high) if self._read(middle) == shown else (low, middle)
            self._steps[knot] = (shown + (self._read(high) or shown)) / 2, high
        return self._steps[knot]
