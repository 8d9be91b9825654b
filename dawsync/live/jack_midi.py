"""MIDI out to JACK, each message on its own sample.

JACK's callback must never wait for Python's lock while we analyse, so the client is a child process.
A cycle carries what happened in the period before it began, as JACK's audio input does.
"""

import contextlib
import threading
import time
from collections import deque
from typing import Any

from dawsync.errors import DawsyncError
from dawsync.live.helpers import Helper, ask
from dawsync.live.jack_client import jack_client

_POLL_SECONDS = 0.1
_RETRY_SECONDS = 1.0  # between two looks for a server or a port that has gone
_DRAIN_SECONDS = 0.5  # the longest wait, at the end, for the last messages to leave


def jack_port_names() -> list[str]:
    """JACK's MIDI inputs; none if it is not running."""
    try:
        return list(ask(list_ports))
    except DawsyncError:
        return []


class JackPort:
    """The port `client:out`, kept connected to `target` if one is named. It comes back after a restart of JACK."""

    lead_seconds = 0.015  # more than our threads are ever held up by one another

    def __init__(self, client: str, target: str | None) -> None:
        self._helper = Helper(_serve, client, target)

    def send(self, data: bytes, wall_time: float) -> None:
        with contextlib.suppress(OSError):
            self._helper.pipe.send((wall_time, data))

    def close(self) -> None:
        self._helper.close()


def list_ports(pipe: Any) -> None:
    """In a child: send the names of the MIDI inputs, or the error that says why JACK cannot be asked."""
    try:
        with contextlib.closing(jack_client("dawsync-list")) as client:
            names = [port.name for port in client.get_ports(is_midi=True, is_input=True)]
        pipe.send(names)
    except DawsyncError as error:
        pipe.send(error)


class _Sender:
    """One client of one server."""

    def __init__(self, name: str, target: str | None) -> None:
        self.waiting: deque[tuple[float, bytes]] = deque()
        self.has_lost_server = threading.Event()
        self._client, self._target = jack_client(name), target
        self._rate = self._client.samplerate
        self._port = self._client.midi_outports.register("out")
        self._client.set_process_callback(self._process)
        self._client.set_shutdown_callback(lambda status, reason: self.has_lost_server.set())
        self._client.activate()
        self.connect()

    def connect(self) -> None:
        import jack

        with contextlib.suppress(jack.JackError):  # the target is away
            if self._target and not self._port.number_of_connections:
                self._client.connect(self._port, self._target)

    def _process(self, frames: int) -> None:
        first_frame_time = time.perf_counter() - (self._client.frames_since_cycle_start + frames) / self._rate
        self._port.clear_buffer()
        frame = 0
        while self.waiting:
            wall_time, data = self.waiting[0]
            frame = max(round((wall_time - first_frame_time) * self._rate), frame)
            if frame >= frames or self._port.max_event_size < len(data):
                return
            self._port.write_midi_event(frame, data)
            self.waiting.popleft()

    def close(self) -> None:
        deadline = time.perf_counter() + _DRAIN_SECONDS
        while self.waiting and time.perf_counter() < deadline:
            time.sleep(self._client.blocksize / self._rate)
        time.sleep(2 * self._client.blocksize / self._rate)  # for the last cycle to be read
        self._client.deactivate()
        self._client.close()


def _serve(pipe: Any, name: str, target: str | None) -> None:
    try:
        sender = _Sender(name, target)
    except DawsyncError as error:
        return pipe.send(error)
    pipe.send(None)
    next_look = 0.0
    with contextlib.suppress(EOFError, OSError):
        while True:
            if pipe.poll(_POLL_SECONDS):
                sender.waiting.append(pipe.recv())
            if time.perf_counter() > next_look:
                sender = _looked_after(sender, name, target)
                next_look = time.perf_counter() + _RETRY_SECONDS
    return sender.close()


def _looked_after(sender: _Sender, name: str, target: str | None) -> _Sender:
    """The sender, connected again if need be, or a new one if JACK has been restarted."""
    if not sender.has_lost_server.is_set():
        sender.connect()
        return sender
    sender.waiting.clear()
    try:
        return _Sender(name, target)
    except DawsyncError:
        return sender
