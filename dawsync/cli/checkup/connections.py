"""Checks of devices, ports and plugins. What can crash or hang is asked in a child process."""

import importlib
import os
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from dawsync.cli.output import counted
from dawsync.errors import DawsyncError
from dawsync.support.installation import how_to_mend

_MOST_NAMED = 4
_HOST_SECONDS = 30
_MICROPHONE_SETTINGS = {
    "darwin": ", and allow your terminal under System Settings > Privacy & Security > Microphone",
    "win32": ", and allow desktop apps under Settings > Privacy > Microphone",
}


def audio_inputs() -> str:
    way_out = "plug one in" + _MICROPHONE_SETTINGS.get(
        sys.platform, ", or start PipeWire, PulseAudio or JACK"
    )
    return _devices("input", f"{way_out}. `live --input` also takes a file or a pipe")


def audio_outputs() -> str:
    return _devices("output", "plug one in. Only `play --sound` needs it")


def _devices(direction: str, way_out: str) -> str:
    from dawsync.live.helpers import ask
    from dawsync.live.portaudio import list_devices

    if not (devices := ask(list_devices, direction)):
        raise DawsyncError(f"PortAudio finds no {direction}; {way_out}")
    return _some([device["name"] for device in devices])


def midi() -> str:
    from dawsync.live.midi_ports import port_names

    if names := port_names():
        return _some(names)
    if sys.platform == "win32":
        raise DawsyncError("no ports; plug in a device, or make a port with loopMIDI")
    if sys.platform == "linux" and not os.path.exists("/dev/snd/seq"):
        raise DawsyncError("no ports, and ALSA's MIDI service is off; run: sudo modprobe snd-seq")
    return "no ports; --midi-virtual makes one"


def jack() -> str:
    from dawsync.live.helpers import ask
    from dawsync.live.jack_midi import list_ports

    try:
        return f"is running, with {counted(len(ask(list_ports)), 'MIDI input')}"
    except DawsyncError as error:
        raise DawsyncError(f"needed only for --midi-jack: {error}") from error


def link() -> str:
    importlib.import_module("link")  # to start it would announce us to the whole network
    return f"LinkPython-extern {metadata.version('LinkPython-extern')} loads"


def plugin_host() -> str:
    from dawsync.effects.plugins.finding import installed_plugins
    from dawsync.effects.plugins.isolation import Crashed, run_isolated

    try:
        plugins = run_isolated(installed_plugins, timeout=_HOST_SECONDS)
    except Crashed as error:
        raise DawsyncError(f"{error}; {how_to_mend('pedalboard')}") from error
    return f"pedalboard {metadata.version('pedalboard')} sees {counted(len(plugins), 'plugin')}"


def plugin_folders() -> str:
    folders, lines = _usual_folders(), []
    for folder in filter(os.path.isdir, folders):
        if not os.access(folder, os.R_OK | os.X_OK):
            raise DawsyncError(f"{folder}: cannot be read; give yourself the right to read it")
        if count := _count_plugins(folder):
            lines.append(f"{counted(count, 'plugin')} in {folder}")
    if not lines:
        others = ", ".join(map(str, folders[1:]))
        raise DawsyncError(
            f"none in {others} or {folders[0]}; put a VST3 in the last, or give --plugin its path"
        )
    return "\n".join([*lines, "`dawsync plugins --scan` tries each"])


def _usual_folders() -> list[Path]:
    """Where the VST3 standard and macOS put plugins, the user's own folder first."""
    if sys.platform == "win32":
        own = Path(os.environ.get("LOCALAPPDATA", ""), "Programs/Common/VST3")
        return [own, Path(os.environ.get("COMMONPROGRAMFILES", ""), "VST3")]
    if sys.platform == "darwin":
        tops = (Path.home(), Path("/"))
        return [top / "Library/Audio/Plug-Ins" / kind for kind in ("VST3", "Components") for top in tops]
    return [Path.home() / ".vst3", Path("/usr/lib/vst3"), Path("/usr/local/lib/vst3")]


def _count_plugins(folder: Path) -> int:
    count = 0
    for _, folders, files in os.walk(folder):
        plugins = {name for name in folders + files if name.lower().endswith((".vst3", ".component"))}
        folders[:] = set(folders) - plugins  # a bundle holds a library with the same suffix
        count += len(plugins)
    return count


def _some(names: Sequence[str]) -> str:
    rest = f", and {len(names) - _MOST_NAMED} more: see `dawsync live --list`" if names[_MOST_NAMED:] else ""
    return ", ".join(names[:_MOST_NAMED]) + rest
