"""Messages and progress, which go to standard error."""

import contextlib
import re
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import click

from dawsync.errors import DawsyncError, OptionError

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis

_FLAGS = {
    "tolerance_ms": "tolerance",
    "shortest_ms": "shortest",
    "fade_ms": "fade",
    "set_meter": "meter",
    "gain_db": "gain",
    "tail_seconds": "tail",
}


def plain(text: str) -> str:
    """A file's name must not start a new line or steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], text)


def say(message: str) -> None:
    click.echo(plain(message), err=True)


def describe(error: DawsyncError) -> str:
    if isinstance(error, OptionError):
        return f"--{_FLAGS.get(error.option, error.option).replace('_', '-')}: {error.problem}"
    return str(error)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def clock_time(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Shows the share done, once the work has taken a second: in place on a terminal, else rarely."""
    on_terminal, label = sys.stderr.isatty(), plain(label)[-50:]
    due, shown = time.monotonic() + (1 if on_terminal else 10), False

    def update(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + (0.2 if on_terminal else 10), on_terminal
            bar = f"\r{label} [{'#' * round(20 * share):<20}]" if on_terminal else label
            click.echo(f"{bar} {share:4.0%}", err=True, nl=not on_terminal)

    try:
        yield update
    finally:
        if shown:
            click.echo("\r" + " " * (len(label) + 29) + "\r", err=True, nl=False)


def say_if_unsure(analysis: "Analysis") -> None:
    if analysis.bpm and analysis.confidence < 0.5:
        say(f"Confidence is low ({analysis.confidence:.2f}): check it by ear with `dawsync view`.")
