"""MIDI clock, with start, stop and song position."""

import contextlib
from typing import Any

import mido

from dawsync.errors import DawsyncError
from dawsync.live.messages import Message, Output


def port_names() -> list[str]:
    try:
        return list(mido.get_output_names())
    except ImportError as error:
        raise DawsyncError(
            f"MIDI ports need python-rtmidi, which does not load ({error}); run: pip install python-rtmidi"
        ) from error
    except (OSError, RuntimeError, SystemError):  # the system has no MIDI service
        return []


def open_port(name: str) -> Any:
    """By its name or a part of that."""
    names = port_names()
    found = [n for n in names if n == name] or [n for n in names if name.lower() in n.lower()]
    if not found:
        raise DawsyncError(
            f"{name}: no such MIDI port; the ports are: {', '.join(map(repr, names)) or 'none'}"
        )
    try:
        return mido.open_output(found[0])
    except (OSError, RuntimeError) as error:
        raise DawsyncError(f"{found[0]}: this MIDI port cannot be opened: {error}") from error


class MidiOutput(Output):
    def __init__(self, port: Any) -> None:
        self._port, self._playing = port, False

    def send(self, message: Message, wall_time: float) -> None:
        if message.kind == "tick":
            self._send("clock")
        elif message.kind in ("start", "stop") and self._playing:
            self._playing = False
            self._send("stop")
        if message.kind == "start":
            sixteenths = round(4 * message.values["quarters"]) % 16384
            self._send("songpos", pos=sixteenths)
            self._send("continue" if sixteenths else "start")
            self._playing = True

    def _send(self, kind: str, **values: int) -> None:
        with contextlib.suppress(OSError, RuntimeError):  # an unplugged device must not stop the clock
            self._port.send(mido.Message(kind, **values))

    def close(self) -> None:
        self._send("stop")
        self._port.close()
