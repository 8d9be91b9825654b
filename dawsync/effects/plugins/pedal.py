"""pedalboard's own effects, with parameters that follow the map."""

import functools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dawsync.effects.base import AllAtOnce, Effect, Processor
from dawsync.effects.clock import Clock
from dawsync.effects.plugins.controls import Controls, parse_sync, synced_values
from dawsync.effects.plugins.host import BUFFER, Control, Hosted, Plan, Setter
from dawsync.effects.plugins.library import import_pedalboard
from dawsync.errors import DawsyncError, near_matches
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike

IMPULSE_RESPONSE = "impulse_response_filename"
_NOT_EFFECTS = (
    "AudioUnitPlugin",
    "Chain",
    "ExternalPlugin",
    "IIRFilter",
    "Mix",
    "Pedalboard",
    "Plugin",
    "PluginContainer",
    "VST3Plugin",
)
# PitchShift clears a second of sound on every call, and the GSM codec's output never falls silent.
_CANNOT_STREAM = ("PitchShift", "GSMFullRateCompressor")


def effect_names() -> list[str]:
    """The effects that pedalboard offers."""
    library = import_pedalboard()
    kinds = {name: kind for name, kind in vars(library).items() if isinstance(kind, type)}
    plugins = [name for name, kind in kinds.items() if issubclass(kind, library.Plugin)]
    return [name for name in plugins if name not in _NOT_EFFECTS and not name.startswith("_")]


@dataclass(frozen=True)
class Pedal(Controls, Effect):
    """One of pedalboard's own effects: its name, such as "Chorus", or an object that you made.

    It takes `set`, `sync` and `lfo` as a `Plugin` does.

    >>> phaser = Pedal("Phaser", set={"depth": 0.8}, sync={"rate_hz": "1bar"})
    """

    effect: Any

    def __post_init__(self) -> None:
        Effect.__post_init__(self)
        Controls.__post_init__(self)

    def files(self) -> list[PathLike]:
        named = [getattr(effect, IMPULSE_RESPONSE, None) for effect in _members(self.effect)]
        return [
            path for path in (*named, self.set.get(IMPULSE_RESPONSE)) if isinstance(path, str | os.PathLike)
        ]

    def start(self, clock: Clock, channels: int) -> Processor:
        if not isinstance(self.effect, str):
            if channels > 2:
                kind = type(self.effect).__name__
                raise DawsyncError(f"{kind}: for over two channels, give the effect by name")
            self.effect.reset()
        example = self._make()
        controls = self._controls(example, clock)
        if not any(type(effect).__name__ in _CANNOT_STREAM for effect in _members(example)):
            return Hosted(self._make, clock.rate, channels, controls)
        if controls:  # of these effects' parameters, only the pitch can move
            glide = functools.partial(_glide, example, controls[-1].plan, clock.rate)
            return AllAtOnce(glide, tail_gap_seconds=None)
        has_tail = type(example).__name__ not in _CANNOT_STREAM
        return AllAtOnce(
            functools.partial(self._whole_call, clock.rate),
            tail_gap_seconds=Hosted.silent_seconds if has_tail else None,
        )

    def _controls(self, example: Any, clock: Clock) -> list[Control]:
        controls = []
        for name, text in self.sync.items():
            base_unit = "hz" if name.endswith("_hz") else "s"
            factor = 1000 if name.endswith("_ms") else 1
            plan = functools.partial(synced_values, clock, parse_sync(text)[0], base_unit)
            controls.append(Control(functools.partial(_setter, name=name, factor=factor), plan))
        for name, lfo in self.lfo.items():
            low, high = (0, 1) if lfo.low is None or lfo.high is None else (lfo.low, lfo.high)
            controls.append(Control(functools.partial(_setter, name=name), lfo.plan(clock, low, high)))
            for end in (low, high):  # refused now, and not halfway through the song
                _setter(example, name)(end)
        for control in controls:
            control.setter(example)
        return controls

    def _make(self) -> Any:
        effect, settings = self.effect, dict(self.set)
        if isinstance(effect, str) and effect not in effect_names():
            raise DawsyncError(f"pedalboard has no effect {effect!r}; {near_matches(effect, effect_names())}")
        if effect == "Convolution":
            effect = _convolution(settings.pop(IMPULSE_RESPONSE, None), settings.pop("sample_rate", None))
        elif isinstance(effect, str):
            effect = getattr(import_pedalboard(), effect)()
        for name, value in settings.items():
            _setter(effect, name)(value)
        return effect

    def _whole_call(self, rate: int, audio: Samples) -> Samples:
        padded = np.pad(audio, ((0, max(BUFFER - len(audio), 0)), (0, 0))).T
        pairs = [padded[first : first + 2] for first in range(0, len(padded), 2)]
        return np.concatenate([self._make().process(pair, rate) for pair in pairs]).T[: len(audio)]


def _members(effect: Any) -> Iterator[Any]:
    """An effect and, if it is a board, all that is on it."""
    yield effect
    if not isinstance(effect, str) and isinstance(effect, import_pedalboard().PluginContainer):
        for member in effect:
            yield from _members(member)


def _convolution(response: Any, sample_rate: Any) -> Any:
    if isinstance(response, os.PathLike):
        response = os.fspath(response)
    try:
        return import_pedalboard().Convolution(response, sample_rate=sample_rate)
    except (TypeError, RuntimeError) as error:
        raise DawsyncError(f"Convolution: set {IMPULSE_RESPONSE} to an audio file") from error


def _glide(effect: Any, plan: Plan, rate: int, audio: Samples) -> Samples:
    """PitchShift with a moving pitch, by the one function of pedalboard's that takes one."""
    if not hasattr(effect, "semitones"):
        raise DawsyncError(f"{type(effect).__name__}: its parameters cannot move; use --set")
    length = max(len(audio), BUFFER)
    edges, values = plan(0, length)
    semitones = values[np.searchsorted(edges, np.arange(length), "right") - 1]
    padded = np.pad(audio, ((0, length - len(audio)), (0, 0))).T
    # The finer engine drifts out of time.
    shifted = import_pedalboard().time_stretch(padded, rate, 1.0, semitones, high_quality=False)
    return shifted.T[: len(audio)]


def _setter(effect: Any, name: str, factor: int = 1) -> Setter:
    """A function that sets a parameter to `factor` times a number, or to a choice by its name."""
    kind = type(effect)
    members = {member: getattr(kind, member) for member in dir(kind)}
    known = [member for member, value in members.items() if isinstance(value, property) and value.fset]
    if name not in known:
        raise DawsyncError(f"{kind.__name__}: has no parameter {name!r}; {near_matches(name, known)}")
    value_type = type(getattr(effect, name))
    choices = getattr(value_type, "__members__", None)

    def converted(value: Any) -> Any:
        if choices:
            return choices[value] if isinstance(value, str) else value_type(value)
        if value_type is bool:
            return str(value).lower() not in ("off", "false", "0", "0.0")
        return value_type(value) * factor

    def set_value(value: Any) -> None:
        try:
            setattr(effect, name, converted(value))
        except (TypeError, ValueError, KeyError, RuntimeError) as error:
            reason = f"choose from {', '.join(choices)}" if choices else str(error).splitlines()[0]
            raise DawsyncError(f"{kind.__name__}: {name} cannot be {value!r}: {reason}") from error

    return set_value
