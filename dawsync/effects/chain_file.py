"""Chain files: TOML with a format version."""

import os
import tomllib
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from dawsync.effects import builtin
from dawsync.effects.base import Effect
from dawsync.effects.plugins.plugin import Pedal, Plugin
from dawsync.errors import DawsyncError, OptionError, near_matches
from dawsync.support.paths import PathLike
from dawsync.support.text import read_text, split_lines

VERSION = 1
TYPES: dict[str, type[Effect]] = {
    "delay": builtin.Delay,
    "ping-pong": builtin.PingPong,
    "tremolo": builtin.Tremolo,
    "auto-pan": builtin.AutoPan,
    "gate": builtin.Gate,
    "duck": builtin.Duck,
    "sweep": builtin.Sweep,
    "stutter": builtin.Stutter,
    "reverb": builtin.Reverb,
    "pedalboard": Pedal,
    "plugin": Plugin,
}
_TOP_KEYS = ("version", "effect", "gain_db", "tail_seconds")
_MOST_EFFECTS = 256


def make_effect(kind: Any, settings: dict[str, Any]) -> Effect:
    """Raises an `OptionError` that names the key at fault."""
    if not isinstance(kind, str) or kind not in TYPES:
        raise OptionError("type", f"{kind!r} is not one of {', '.join(TYPES)}")
    known = {f.name: f.default is MISSING and f.default_factory is MISSING for f in fields(TYPES[kind])}
    for key in settings.keys() - known:
        raise OptionError(key, f"a {kind} has no such setting; {near_matches(key, known)}")
    for key in (key for key, needed in known.items() if needed and key not in settings):
        raise OptionError(key, f"a {kind} needs this setting")
    return TYPES[kind](**settings)


def read_effects(path: PathLike) -> tuple[list[Effect], dict[str, Any]]:
    """The effects, and the chain's own options."""
    try:
        document = tomllib.loads("\n".join(split_lines(path, read_text(path), most=3000, longest=1000)))
    except (ValueError, RecursionError) as error:
        raise DawsyncError(f"{path}: this is not valid TOML: {error}") from None
    version = document.get("version")
    if version != VERSION:
        newer = isinstance(version, int) and version > VERSION
        raise DawsyncError(
            f"{path}: "
            + ("is for a newer dawsync; upgrade" if newer else f"should start with: version = {VERSION}")
        )
    for key in document.keys() - _TOP_KEYS:
        raise DawsyncError(f"{path}: unknown key {key!r}; {near_matches(key, _TOP_KEYS)}")
    tables = document.get("effect")
    if not (
        isinstance(tables, list)
        and 0 < len(tables) <= _MOST_EFFECTS
        and all(isinstance(t, dict) for t in tables)
    ):
        raise DawsyncError(f"{path}: needs 1 to {_MOST_EFFECTS} effects, each under a line [[effect]]")
    effects = []
    for number, table in enumerate(tables, 1):
        for key in ("path", "preset"):  # relative to the chain file, where that exists
            if isinstance(table.get(key), str) and os.path.exists(beside := Path(path).parent / table[key]):
                table[key] = str(beside)
        try:
            effects.append(make_effect(table.pop("type", None), table))
        except OptionError as error:
            raise DawsyncError(f"{path}: effect {number}, key {error}") from None
    return effects, {key: document[key] for key in _TOP_KEYS[2:] if key in document}
