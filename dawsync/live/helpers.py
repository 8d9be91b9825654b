"""Our side of the child processes that hold sound devices and JACK's ports."""

import contextlib
from collections.abc import Callable
from typing import Any

from dawsync.errors import DawsyncError
from dawsync.support.spawning import end, spawn

_OPENING_SECONDS = 30  # for Python to start and the device to open, on a busy machine
_GRACE_SECONDS = 1.0  # to leave a sound server politely
_TRIES = 3  # a sound library that aborts as it starts seldom does so again


class Helper(contextlib.AbstractContextManager["Helper"]):
    """A child that runs `function(pipe, *arguments)`, once it has sent its first answer.

    An error in place of that answer is raised here.
    """

    def __init__(self, function: Callable[..., None], *arguments: Any) -> None:
        for _ in range(_TRIES):
            self._process, self.pipe = spawn(function, *arguments)
            try:
                if not self.pipe.poll(_OPENING_SECONDS):
                    raise DawsyncError("the sound system gives no answer; restart it")
                self.answer = self.pipe.recv()
                if isinstance(self.answer, DawsyncError):
                    raise self.answer
                return
            except (EOFError, OSError):
                self.close()
            except BaseException:
                self.close()
                raise
        raise DawsyncError("the sound system's library crashes as it starts; try another device")

    def close(self) -> None:
        """End the child."""
        end(self._process, self.pipe, grace_seconds=_GRACE_SECONDS)

    def __exit__(self, *_: object) -> None:
        self.close()


def ask(function: Callable[..., None], *arguments: Any) -> Any:
    """The first answer of a child that has no more to do."""
    with Helper(function, *arguments) as helper:
        return helper.answer
