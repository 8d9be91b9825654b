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


class _Writer(Output):
    """Writes from a thread of its own, so that a slow or vanished reader cannot stop the clock."""

    def __init__(self, stream: TextIO) -> None:
        self._waiting: queue.Queue[str] = queue.Queue(100000)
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
        self._thread.join(2)


class JsonLines(_Writer):
    def send(self, message: Message, wall_time: float) -> None:
        if message.kind in ("beat", "onset", "note", "lock"):
            row = {"kind": message.kind, "time": message.time, **message.values}
            self._write(
                json.dumps({k: round(v, 4) if isinstance(v, float) else v for k, v in row.items()}) + "\n"
            )


class Display(_Writer):
    """One line of fixed width, redrawn in place."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._state, self._beat, self._bpm, self._level, self._shown = "", (0, 0), 0.0, -99.0, ""

    def send(self, message: Message, wall_time: float) -> None:
        values = message.values
        if message.kind == "beat":
            self._beat = values["bar"], values["position"]
            self._bpm = values["bpm"] if abs(values["bpm"] - self._bpm) > 0.15 else self._bpm
        elif message.kind == "stop":
            self._beat, self._bpm = (0, 0), 0.0
        elif message.kind == "level":
            self._level = max(20 * math.log10(values["peak"] + 1e-9), self._level - 2)
        self._state = values.get("state", self._state)
        meter = "#" * round(min(max(self._level + 60, 0), 60) / 4)
        bar, position = self._beat
        tempo = (
            f"{self._bpm:5.1f} BPM  bar {bar:<4}beat {position} {'*' * (position == 1)}"
            if self._bpm
            else "  --- BPM"
        )
        if (line := f"\r[{meter:<15}] {self._state:<10} {tempo:<32}") != self._shown:
            self._write(line)
            self._shown = line

    def close(self) -> None:
        self._write("\n")
        super().close()


@contextlib.contextmanager
def keyboard() -> Iterator[Callable[[], list[str]]]:
    """Yields a function that returns the controls pressed since its last call, without waiting."""
    if not sys.stdin or not sys.stdin.isatty():
        yield list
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
