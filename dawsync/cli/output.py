"""Messages and progress, which go to standard error."""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO

import click

from dawsync.errors import DawsyncError, OptionError

_FLAGS = {
    "tolerance_ms": "tolerance",
    "shortest_ms": "shortest",
    "fade_ms": "fade",
    "set_meter": "meter",
    "gain_db": "gain",
    "tail_seconds": "tail",
    "tap": "taps",
    "downbeats": "taps",
}
"""The library's arguments whose flags have another name."""
_LONGEST_LABEL = 50  # characters, so that a bar fits on one line
_LOG_EVERY_SECONDS = 10
_CLEAR_LINE = "\r\x1b[K"
_QUIET = "dawsync.quiet"


def plain(text: str) -> str:
    """A file's name must not start a new line or steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], text)


def _takes_codes(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def styled(text: str, **style: Any) -> str:
    """Text for standard output, in colour if that is a terminal and NO_COLOR is not set."""
    return click.style(text, **style) if _takes_codes(sys.stdout) and not os.environ.get("NO_COLOR") else text


def be_quiet(ctx: click.Context) -> None:
    """Leave out progress and all that goes through `say`, for the rest of this run."""
    ctx.meta[_QUIET] = True


def is_quiet() -> bool:
    """Whether --quiet was given."""
    ctx = click.get_current_context(silent=True)
    return ctx is not None and _QUIET in ctx.meta


def alert(message: str) -> None:
    """Print an error or a warning on one line, clear of any progress bar. --quiet does not hide it."""
    click.echo((_CLEAR_LINE if _takes_codes(sys.stderr) else "") + plain(message), err=True)


def say(message: str) -> None:
    """Tell the user what was done, or what is going on."""
    if not is_quiet():
        alert(message)


def describe(error: DawsyncError) -> str:
    """The error's message, with an argument's name given as its flag."""
    if isinstance(error, OptionError):
        return f"--{_FLAGS.get(error.option, error.option).replace('_', '-')}: {error.problem}"
    return str(error)


def counted(count: int, noun: str) -> str:
    """Such as "1 bar" or "2 bars"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def clock_time(seconds: float) -> str:
    """Such as "1:02.5"."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


class _Log:
    """Takes what tqdm would draw in place, and makes plain lines of it."""

    def write(self, text: str) -> None:
        if text.strip():
            say(text.strip())


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. Quick work shows nothing, and a log gets a rare line."""
    from tqdm import tqdm

    style: dict[str, Any]
    if _takes_codes(sys.stderr):
        style = {"bar_format": "{desc} {bar:20} {percentage:3.0f}% {remaining}", "delay": 1}
    else:
        style = {"bar_format": "{desc} {percentage:3.0f}%", "file": _Log()}
        style |= dict.fromkeys(("delay", "mininterval"), _LOG_EVERY_SECONDS)
    label = plain(label)[-_LONGEST_LABEL:]
    with tqdm(total=1, desc=label, leave=False, miniters=-1, disable=is_quiet(), **style) as bar:

        def update(share: float) -> None:
            bar.update(share - bar.n)

        yield update
