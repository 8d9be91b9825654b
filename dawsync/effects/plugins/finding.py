"""From what the user calls a plugin to its file."""

import os
import sys
import sysconfig
from pathlib import Path

from dawsync.effects.plugins.library import import_pedalboard
from dawsync.errors import DawsyncError, near_matches
from dawsync.support.paths import PathLike

_VST2_SUFFIXES = (".so", ".dll", ".vst")


def installed_plugins() -> list[str]:
    """The paths of the VST3s and Audio Units in the system's usual folders. None is loaded."""
    library = import_pedalboard()
    kinds = [getattr(library, name) for name in ("VST3Plugin", "AudioUnitPlugin") if hasattr(library, name)]
    return sorted({path for kind in kinds for path in kind.installed_plugins}, key=str.casefold)


def find_plugin(path: PathLike) -> str:
    """The file for a path or an installed name. Without a suffix, the VST3 comes before the Audio Unit."""
    if os.path.exists(path):
        return _loadable(Path(os.path.abspath(path)))
    installed = {Path(known).name.lower(): Path(known) for known in installed_plugins()}
    name = os.fspath(path).lower()
    for suffix in ("", ".vst3", ".component"):
        if name + suffix in installed:
            return _loadable(installed[name + suffix])
    stems = dict.fromkeys(Path(known).stem for known in installed)
    raise DawsyncError(f"{path}: no such plugin; {near_matches(Path(name).stem, stems)}")


def is_vst2(path: PathLike) -> bool:
    """Whether this is a plugin of the older kind, which only DawDreamer loads."""
    return Path(path).suffix.lower() in _VST2_SUFFIXES and os.path.exists(path)


def _loadable(plugin: Path) -> str:
    """On Windows the hosts take the library inside a bundle, and elsewhere the bundle itself."""
    if sys.platform == "win32":
        processor = "arm64" if sysconfig.get_platform() == "win-arm64" else "x86_64"
        return str(min(plugin.glob(f"Contents/{processor}-win/*.vst3"), default=plugin))
    return str(plugin)
