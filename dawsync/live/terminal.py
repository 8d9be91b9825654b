"""JSON lines, the status display and the keys."""

import contextlib
import json
import math
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TextIO

from dawsync.live.messages import Message, Output

KEYS = {" ": "tap", "t": "tap", "1": "one", "d": "double", "h": "halve", "f": "hold", "q": "quit"}
KEY_HELP = "Keys: space tap, 1 this is beat 1, d double, h halve, f hold, q quit"
_MOST_WAITING = 100000  # lines; beyond this the reader has gone, and lines are dropped
_FLUSH_SECONDS = 2  # the longest wait, at the end, for a slow reader
_DECIMALS = 4  # a tenth of a millisecond
_METER_SIGNS, _DB_A_SIGN = 15, 4
_METER_FALL_DB = 2  # with each reading
_SHOWN_BPM_STEP = 0.15  # a smaller change would only make the figure flicker


class _Writer(Output):
    """Writes from a thread of its own, so that a slow or vanished reader cannot stop the clock."""

    def __init__(self, stream: TextIO) -> None:
        self._waiting: queue.Queue[str] = queue.Queue(_MOST_WAITING)
        self._thread = threading.Thread(target=self._run, args=(stream.fileno(),), daemon=True)
        self._thread.start()

    def _write(self, text: str) -> None:
        with contextlib.suppress(queue.Full):
            self._waiting.put_nowait(text)

    def _run(self, descriptor: int) -> None:
        with contextlib.suppress(OSError):
            while text := self._waiting.get():
                os.write(descriptor, text.encode())

    def close(self) -> None:
        self._write("")
        self._thread.join(_FLUSH_SECONDS)


class JsonLines(_Writer):
    """A line for each beat, onset, note and change of state."""

    def send(self, message: Message, wall_time: float) -> None:
        if message.kind in ("beat", "onset", "note", "lock"):
            row = {"kind": message.kind, "time": message.time, **message.values}
            floats = {
                name: round(value, _DECIMALS) for name, value in row.items() if isinstance(value, float)
            }
            self._write(json.dumps(row | floats) + "\n")


class Display(_Writer):
    """One line of fixed width, redrawn in place."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._state = self._shown = ""
        self._bar = self._position = 0
        self._bpm = 0.0
        self._level_db = -math.inf

    def send(self, message: Message, wall_time: float) -> None:
        values = message.values
        if message.kind == "beat":
            self._bar, self._position = values["bar"], values["position"]
            if abs(values["bpm"] - self._bpm) > _SHOWN_BPM_STEP:
                self._bpm = values["bpm"]
        elif message.kind == "stop":
            self._bpm = 0.0
        elif message.kind == "level":
            peak_db = 20 * math.log10(values["peak"]) if values["peak"] else -math.inf
            self._level_db = max(peak_db, self._level_db - _METER_FALL_DB)
        elif message.kind == "lock":
            self._state = values["state"]
        if (line := self._line()) != self._shown:
            self._write(line)
            self._shown = line

    def _line(self) -> str:
        signs = round(min(max(_METER_SIGNS + self._level_db / _DB_A_SIGN, 0), _METER_SIGNS))
        tempo = "  --- BPM"
        if self._bpm:
            downbeat = "*" if self._position == 1 else ""
            tempo = f"{self._bpm:5.1f} BPM  bar {self._bar:<4}beat {self._position} {downbeat}"
        return f"\r[{'#' * signs:<{_METER_SIGNS}}] {self._state:<10} {tempo:<32}"

    def close(self) -> None:
        self._write("\n")
        super().close()


@contextlib.contextmanager
def keyboard() -> Iterator[Callable[[], list[str]] | None]:
    """Yields a function that returns the controls pressed since its last call, without waiting; None if there are no keys."""
    if not sys.stdin or not sys.stdin.isatty():
        yield None
    elif sys.platform == "win32":
        import msvcrt

        def pressed() -> list[str]:
            key = msvcrt.getch().decode("latin-1").lower() if msvcrt.kbhit() else ""
            if key in ("\0", "\xe0") and msvcrt.kbhit():
                msvcrt.getch()  # an arrow or a function key, whose second half reads as a letter
            return [KEYS[key]] if key in KEYS else []

        yield pressed
    else:
        import select
        import termios
        import tty

        def pressed() -> list[str]:
            text = os.read(0, 64).decode(errors="ignore") if select.select([0], [], [], 0)[0] else ""
            return [KEYS[key] for key in text.lower() if key in KEYS and "\x1b" not in text]

        settings = termios.tcgetattr(0)
        tty.setcbreak(0)
        try:
            yield pressed
        finally:
            termios.tcsetattr(0, termios.TCSADRAIN, settings)
