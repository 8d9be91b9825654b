"""Chain files: TOML with a format version, and a table for each effect."""

import os
import tomllib
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from dawsync.effects.base import Effect
from dawsync.effects.plugins.pedal import IMPULSE_RESPONSE
from dawsync.effects.table import EFFECTS
from dawsync.errors import DawsyncError, OptionError, near_matches
from dawsync.support.paths import PathLike
from dawsync.support.text import read_text, split_lines

VERSION = 1
_CHAIN_OPTIONS = ("gain_db", "tail_seconds")
_TOP_KEYS = ("version", "effect", *_CHAIN_OPTIONS)
_FILE_KEYS = ("path", "preset", "sidechain")
# Far beyond any real chain, and small enough that a wrong file is refused at once.
_MOST_EFFECTS, _MOST_LINES, _LONGEST_LINE = 256, 3000, 1000


def make_effect(kind: Any, settings: dict[str, Any]) -> Effect:
    """The effect of a name in `EFFECTS`. Raises an `OptionError` that names the key at fault."""
    if not isinstance(kind, str) or kind not in EFFECTS:
        raise OptionError("type", f"{kind!r} is not one of {', '.join(EFFECTS)}")
    effect_class = EFFECTS[kind].load()
    known = {field.name: field for field in fields(effect_class)}
    for key in settings:
        if key not in known:
            raise OptionError(key, f"a {kind} has no such setting; {near_matches(key, known)}")
    for key, field in known.items():
        if key not in settings and field.default is MISSING and field.default_factory is MISSING:
            raise OptionError(key, f"a {kind} needs this setting")
    return effect_class(**settings)


def read_effects(path: PathLike) -> tuple[list[Effect], dict[str, Any]]:
    """The effects, and the chain's own options."""
    document = _read_document(path)
    tables = document.get("effect")
    are_tables = isinstance(tables, list) and all(isinstance(table, dict) for table in tables)
    if not (tables and are_tables and len(tables) <= _MOST_EFFECTS):
        raise DawsyncError(f"{path}: needs 1 to {_MOST_EFFECTS} effects, each under a line [[effect]]")
    effects = []
    for number, table in enumerate(tables, 1):
        _find_files(table, Path(path).parent)
        try:
            effects.append(make_effect(table.pop("type", None), table))
        except OptionError as error:
            raise DawsyncError(f"{path}: effect {number}, key {error}") from None
    return effects, {key: document[key] for key in _CHAIN_OPTIONS if key in document}


def _read_document(path: PathLike) -> dict[str, Any]:
    lines = split_lines(path, read_text(path), most=_MOST_LINES, longest=_LONGEST_LINE)
    try:
        document = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise DawsyncError(f"{path}: this is not valid TOML: {error}") from None
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise DawsyncError(f"{path}: is for a newer dawsync; upgrade")
    if version != VERSION:
        raise DawsyncError(f"{path}: should start with: version = {VERSION}")
    for key in document:
        if key not in _TOP_KEYS:
            raise DawsyncError(f"{path}: unknown key {key!r}; {near_matches(key, _TOP_KEYS)}")
    return document


def _find_files(table: dict[str, Any], folder: Path) -> None:
    """Point each file's name at the file beside the chain file, where there is one."""

    def look_beside(settings: dict[str, Any], key: str) -> None:
        if isinstance(settings.get(key), str) and os.path.exists(folder / settings[key]):
            settings[key] = str(folder / settings[key])

    for key in _FILE_KEYS:
        look_beside(table, key)
    if isinstance(table.get("set"), dict) and not os.path.exists(str(table["set"].get(IMPULSE_RESPONSE))):
        look_beside(table["set"], IMPULSE_RESPONSE)
