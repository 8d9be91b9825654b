"""A child process at the end of a pipe, for libraries that can crash, hang or chatter."""

import contextlib
import multiprocessing
import os
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

from dawsync.support.children import follow_parent


def spawn(function: Callable[..., None], *arguments: Any) -> tuple[Any, Any]:
    """Start `function(pipe, *arguments)` in a new process, and return that and our end of the pipe."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_run, args=(function, theirs, arguments))
    with _without_main_module():
        process.start()
    theirs.close()
    return process, ours


def end(process: Any, pipe: Any, *, grace_seconds: float) -> None:
    """Close the pipe, which asks the child to go, and kill it if it is still there after the grace."""
    pipe.close()
    try:
        process.join(grace_seconds)
    finally:
        process.kill()
        process.join()


@contextlib.contextmanager
def _without_main_module() -> Iterator[None]:
    """A spawned child would first run the user's script again, and needs nothing from it."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _run(function: Callable[..., None], pipe: Any, arguments: tuple[Any, ...]) -> None:
    follow_parent()
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    try:
        function(pipe, *arguments)
    finally:
        os._exit(0)  # these libraries also crash and hang in their exit handlers
