"""A loaded plugin's parameters: finding one by name, and turning the user's values into raw ones.

A parameter is anything with pedalboard's `index`, `name`, `label`, `num_steps`, `is_boolean`,
`string_value` and `get_text_for_raw_value`. Raw values run from 0 to 1.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dawsync.effects.clock import Clock
from dawsync.effects.plugins.controls import Controls, Lfo, parse_sync, synced_values
from dawsync.effects.plugins.host import Plan
from dawsync.effects.plugins.isolation import announce
from dawsync.effects.plugins.scale import Scale
from dawsync.errors import DawsyncError, OptionError, near_matches, number
from dawsync.support.arrays import Array

_SWITCH = {"on": 1.0, "true": 1.0, "off": 0.0, "false": 0.0}
_MOST_CHOICES = 257  # a parameter with more steps is a knob, not a menu
_SETTLED_SECONDS = 4  # this long after the map's last change, every synced time has stopped moving
# Stand-ins by which a VST3 receives MIDI controllers, and unused slots.
_NOT_LISTED = re.compile(r"MIDI CC |MIDI Ch\. \d+ |P\d\d\d")


class Parameters:
    """The parameters of the plugin that messages call `title`."""

    def __init__(self, title: str, parameters: Sequence[Any]) -> None:
        self._title = title
        self._listed: dict[str, Any] = {}
        self._known: dict[str, Any] = {}
        for parameter in parameters:
            name = _listed_name(parameter)
            if name and not _NOT_LISTED.match(parameter.name):
                self._listed.setdefault(name, parameter)
            self._known.setdefault(_simplified(f"{parameter.name} {parameter.label}"), parameter)
        self._known = self._listed | self._known

    def fixed(self, settings: Mapping[str, Any]) -> dict[int, float]:
        """The raw value for each setting, by its parameter's index."""
        return {self._find(name).index: self._raw(name, value) for name, value in settings.items()}

    def plans(self, controls: Controls, clock: Clock) -> dict[int, Plan]:
        """How the raw value of each synced or modulated parameter moves, by its index."""
        plans = {name: self._sync_plan(name, text, clock) for name, text in controls.sync.items()}
        plans |= {name: self._lfo_plan(name, lfo, clock) for name, lfo in controls.lfo.items()}
        return {self._find(name).index: plan for name, plan in plans.items()}

    def describe(self) -> list[dict[str, Any]]:
        """Each parameter's name, unit, range or choices, and present value, as the plugin shows them."""
        rows = []
        for name, parameter in self._listed.items():
            announce(self._title)
            value, scale = parameter.string_value, Scale(parameter, name)
            rows.append({
                "name": name,
                "unit": (parameter.label or "").strip(),
                "range": list(scale.own_limits) if scale.limits else None,
                "choices": None if scale.limits else list(_choices(parameter)),
                "value": value,
                "can_sync": scale.can_sync,
            })  # fmt: skip
        return rows

    def _find(self, name: str) -> Any:
        if name not in self._known:
            raise DawsyncError(
                f"{self._title}: has no parameter {name!r}; {near_matches(name, self._listed)}"
            )
        return self._known[name]

    def _raw(self, name: str, value: Any) -> float:
        parameter, word = self._find(name), str(value).strip().lower()
        choices = {text.strip().lower(): raw for text, raw in _choices(parameter).items()}
        if parameter.num_steps <= _MOST_CHOICES and word in choices:
            return choices[word]
        scale = Scale(parameter, name)
        is_switch = parameter.num_steps == 2 or parameter.is_boolean or scale.limits == (0, 1)
        if is_switch and word in _SWITCH:
            return _SWITCH[word]
        if scale.limits:
            return float(scale.raw(self._in_range(scale, name, value))[0])
        if word not in choices:
            raise DawsyncError(f"{self._title}: {name} cannot be {value!r}; {near_matches(word, choices)}")
        return choices[word]

    def _in_range(self, scale: Scale, name: str, *values: Any) -> Array:
        """The values in the scale's base unit, if the parameter can take them."""
        try:
            return np.array([number(name, value, *scale.own_limits, "") for value in values]) * scale.factor
        except OptionError as error:
            raise DawsyncError(f"{self._title}: {error}") from None

    def _sync_plan(self, name: str, text: str, clock: Clock) -> Plan:
        value, unit = parse_sync(text)
        scale = Scale(self._find(name), name, unit)
        if not (scale.base_unit and scale.limits):
            raise DawsyncError(
                f"{self._title}: {name} shows no time or rate; if it is one, say its unit, as in 1/4@ms"
            )
        end = round((clock.map.seconds[-1] + clock.longest(value) + _SETTLED_SECONDS) * clock.rate)
        edges, wanted = synced_values(clock, value, scale.base_unit, 0, max(end, 1))
        beyond = (wanted < scale.limits[0]) | (wanted > scale.limits[1])
        if beyond.any():
            low, high = scale.own_limits
            needed = wanted[beyond][0] / scale.factor
            seconds = max(edges[beyond][0] / clock.rate, 0)
            raise DawsyncError(
                f"{self._title}: {name} goes from {low:g} to {high:g}, but {text} needs {needed:.4g} "
                f"at {seconds:.1f} s ({clock.map.bpm_at(seconds):.1f} BPM); choose another value"
            )
        raws = scale.raw(wanted)
        moved = np.diff(raws, prepend=-1) != 0
        edges, raws = edges[moved], raws[moved]

        def plan(start: int, stop: int) -> tuple[Array, Array]:
            first, last = edges.searchsorted((start + 1, stop))
            current = slice(max(first - 1, 0), last)
            return edges[current], raws[current]

        return plan

    def _lfo_plan(self, name: str, lfo: Lfo, clock: Clock) -> Plan:
        """The ends are in the parameter's units; between them it moves as its knob would."""
        if lfo.low is None:
            return lfo.plan(clock, 0, 1)
        scale = Scale(self._find(name), name)
        ends = self._in_range(scale, name, lfo.low, lfo.high)
        low, high = scale.raw(ends) if scale.limits else ends
        return lfo.plan(clock, low, high)


def _listed_name(parameter: Any) -> str:
    """time_ms, for the parameter "Time" in "ms". These are the names that pedalboard gives."""
    label = parameter.label or ""
    words = parameter.name if label.startswith(":") else f"{parameter.name} {label}"
    words = re.sub("[#♯]", "_sharp", words).replace("♭", "_flat")
    return _simplified(re.sub(r"[^\x00-\x7f]", "_", words))


def _simplified(words: str) -> str:
    return re.sub(r"[\W_]+", "_", words.lower()).strip("_")


def _choices(parameter: Any) -> dict[str, float]:
    """Each text that the parameter shows, with the lowest raw value that gives it."""
    choices: dict[str, float] = {}
    for raw in np.linspace(0, 1, min(parameter.num_steps, _MOST_CHOICES)).tolist():
        choices.setdefault(parameter.get_text_for_raw_value(raw), raw)
    return choices
