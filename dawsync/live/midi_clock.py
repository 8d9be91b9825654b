"""MIDI clock, with start, stop and song position, and notes if they are wanted."""

from dawsync.live.messages import TICKS, Message, Output
from dawsync.live.midi_ports import Port

_CLOCK, _START, _CONTINUE, _STOP, _SONG_POSITION = 0xF8, 0xFA, 0xFB, 0xFC, 0xF2
_NOTE_OFF, _NOTE_ON, _DRUM_CHANNEL = 0x80, 0x90, 9
_SONG_POSITIONS = 1 << 14  # sixteenths, after which the count goes round


class MidiOutput(Output):
    """Sends to one port.

    Args:
        always_start: begin with Start on a bar line, and never with Continue, for a machine that
            ignores song position.
        notes: send notes too, on channel 1, and drums on channel 10.
    """

    def __init__(self, port: Port, *, always_start: bool = False, notes: bool = False) -> None:
        self.lead_seconds = port.lead_seconds
        self._port, self._always_start, self._notes = port, always_start, notes
        self._is_playing = False
        self._begin_at: float | None = None  # the song's quarter, while a start is waiting for its tick
        self._wall_time = 0.0

    def send(self, message: Message, wall_time: float) -> None:
        self._wall_time = wall_time
        if message.kind == "tick":
            is_bar_line = message.values["in_bar"] < 0.5 / TICKS
            if self._begin_at is not None and (is_bar_line or not self._always_start):
                self._begin(0 if self._always_start else self._begin_at)
            self._send(_CLOCK)
        elif message.kind in ("start", "stop"):
            self._begin_at = message.values.get("quarters")
            if self._is_playing:
                self._is_playing = False
                self._send(_STOP)
        elif message.kind == "note" and self._notes:
            pitch, velocity = message.values["pitch"], message.values["velocity"]
            channel = _DRUM_CHANNEL if message.values.get("drum") else 0
            self._send((_NOTE_ON if velocity else _NOTE_OFF) | channel, pitch, velocity)

    def _begin(self, quarters: float) -> None:
        sixteenths = round(4 * quarters) % _SONG_POSITIONS
        high, low = divmod(sixteenths, 128)
        self._send(_SONG_POSITION, low, high)
        self._send(_CONTINUE if sixteenths else _START)
        self._is_playing, self._begin_at = True, None

    def _send(self, *data: int) -> None:
        self._port.send(bytes(data), self._wall_time)

    def close(self) -> None:
        self._send(_STOP)
        self._port.close()
