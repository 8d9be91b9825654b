"""What a clock tells its outputs."""

from dataclasses import dataclass, field
from typing import Any

TICKS = 24  # to a quarter note, as in MIDI clock


@dataclass(frozen=True)
class Message:
    """`time` is when it is meant to sound, in seconds since the start.

    Kinds and their values:
        beat: position, bar, bpm
        onset: none
        note: pitch, velocity (0 for its end)
        lock: state
        tick: quarters, bpm (of quarter notes), and in_bar and bar_quarters, both in quarters
        start: quarters; sent just before the tick at which machines should start
        stop: none
    """

    kind: str
    time: float
    values: dict[str, Any] = field(default_factory=dict)


class Output:
    def send(self, message: Message, wall_time: float) -> None:
        """`wall_time` is the message's moment on `time.perf_counter`. This must not block."""
        raise NotImplementedError

    def close(self) -> None:
        pass
