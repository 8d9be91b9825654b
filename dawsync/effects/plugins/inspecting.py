"""Looks at plugins without playing a recording: what they are, their parameters, their windows.

Each function loads other people's code, so the command line runs it through `isolation`.
"""

import contextlib
import ctypes
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from dawsync.effects.plugins.bundles import names_in
from dawsync.effects.plugins.finding import is_vst2
from dawsync.effects.plugins.host import BUFFER
from dawsync.effects.plugins.isolation import announce
from dawsync.effects.plugins.loading import load_plugin, state_of
from dawsync.effects.plugins.parameters import Parameters
from dawsync.effects.plugins.settings import PluginSettings
from dawsync.errors import DawsyncError
from dawsync.support.paths import PathLike

_ANY_RATE = 44100
_IGNORE_X_ERROR = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)(lambda display, error: 0)


def identify(path: PathLike) -> dict[str, Any]:
    """A file's `kind` ("effect", "instrument" or "bundle"), its `names`, and the `maker` of a single plugin."""
    if names := bundled_names(path):
        return {"kind": "bundle", "names": names, "maker": None}
    plugin = load_plugin(path)
    kind = "instrument" if plugin.is_instrument else "effect"
    return {"kind": kind, "names": [plugin.name], "maker": plugin.manufacturer_name}


def bundled_names(path: PathLike) -> list[str]:
    """The plugins of a bundle; none for a file that holds one."""
    names = [] if is_vst2(path) else names_in(path)
    return names if len(names) > 1 else []


def describe(settings: PluginSettings) -> list[dict[str, Any]]:
    """Each parameter's name, unit, range or choices, and its value under these settings."""
    return Parameters(settings.title, settings.load()._parameters).describe()


def edited_state(settings: PluginSettings, show_window: bool) -> bytes:
    """The content of a preset, after the settings and whatever the user then does in the plugin's window."""
    if is_vst2(settings.path):
        raise DawsyncError(f"{settings.title}: a VST2's window and state cannot be reached; give its VST3")
    plugin = settings.load()
    channels = _play_silence(plugin, (2, 1))
    if show_window:
        _survive_x_errors()
        try:
            plugin.show_editor(_StaysOpen(settings.title))
        except RuntimeError as error:
            if "display" in str(error):
                problem = "there is no display for its window; run this on a desktop, or use --set"
            else:
                problem = f"its window does not open: {' '.join(str(error).split())}"
            raise DawsyncError(f"{settings.title}: {problem}") from error
        _play_silence(plugin, channels)
    return state_of(plugin)


def _survive_x_errors() -> None:
    """pedalboard asks X about a window that is not there yet, and X's own answer to that is to exit."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # without the library there is no display either
            ctypes.CDLL("libX11.so.6").XSetErrorHandler(_IGNORE_X_ERROR)


@dataclass
class _StaysOpen:
    """pedalboard keeps asking this whether to close the window, which shows that the plugin does not hang."""

    title: str

    def is_set(self) -> bool:
        announce(self.title)
        return False


def _play_silence(plugin: Any, channel_counts: tuple[int, ...]) -> tuple[int, ...]:
    """A VST3 takes new values into its state only with a block of audio.

    Returns the counts to try next time, since a wrong one would then leave the plugin switched off.
    """
    for channels in channel_counts:
        with contextlib.suppress(ValueError):  # not this many channels
            if plugin.is_instrument:
                plugin.process([], BUFFER / _ANY_RATE, _ANY_RATE, channels, BUFFER, False)
            else:
                plugin.process(np.zeros((channels, BUFFER), np.float32), _ANY_RATE, BUFFER, False)
            return (channels,)
    return ()
