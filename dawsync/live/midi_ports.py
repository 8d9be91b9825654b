"""Where MIDI goes: the system's ports, a virtual port of our own, and JACK's."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, Protocol

import mido

from dawsync.errors import DawsyncError
from dawsync.live.jack_midi import JackPort, jack_port_names
from dawsync.support.installation import how_to_mend

OWN_NAME = "dawsync"
# python-rtmidi has no wheels for later Pythons.
_COMPILING = ", and which takes a C++ compiler to install after Python 3.12" * (sys.version_info >= (3, 13))


class Port(Protocol):
    """A way out for MIDI messages. One that keeps time by itself wants them `lead_seconds` ahead."""

    lead_seconds: float

    def send(self, data: bytes, wall_time: float) -> None:
        """Send one message. This neither blocks nor raises: an unplugged device must not stop the clock."""

    def close(self) -> None:
        """Send what is waiting, and let go."""


class _SystemPort:
    """A port of ALSA, CoreMIDI or Windows, which sends at once."""

    lead_seconds = 0.0

    def __init__(self, port: Any) -> None:
        self._port = port

    def send(self, data: bytes, wall_time: float) -> None:
        with contextlib.suppress(OSError, RuntimeError):
            self._port.send(mido.Message.from_bytes(data))

    def close(self) -> None:
        self._port.close()


def port_names() -> list[str]:
    """The system's ports, and then JACK's."""
    return _with_system_names(jack_port_names())


def _with_system_names(jack_names: list[str]) -> list[str]:
    try:
        return list(dict.fromkeys(_system_names() + jack_names))
    except DawsyncError:
        if not jack_names:
            raise
        return jack_names


def open_port(name: str) -> Port:
    """By its name or a part of that."""
    jack_names = jack_port_names()
    names = _with_system_names(jack_names)
    found = [known for known in names if known == name]
    found = found or [known for known in names if name.lower() in known.lower()]
    if not found:
        listing = ", ".join(map(repr, names)) or "none"
        raise DawsyncError(f"{name}: no such MIDI port; the ports are: {listing}. --midi-virtual makes one")
    if found[0] in jack_names:
        return JackPort(OWN_NAME, found[0])
    try:
        return _SystemPort(mido.open_output(found[0]))
    except (OSError, RuntimeError) as error:
        raise DawsyncError(f"{found[0]}: this MIDI port cannot be opened: {error}") from error


def open_virtual_port() -> Port:
    """A port that other programs connect to. On a system without a MIDI service it is JACK's."""
    if sys.platform == "win32":
        raise DawsyncError(
            "Windows has no virtual MIDI ports; make one with loopMIDI, and name it with --midi"
        )
    with contextlib.suppress(ImportError, OSError, RuntimeError, SystemError), _quietly():
        return _SystemPort(mido.open_output(OWN_NAME, virtual=True, client_name=OWN_NAME))
    try:
        return JackPort(OWN_NAME, None)
    except DawsyncError:
        _system_names()  # says so if python-rtmidi is missing
        raise DawsyncError(
            "a virtual MIDI port needs the system's MIDI service or JACK; start JACK, or run: sudo modprobe snd-seq"
        ) from None


def _system_names() -> list[str]:
    try:
        with _quietly():
            return list(mido.get_output_names())
    except ImportError as error:
        raise DawsyncError(
            f"MIDI ports need python-rtmidi, which does not load ({error}){_COMPILING}; {how_to_mend('python-rtmidi')}"
        ) from error
    except (OSError, RuntimeError, SystemError):  # the system has no MIDI service
        return []


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """ALSA prints its complaints straight to standard error."""
    kept = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
