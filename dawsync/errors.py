"""Errors that a user can cause. Each message is one line: the file, the cause and the way out."""

import contextlib
import difflib
import math
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any


class DawsyncError(Exception):
    """The root of every error that a user can cause."""


class OptionError(DawsyncError, ValueError):
    """An argument cannot hold. The command line shows `option` as its flag."""

    def __init__(self, option: str, problem: str) -> None:
        super().__init__(option, problem)
        self.option, self.problem = option, problem

    def __str__(self) -> str:
        return f"{self.option}: {self.problem}"


class DawsyncWarning(UserWarning):
    """The work was done, but there is something that the user should know."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Tell the user something worth knowing, in one line."""
    if (messages := _collected.get()) is None:
        warnings.warn(message, DawsyncWarning, stacklevel=3)
    else:
        messages.append(message)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list. `warnings.catch_warnings` would take other threads' too."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def number(option: str, value: Any, low: float, high: float, unit: str) -> float:
    """Return `value` as a float, or raise an error that says what the option accepts."""
    try:
        checked = float(value)
    except (TypeError, ValueError):
        checked = math.nan
    if not low <= checked <= high:
        shown = repr(value) if math.isnan(checked) else f"{checked:g}"
        raise OptionError(option, f"{shown} is not from {low:g} to {high:g} {unit}".strip())
    return checked


def one_of(option: str, value: str, known: Iterable[str]) -> str:
    """Return `value` if it is known; if not, raise an error that lists what is."""
    names = list(known)
    if value not in names:
        raise OptionError(option, f"{value!r} is not one of {', '.join(names)}")
    return value


def near_matches(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = list(known)
    near = [name for name in names if word.lower() in name.lower()]
    near += difflib.get_close_matches(word.lower(), names, 4, 0.5)
    if near:
        return "did you mean " + " or ".join(list(dict.fromkeys(near))[:4]) + "?"
    return "there are " + (", ".join(names[:20]) or "none")
