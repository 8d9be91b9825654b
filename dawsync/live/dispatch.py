"""Hands each message to each output at its time, and leaves no note sounding."""

import math
import time
from collections import deque
from collections.abc import Sequence

from dawsync.live.messages import Message, Output


class Dispatcher:
    """Messages are added up to `lead_seconds` before they are due, and leave in that order."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.lead_seconds = max((output.lead_seconds for output in outputs), default=0.0)
        self._waiting = {output: deque[tuple[Message, float]]() for output in outputs}
        self._sounding: dict[tuple[int, bool], Message] = {}
        self._origin = 0.0  # the wall time of time 0

    def add(self, message: Message, wall_time: float) -> None:
        """Take a message that is to sound at this moment on `time.perf_counter`."""
        self._origin = wall_time - message.time
        if message.kind == "note":
            key = message.values["pitch"], "drum" in message.values
            self._sounding[key] = message
        for waiting in self._waiting.values():
            waiting.append((message, wall_time))

    def send_due(self, wall_time: float) -> float:
        """Send what is due by this moment, and return the next at which something is; infinity for never."""
        next_due = math.inf
        for output, waiting in self._waiting.items():
            while waiting and waiting[0][1] - output.lead_seconds <= wall_time:
                output.send(*waiting.popleft())
            if waiting:
                next_due = min(next_due, waiting[0][1] - output.lead_seconds)
        return next_due

    def wait_until(self, wall_time: float) -> None:
        """Sleep until this moment, and send what falls due meanwhile."""
        while True:
            now = time.perf_counter()
            next_due = self.send_due(now)
            if now >= wall_time:
                return
            time.sleep(min(next_due, wall_time) - now)

    def close(self) -> None:
        """End each note that is still sounding, after all that is waiting."""
        now = time.perf_counter()
        for note in list(self._sounding.values()):
            if note.values["velocity"]:
                self.add(Message("note", now - self._origin, note.values | {"velocity": 0}), now)
        self.send_due(math.inf)
