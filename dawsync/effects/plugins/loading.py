"""Loads a VST3 or an Audio Unit with pedalboard, and its state from a preset."""

import os
from pathlib import Path
from typing import Any

from dawsync.effects.plugins.bundles import choose, does_not_load, names_in
from dawsync.effects.plugins.finding import find_plugin
from dawsync.effects.plugins.isolation import announce
from dawsync.effects.plugins.library import import_pedalboard
from dawsync.errors import DawsyncError
from dawsync.support.paths import PathLike, cause

_PRESET_START, _CLASS_ID = b"VST3", slice(8, 40)  # a .vstpreset's header names its plugin in 32 hex digits


def load_plugin(path: PathLike, name: str | None = None, preset: PathLike | None = None) -> Any:
    """pedalboard's object for a plugin. `name` chooses one from a bundle, in any letter case."""
    found = find_plugin(path)
    announce(os.fspath(path))
    try:
        plugin = import_pedalboard().load_plugin(found, plugin_name=name)
    except (ImportError, ValueError, RuntimeError) as error:
        names = names_in(path)  # only now, since listing a large bundle can take seconds
        if len(names) <= 1 or name in names:
            raise does_not_load(path, error) from error
        return load_plugin(path, choose(path, name, names), preset)
    if not plugin.is_instrument:
        # pedalboard tries each effect on noise, which stays in a long delay line. So take a new instance.
        plugin._reload_type = type(plugin._reload_type).PersistsAudioOnReset
        plugin.reset()
    if preset:
        _load_state(plugin, preset)
    return plugin


def class_id(plugin: Any) -> str:
    """What tells this VST3 from every other."""
    return plugin.preset_data[_CLASS_ID].decode("ascii")


def state_of(plugin: Any) -> bytes:
    """The content of a preset: a .vstpreset for a VST3, and an .aupreset for an Audio Unit."""
    return bytes(plugin.preset_data if hasattr(plugin, "preset_data") else plugin.raw_state)


def _load_state(plugin: Any, preset: PathLike) -> None:
    try:
        state = Path(preset).read_bytes()
    except OSError as error:
        raise DawsyncError(f"{preset}: cannot be read: {cause(error)}") from error
    is_vst3_state = state.startswith(_PRESET_START)
    if not hasattr(plugin, "preset_data"):
        if is_vst3_state:
            raise DawsyncError(f"{preset}: is for a VST3; give the VST3 of {plugin.name}, or an .aupreset")
        plugin.raw_state = state
        return
    try:
        plugin.load_preset(os.path.abspath(preset))
    except RuntimeError as error:
        if not is_vst3_state:
            problem = "is no .vstpreset"
        elif state[_CLASS_ID] != class_id(plugin).encode():
            problem = "holds the state of another plugin"
        else:
            problem = "is damaged"
        raise DawsyncError(f"{preset}: {problem}; give one that was saved from {plugin.name}") from error
