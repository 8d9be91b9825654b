"""Files that hold several plugins: their names, and choosing one."""

import contextlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from dawsync.effects.plugins.finding import find_plugin
from dawsync.effects.plugins.isolation import announce
from dawsync.effects.plugins.library import import_pedalboard
from dawsync.errors import DawsyncError, near_matches
from dawsync.support.paths import PathLike, cause
from dawsync.support.shell import shell_path

_MOST_NAMES = 40  # that a message lists
_LONGEST_COMPLAINT = 300  # characters of a host's message
_INDEX = "Contents/Resources/moduleinfo.json"
# The index is JSON5, and LSP's misspells a key, so it is searched and not parsed.
_INDEXED_CLASS = re.compile(r'"CID":\s*"(\w{32})"[^{}]*?"Audio Module Class"[^{}]*?"Name":\s*"([^"\\]*)"')


def names_in(path: PathLike) -> list[str]:
    """The plugins in a VST3 or an Audio Unit. Without an index, the file is loaded to ask it."""
    if indexed := indexed_classes(path):
        return list(indexed)
    found, library = find_plugin(path), import_pedalboard()
    is_audio_unit = hasattr(library, "AudioUnitPlugin") and not found.lower().endswith(".vst3")
    kind = library.AudioUnitPlugin if is_audio_unit else library.VST3Plugin
    announce(os.fspath(path))
    try:
        return list(kind.get_plugin_names_for_file(found))
    except (ImportError, ValueError, RuntimeError) as error:
        raise does_not_load(path, error) from error


def indexed_classes(path: PathLike) -> dict[str, str]:
    """The class ID of each plugin that a VST3's own index names."""
    try:
        index = Path(find_plugin(path), _INDEX).read_text("utf-8", errors="replace")
    except OSError:
        return {}
    return {name: identifier for identifier, name in _INDEXED_CLASS.findall(index)}


def does_not_load(path: PathLike, error: Exception) -> DawsyncError:
    """The error for a file that pedalboard refuses."""
    complaint = " ".join(str(error).split())[:_LONGEST_COMPLAINT]
    return DawsyncError(f"{path}: does not load as a plugin: {complaint}")


def choose(path: PathLike, name: str | None, names: list[str]) -> str:
    """The one of a bundle's `names` that the user means, in any letter case."""
    if not name:
        listing = ", ".join(names[:_MOST_NAMES])
        if len(names) > _MOST_NAMES:
            listing += f" and more, which `dawsync plugins {shell_path(path)}` lists"
        raise DawsyncError(f"{path}: holds {len(names)} plugins; choose one with --name: {listing}")
    alike = [known for known in names if known.casefold() == name.casefold()]
    if not alike:
        raise DawsyncError(f"{path}: holds no plugin {name!r}; {near_matches(name, names)}")
    return name if name in alike else alike[0]


@contextlib.contextmanager
def listing_only(path: PathLike, name: str, identifier: str) -> Iterator[str]:
    """Yield a twin of a VST3: links to its parts, beside an index that names one plugin alone."""
    plugin = {
        "CID": identifier,
        "Category": "Audio Module Class",
        "Name": name,
        "Vendor": "",
        "Version": "1",
        "SDKVersion": "VST 3",
        "Sub Categories": ["Fx"],
        "Class Flags": 0,
        "Cardinality": 2**31 - 1,  # any number of instances
    }
    factory = {"Vendor": "", "URL": "", "E-Mail": "", "Flags": {}}
    index = {"Name": name, "Version": "1", "Factory Info": factory, "Classes": [plugin]}
    with tempfile.TemporaryDirectory() as folder:
        try:
            twin = _without_index(Path(find_plugin(path)), Path(folder))
            (twin / _INDEX).write_text(json.dumps(index), "utf-8")
        except OSError as error:
            raise DawsyncError(f"{path}: cannot be prepared for DawDreamer: {cause(error)}") from error
        yield os.fspath(twin)


def _without_index(plugin: Path, folder: Path) -> Path:
    twin = folder / plugin.name
    (twin / "Contents/Resources").mkdir(parents=True)
    if plugin.is_file():  # on Windows, the library alone
        (twin / "Contents/x86_64-win").mkdir()
        shutil.copy(plugin, twin / "Contents/x86_64-win")
    for part in [*plugin.glob("Contents/*"), *plugin.glob("Contents/Resources/*")]:
        if part.name not in ("Resources", "moduleinfo.json"):
            (twin / part.relative_to(plugin)).symlink_to(part)
    return twin
