"""Runs other people's code in a child process, so that a crash or a hang costs only a message."""

import ctypes
import math
import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Any

from dawsync.errors import DawsyncError, DawsyncWarning, warn
from dawsync.support.children import follow_parent

_PR_SET_PDEATHSIG = 1
_parent: Any = None  # in the child, the pipe to its parent


def announce(name: str) -> None:
    """Tell the parent, if there is one, that this plugin is about to run."""
    if _parent:
        _parent.send(("running", name))


def report_progress(share: float) -> None:
    if _parent:
        _parent.send(("progress", share))


def run_isolated(
    function: Callable[..., Any],
    *arguments: Any,
    timeout: float,
    progress: Callable[[float], None] | None = None,
    keep_alive: str = "",
) -> Any:
    """Return `function(*arguments)`. `timeout` is the longest silence allowed, not the whole time.

    While it waits, this process announces `keep_alive` to a parent of its own.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(theirs, function, arguments))
    child.start()
    theirs.close()
    culprit = None
    try:
        while _wait(ours, timeout if culprit else timeout + 60, keep_alive):
            kind, value = ours.recv()
            if kind == "result":
                return value
            if kind == "error":
                raise value
            if kind == "running":
                culprit = value
            elif kind == "warning":
                warn(value)
            elif progress:
                progress(value)
        raise DawsyncError(
            f"{culprit or 'the plugin host'}: hangs: no answer for {timeout:g} s; if it is just slow, raise --timeout"
        )
    except (EOFError, ConnectionError):
        child.join(5)
        raise DawsyncError(
            f"{culprit or 'the plugin host'}: crashed (exit code {child.exitcode}); nothing was written"
        ) from None
    finally:
        child.kill()  # plugins also crash and hang on their way out
        child.join()
        ours.close()


def _wait(pipe: Any, seconds: float, keep_alive: str) -> bool:
    for _ in range(math.ceil(seconds * 10)):
        if pipe.poll(0.1):
            return True
        announce(keep_alive)
    return False


def _child(pipe: Any, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    global _parent
    _parent = pipe
    follow_parent()
    if sys.platform == "linux":  # no thread of ours can act while a hung plugin holds Python's lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    for stream in (1, 2):  # plugins chatter
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    try:
        with warnings.catch_warnings(record=True, action="always", category=DawsyncWarning) as caught:
            result = function(*arguments)
        for warning in caught:
            if warning.category is DawsyncWarning:
                pipe.send(("warning", str(warning.message)))
        pipe.send(("result", result))
    except Exception as error:
        pipe.send(("error", error))
