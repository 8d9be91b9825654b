"""The bridge to VST3 and Audio Unit plugins, and to pedalboard's own effects."""

import functools
import os
import re
import sys
import sysconfig
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.effects.base import Effect, Processor
from dawsync.effects.clock import SHAPES, Clock
from dawsync.effects.plugins.host import Control, Hosted, stepped
from dawsync.effects.plugins.isolation import announce
from dawsync.effects.plugins.parameters import TIME_UNITS, Scale
from dawsync.effects.plugins.pedal import import_pedalboard
from dawsync.errors import DawsyncError, OptionError, near_matches, number, one_of
from dawsync.support.arrays import Array
from dawsync.support.paths import PathLike
from dawsync.timeline.meter import NoteValue

_NOT_EFFECTS = (
    "Chain",
    "ExternalPlugin",
    "Mix",
    "Pedalboard",
    "Plugin",
    "PluginContainer",
    "VST3Plugin",
    "AudioUnitPlugin",
    "IIRFilter",
)
_SWITCH = {"on": 1.0, "true": 1.0, "off": 0.0, "false": 0.0}


@dataclass(frozen=True)
class Lfo:
    """Moves a parameter from `low` to `high`, in its own units; by default over its whole range."""

    time: str
    shape: str = "sine"
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        NoteValue.parse(self.time, "lfo")
        one_of("lfo", self.shape, SHAPES)
        if (self.low, self.high) != (None, None):
            for name in ("low", "high"):
                object.__setattr__(
                    self, name, number("lfo", getattr(self, name), -1e9, 1e9, f"(its {name} end)")
                )

    def curve(self, clock: Clock, low: float, high: float) -> Callable[[Array], Array]:
        value = NoteValue.parse(self.time)
        return lambda samples: low + (high - low) * SHAPES[self.shape](clock.phase(value, samples))


@dataclass(frozen=True, kw_only=True)
class _Controlled(Effect):
    set: Mapping[str, Any] = field(default_factory=dict)
    sync: Mapping[str, str] = field(default_factory=dict)
    lfo: Mapping[str, Lfo] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("set", "sync", "lfo"):
            if not isinstance(getattr(self, name), Mapping):
                raise OptionError(name, "give a table of parameter names and their values")
        for text in self.sync.values():
            _parse_sync(text)
        object.__setattr__(self, "lfo", {name: _as_lfo(lfo) for name, lfo in self.lfo.items()})


def _as_lfo(lfo: Any) -> Lfo:
    if isinstance(lfo, Lfo):
        return lfo
    words: list[Any] = str(lfo).split(":")
    try:
        return Lfo(**lfo) if isinstance(lfo, Mapping) else Lfo(*words)
    except TypeError:
        raise OptionError(
            "lfo", f"{lfo!r} is not a time with, if you like, a shape, a low and a high"
        ) from None


def _parse_sync(text: str) -> tuple[NoteValue, str]:
    """ "1/4", or "1/4@ms" for a parameter that does not say its unit."""
    value, _, unit = str(text).lower().partition("@")
    return NoteValue.parse(value, "sync"), unit and one_of("sync", unit, TIME_UNITS)


def _synced(clock: Clock, value: NoteValue, kind: str, start: int, stop: int) -> tuple[Array, Array]:
    """A time in seconds or samples, or a rate in Hz. Changes too small to hear are not worth a cut."""
    edges, seconds = clock.lengths(value, start, stop)
    if np.ptp(clock.map.bpms) > 0:
        seconds = np.round(seconds * 1000) / 1000
    seconds = seconds.round(9)
    return edges, 1 / seconds if kind == "hz" else seconds * (clock.rate if kind == "samples" else 1)


@dataclass(frozen=True)
class Plugin(_Controlled):
    """A VST3, or an Audio Unit on macOS, by its path or its installed name.

    Attributes:
        set: fixed values, in the plugin's units or as the text that it shows.
        sync: a note value for each time or rate parameter that should follow the map.
        lfo: a bar-locked `Lfo` for any parameter.
        preset: a .vstpreset file, loaded before `set`.
        name: which plugin, in a file that holds several.
        transport: host it with DawDreamer, which gives it the real tempo and position.
    """

    path: PathLike
    preset: PathLike | None = None
    name: str | None = None
    transport: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for option in ("path", "preset", "name"):
            if not isinstance(getattr(self, option) or "", str | os.PathLike):
                raise OptionError(option, "give text in quotes")
        if self.name and self.transport:
            raise OptionError(
                "transport", "DawDreamer takes a file's first plugin; leave out name or transport"
            )

    def start(self, clock: Clock, channels: int) -> Processor:
        first = self._load()
        controls = {name: self._sync_control(first, name, clock) for name in self.sync}
        controls |= {name: self._lfo_control(first, name, clock) for name in self.lfo}
        if self.transport:
            from dawsync.effects.plugins.transport import WithTransport

            plans = {self._parameter(first, name).name: control.plan for name, control in controls.items()}
            fixed = {p.name: p.raw_value for p in (self._parameter(first, name) for name in self.set)}
            return WithTransport(find_plugin(self.path), self.preset, clock, fixed, plans)
        loaded = [first]
        try:
            return _Announced(
                lambda: loaded.pop() if loaded else self._load(),
                clock.rate,
                channels,
                list(controls.values()),
                self,
            )
        except (ValueError, RuntimeError) as error:
            raise DawsyncError(f"{self.path}: takes neither mono nor stereo audio: {error}") from error

    def _load(self) -> Any:
        plugin = load_plugin(self.path, self.name)
        if plugin.is_instrument:
            raise DawsyncError(f"{self.path}: this is an instrument; give an effect")
        if self.preset:
            try:
                plugin.load_preset(os.fspath(self.preset))
            except (RuntimeError, AttributeError) as error:
                raise DawsyncError(
                    f"{self.preset}: is missing, or is no .vstpreset for {plugin.name}"
                ) from error
        for name, value in self.set.items():
            self._parameter(plugin, name).raw_value = self._fixed(plugin, name, value)
        return plugin

    def _parameter(self, plugin: Any, name: str) -> Any:
        # `plugin.parameters` first scans every range, which takes longer than rendering a song.
        for parameter in plugin._parameters:
            if name == re.sub(r"[\W_]+", "_", f"{parameter.name} {parameter.label}".lower()).strip("_"):
                return parameter
        if name not in plugin.parameters:
            raise DawsyncError(
                f"{self.path}: has no parameter {name!r}; {near_matches(name, plugin.parameters)}"
            )
        return plugin._get_parameter(plugin.parameters[name].name)

    def _fixed(self, plugin: Any, name: str, value: Any) -> float:
        parameter, word = self._parameter(plugin, name), str(value).strip().lower()
        choices = {
            parameter.get_text_for_raw_value(r).strip().lower(): r
            for r in np.linspace(1, 0, min(parameter.num_steps, 257))
        }
        if parameter.num_steps <= 257 and word in choices:
            return float(choices[word])
        scale = Scale(parameter, name)
        if word in _SWITCH and (parameter.num_steps == 2 or parameter.is_boolean):
            return _SWITCH[word]
        if scale.limits:
            return float(scale.raw(self._within(scale, name, value))[0])
        if word not in choices:
            raise DawsyncError(f"{self.path}: {name} cannot be {value!r}; {near_matches(word, choices)}")
        return float(choices[word])

    def _within(self, scale: Scale, name: str, *values: Any) -> Array:
        low, high = (limit / scale.factor for limit in scale.limits or (0, 1))
        try:
            return np.array([number(name, value, low, high, "") for value in values]) * scale.factor
        except OptionError as error:
            raise DawsyncError(f"{self.path}: {error}") from None

    def _setter(self, name: str, plugin: Any) -> Callable[[float], None]:
        return functools.partial(setattr, self._parameter(plugin, name), "raw_value")

    def _sync_control(self, plugin: Any, name: str, clock: Clock) -> Control:
        value, unit = _parse_sync(self.sync[name])
        scale = Scale(self._parameter(plugin, name), name, unit)
        if not (scale.kind and scale.limits):
            raise DawsyncError(
                f"{self.path}: {name} shows no time or rate; if it is one, say its unit, as in 1/4@ms"
            )
        end = round((clock.map.seconds[-1] + clock.longest(value) + 4) * clock.rate)
        edges, wanted = _synced(clock, value, scale.kind, 0, max(end, 1))
        for at in np.flatnonzero((wanted < scale.limits[0]) | (wanted > scale.limits[1]))[:1]:
            seconds, (low, high) = max(edges[at] / clock.rate, 0), np.array(scale.limits) / scale.factor
            raise DawsyncError(
                f"{self.path}: {name} goes from {low:g} to {high:g}, but {self.sync[name]} needs "
                f"{wanted[at] / scale.factor:.4g} at {seconds:.1f} s ({clock.map.bpm_at(seconds):.1f} BPM); choose another value"
            )
        raws = scale.raw(wanted)
        moved = np.diff(raws, prepend=-1) != 0
        edges, raws = edges[moved], raws[moved]

        def plan(start: int, stop: int) -> tuple[Array, Array]:
            first, last = edges.searchsorted((start + 1, stop))
            return edges[max(first - 1, 0) : last], raws[max(first - 1, 0) : last]

        return Control(functools.partial(self._setter, name), plan)

    def _lfo_control(self, plugin: Any, name: str, clock: Clock) -> Control:
        lfo, scale = self.lfo[name], Scale(self._parameter(plugin, name), name)
        # The ends are in the parameter's units; between them it moves as its knob would.
        ends = (0, 1) if lfo.low is None else self._within(scale, name, lfo.low, lfo.high)
        low, high = scale.raw(np.array(ends)) if scale.limits and lfo.low is not None else ends
        return Control(functools.partial(self._setter, name), stepped(lfo.curve(clock, low, high)))


class _Announced(Hosted):
    """Says whose turn it is, so that a crash or a hang can be put down to the right plugin."""

    def __init__(
        self, make: Callable[[], Any], rate: int, channels: int, controls: list[Control], plugin: Plugin
    ) -> None:
        super().__init__(make, rate, channels, controls)
        self._name = os.fspath(plugin.path)
        self.silent_seconds = 8.0  # a plugin does not say how far apart its echoes are

    def process(self, block: Array) -> Array:
        announce(self._name)
        return super().process(block)


@dataclass(frozen=True)
class Pedal(_Controlled):
    """One of pedalboard's own effects: its name, such as "Chorus", or an object that you made."""

    effect: Any

    def start(self, clock: Clock, channels: int) -> Processor:
        if not isinstance(self.effect, str):
            if channels > 2:
                raise DawsyncError(
                    f"{type(self.effect).__name__}: for over two channels, give the effect by name"
                )
            self.effect.reset()
        example, controls = self._make(), []
        for name, text in self.sync.items():
            kind = "hz" if name.endswith("_hz") else "s"
            plan = functools.partial(_synced, clock, _parse_sync(text)[0], kind)
            controls.append(Control(self._setter(example, name, 1000 if name.endswith("_ms") else 1), plan))
        for name, lfo in self.lfo.items():
            low, high = (0, 1) if lfo.low is None or lfo.high is None else (lfo.low, lfo.high)
            controls.append(Control(self._setter(example, name, 1), stepped(lfo.curve(clock, low, high))))
        return Hosted(self._make, clock.rate, channels, controls)

    def _make(self) -> Any:
        effect, library = self.effect, import_pedalboard()
        if isinstance(effect, str):
            kinds = {
                n: k
                for n, k in vars(library).items()
                if isinstance(k, type) and issubclass(k, library.Plugin)
            }
            known = [name for name in kinds if name not in _NOT_EFFECTS and name[0] != "_"]
            if effect not in known:
                raise DawsyncError(f"pedalboard has no effect {effect!r}; {near_matches(effect, known)}")
            try:
                effect = kinds[effect](**self.set) if effect == "Convolution" else kinds[effect]()
            except (TypeError, RuntimeError) as error:
                raise DawsyncError("Convolution: set impulse_response_filename to an audio file") from error
        for name, value in self.set.items() if self.effect != "Convolution" else ():
            self._setter(effect, name, 1)(effect)(value)
        return effect

    def _setter(self, example: Any, name: str, factor: int) -> Callable[[Any], Callable[[float], None]]:
        kind = type(example)
        known = [n for n in dir(kind) if isinstance(getattr(kind, n), property) and getattr(kind, n).fset]
        if name not in known:
            raise DawsyncError(f"{kind.__name__}: has no parameter {name!r}; {near_matches(name, known)}")

        def set_value(effect: Any, value: Any) -> None:
            try:
                current = getattr(effect, name)
                choices = getattr(current, "__members__", None)
                setattr(
                    effect,
                    name,
                    choices[value] if choices and isinstance(value, str) else type(current)(value) * factor,
                )
            except (TypeError, ValueError, KeyError, RuntimeError) as error:
                raise DawsyncError(
                    f"{kind.__name__}: {name} cannot be {value!r}: {str(error).splitlines()[0]}"
                ) from error

        return lambda effect: functools.partial(set_value, effect)


def installed_plugins() -> list[str]:
    library = import_pedalboard()
    kinds = [getattr(library, name) for name in ("VST3Plugin", "AudioUnitPlugin") if hasattr(library, name)]
    return sorted({path for kind in kinds for path in kind.installed_plugins}, key=str.casefold)


def find_plugin(path: PathLike) -> str:
    """A name without a suffix means the VST3, where there is an Audio Unit too."""
    if os.path.exists(path):
        return _loadable(Path(os.path.abspath(path)))
    installed, name = {Path(p).name.lower(): Path(p) for p in installed_plugins()}, os.fspath(path).lower()
    for suffix in ("", ".vst3", ".component"):
        if name + suffix in installed:
            return _loadable(installed[name + suffix])
    stems = dict.fromkeys(Path(known).stem for known in installed)
    raise DawsyncError(f"{path}: no such plugin; {near_matches(Path(name).stem, stems)}")


def _loadable(plugin: Path) -> str:
    """On Windows the hosts take the library inside a bundle, and elsewhere the bundle itself."""
    if sys.platform == "win32":
        processor = "arm64" if sysconfig.get_platform() == "win-arm64" else "x86_64"
        return str(min(plugin.glob(f"Contents/{processor}-win/*.vst3"), default=plugin))
    return str(plugin)


def load_plugin(path: PathLike, name: str | None = None) -> Any:
    found = find_plugin(path)
    announce(os.fspath(path))
    try:
        return import_pedalboard().load_plugin(found, plugin_name=name)
    except (ImportError, ValueError, RuntimeError) as error:
        raise DawsyncError(
            f"{path}: does not load as a plugin: {' '.join(str(error).split())[:300]}"
        ) from error


def describe_plugin(path: PathLike, name: str | None = None) -> list[dict[str, Any]]:
    """Each parameter's name, unit, range or choices, and present value, as the plugin shows them."""
    plugin, rows = load_plugin(path, name), []
    for key, parameter in plugin.parameters.items():
        announce(os.fspath(path))
        scale, text = Scale(parameter, key), parameter.get_text_for_raw_value
        choices = list(dict.fromkeys(text(raw) for raw in np.linspace(0, 1, min(parameter.num_steps, 257))))
        rows.append({
            "name": key,
            "unit": (parameter.label or "").strip(),
            "range": [limit / scale.factor for limit in scale.limits] if scale.limits else None,
            "choices": None if scale.limits else choices,
            "value": parameter.string_value,
            "can_sync": bool(scale.kind and scale.limits),
        })  # fmt: skip
    return rows
