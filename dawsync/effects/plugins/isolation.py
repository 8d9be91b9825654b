"""Runs other people's code in a child process, so that a crash or a hang costs only a message.

The child answers each request with any number of ("running", plugin) and ("warning", text), and then
one ("result", value) or ("error", exception).
"""

import contextlib
import ctypes
import signal
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

from dawsync.errors import DawsyncError, DawsyncWarning, warn
from dawsync.support.spawning import end, spawn

_HOST = "the plugin host"  # is blamed until a plugin has run
_PR_SET_PDEATHSIG = 1
_STARTING_SECONDS = 60  # allowed on top of the timeout, until the first plugin runs
_POLL_SECONDS = 0.1
_DYING_SECONDS = 5  # to wait for a crashed child's exit code

_parent: Any = None  # in the child, the pipe to its parent
_running = ""  # in the child, the plugin that was last announced


class Crashed(DawsyncError):
    """The child process has died."""


def announce(name: str) -> None:
    """Tell the parent, if there is one, that this plugin is about to run, or is still running."""
    global _running
    _running = name
    if _parent:
        _parent.send(("running", name))


class Isolated(contextlib.AbstractContextManager["Isolated"]):
    """A child process that does what it is asked. `timeout` is the longest silence allowed, in seconds."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._culprit = ""
        self._child, self._pipe = spawn(_serve)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return what `function(*arguments)` returns in the child, or raise what it raises."""
        try:
            self._pipe.send((function, arguments))
            while self._answers():
                kind, value = self._pipe.recv()
                if kind == "result":
                    return value
                if kind == "error":
                    raise value
                if kind == "warning":
                    warn(value)
                else:
                    self._culprit = value
        except (EOFError, ConnectionError):
            self._child.join(_DYING_SECONDS)
            raise Crashed(f"{self._culprit or _HOST}: crashed (exit code {self._child.exitcode})") from None
        raise DawsyncError(
            f"{self._culprit or _HOST}: hangs: no answer for {self._timeout:g} s; if it is just slow, raise --timeout"
        )

    def _answers(self) -> bool:
        deadline = time.monotonic() + self._timeout + (0 if self._culprit else _STARTING_SECONDS)
        while not self._pipe.poll(_POLL_SECONDS):
            if time.monotonic() > deadline:
                return False
            announce(_running)  # this process may have a parent that waits too
        return True

    def __exit__(self, *_: object) -> None:
        end(self._child, self._pipe, grace_seconds=0)


def run_isolated(function: Callable[..., Any], *arguments: Any, timeout: float) -> Any:
    """Return `function(*arguments)`, from a child process of its own."""
    with Isolated(timeout) as child:
        return child.call(function, *arguments)


def _serve(pipe: Any) -> None:
    global _parent
    _parent = pipe
    if sys.platform == "linux":  # no thread of ours can act while a hung plugin holds Python's lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))

    def pass_on(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if category is DawsyncWarning:
            pipe.send(("warning", str(message)))

    warnings.showwarning = pass_on
    while True:
        function, arguments = pipe.recv()
        try:
            pipe.send(("result", function(*arguments)))
        except Exception as error:
            pipe.send(("error", error))
