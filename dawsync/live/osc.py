"""OSC out, and controls in. docs/live.md lists the addresses."""

import contextlib
import socket
from collections.abc import Iterator
from typing import Any

from pythonosc.osc_message_builder import OscMessageBuilder
from pythonosc.osc_packet import OscPacket

from dawsync.errors import DawsyncError, OptionError
from dawsync.live.clock import CONTROLS
from dawsync.live.messages import Message, Output
from dawsync.support.paths import cause

PRESETS = {"reaper": "/tempo/raw", "abletonosc": "/live/song/set/tempo"}
_RUNNING = ("locked", "coasting", "held", "tapped")
_LEAST_BPM_CHANGE = 0.02  # that is worth a message
_MOST_PACKETS = 16  # in one poll, so that a flood cannot starve the clock
_LONGEST_PACKET = 2048  # bytes
_BUNDLE, _BUNDLE_HEADER_BYTES = b"#bundle\0", 16


def _socket(text: str, option: str) -> tuple[socket.socket, Any]:
    """For "HOST:PORT", or a port alone on loopback."""
    host, _, port = text.rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise OptionError(
            option, f"{text!r} is not HOST:PORT with a port from 1 to 65535, such as 127.0.0.1:9000"
        )
    try:
        # Most OSC programs listen on IPv4 alone, so it comes first.
        found = socket.getaddrinfo(host.strip("[]") or "127.0.0.1", int(port), type=socket.SOCK_DGRAM)
        family, kind, _, _, address = min(found, key=lambda row: row[0])
    except (OSError, UnicodeError) as error:
        raise DawsyncError(f"{text}: no such host") from error
    try:
        udp = socket.socket(family, kind)
    except OSError as error:  # such as IPv6 where it is switched off
        raise DawsyncError(f"{text}: cannot be used: {cause(error)}") from error
    udp.setblocking(False)
    return udp, address


class OscOutput(Output):
    """With a preset, it sends that program's tempo message and nothing else."""

    def __init__(self, target: str, preset: str | None = None) -> None:
        self._socket, self._address = _socket(target, "osc")
        self._preset, self._bpm = preset, 0.0

    def send(self, message: Message, wall_time: float) -> None:
        values = message.values
        if self._preset:
            if message.kind == "tick" and values["quarters"] % 1 == 0:
                self._tempo(PRESETS[self._preset], values["bpm"])
        elif message.kind == "beat":
            self._send("/dawsync/beat", values["position"], float(values["bpm"]))
            if values["position"] == 1:
                self._send("/dawsync/bar", values["bar"])
            self._tempo("/dawsync/tempo", values["bpm"])
        elif message.kind == "onset":
            self._send("/dawsync/onset", float(message.time))
        elif message.kind == "note":
            self._send("/dawsync/note", values["pitch"], values["velocity"])
        elif message.kind == "lock":
            self._send("/dawsync/lock", int(values["state"] in _RUNNING), values["state"])

    def _tempo(self, address: str, bpm: float) -> None:
        if abs(bpm - self._bpm) >= _LEAST_BPM_CHANGE:
            self._bpm = bpm
            self._send(address, float(bpm))

    def _send(self, address: str, *arguments: float | str) -> None:
        builder = OscMessageBuilder(address)
        for argument in arguments:
            builder.add_arg(argument)
        with contextlib.suppress(OSError):  # a receiver that has gone must not stop the clock
            self._socket.sendto(builder.build().dgram, self._address)

    def close(self) -> None:
        self._socket.close()


class OscControls:
    """Listens for the clock's controls, on loopback unless a host is named."""

    def __init__(self, where: str) -> None:
        self._socket, address = _socket(where, "listen")
        try:
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            raise DawsyncError(f"{where}: cannot listen here: {cause(error)}") from error

    def poll(self) -> Iterator[str]:
        """The controls that have come. A button's release, which sends 0, is ignored, as is anything malformed."""
        for _ in range(_MOST_PACKETS):
            try:
                data = self._socket.recv(_LONGEST_PACKET)
            except OSError:
                return
            for message in _parse(data):
                name = message.address.removeprefix("/dawsync/")
                if name in CONTROLS and message.params[:1] != [0]:
                    yield name

    def close(self) -> None:
        self._socket.close()


def _parse(data: bytes) -> list[Any]:
    # python-osc loops for ever on a bundle element of negative size, so bundles are unpacked here.
    if data.startswith(_BUNDLE):
        messages, data = [], data[_BUNDLE_HEADER_BYTES:]
        while len(data) > 4 and (size := int.from_bytes(data[:4], "big")):
            messages += _parse(data[4 : 4 + size])
            data = data[4 + size :]
        return messages
    try:
        return [timed.message for timed in OscPacket(data).messages]
    except Exception:  # the parser raises many kinds
        return []
