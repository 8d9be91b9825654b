"""What a clock tells its outputs."""

from dataclasses import dataclass, field
from typing import Any

TICKS = 24  # to a quarter note, as in MIDI clock


@dataclass(frozen=True)
class Message:
    """`time` is when it is meant to sound, in seconds since the start.

    Kinds and their values:
        beat: position, bar, bpm (of beats, which in 6/8 are dotted quarters)
        onset: none
        note: pitch, velocity (0 for its end), and drum if it is one
        lock: state
        level: peak, of the input
        tick: bpm (of quarter notes), and quarters, in_bar, beat_quarters and bar_quarters, all in quarters
        start: quarters; sent just before the tick at which machines should start
        stop: none
    """

    kind: str
    time: float
    values: dict[str, Any] = field(default_factory=dict)


def note_message(time: float, pitch: int, velocity: int, drum: bool) -> Message:
    """The start of a note or, with a velocity of 0, its end."""
    return Message("note", time, {"pitch": pitch, "velocity": velocity} | ({"drum": True} if drum else {}))


class Output:
    """Where messages go."""

    lead_seconds = 0.0
    """An output that keeps time by itself gets each message this much ahead."""

    def send(self, message: Message, wall_time: float) -> None:
        """`wall_time` is the message's moment on `time.perf_counter`. This must not block."""
        raise NotImplementedError

    def close(self) -> None:
        """Stop whatever was started, and let go of the port."""
