"""Sound cards and sound servers: listing them, listening to one, and playing through one."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from dawsync.errors import DawsyncError, warn
from dawsync.live import portaudio
from dawsync.live.helpers import Helper, ask
from dawsync.live.inputs import Block, Input
from dawsync.support.arrays import Samples

_GAP_SECONDS = 0.25  # without a block, after which silence takes its place
_GONE_SECONDS = 1.5  # without a block, after which the device is taken to have gone
_RETRY_SECONDS = 0.5  # between two looks for it


def input_devices() -> list[dict[str, Any]]:
    """Each has `index`, `name` and `max_input_channels`."""
    return list(ask(portaudio.list_devices, "input"))


def from_device(name: str | None, channel: int | None) -> Input:
    """Listen to a device, by its number, its name or a part of that. If it goes away, wait for it."""
    capture = _Capture(name, channel)
    return Input(capture.name, capture.rate, capture.blocks(), capture.close)


class _Capture:
    """Whatever is lost is filled with silence, so that time stays true."""

    def __init__(self, name: str | None, channel: int | None) -> None:
        first = Helper(portaudio.capture, name, channel, None)
        self.name, self.rate = first.answer
        self._helper: Helper | None = first
        # A device's number changes when it is plugged in again, and on Linux so can the end of its name.
        self._request = name if name and not name.isdecimal() else self.name, channel, self.rate
        self._closing = threading.Event()
        self._channels = 1
        self._filled_until: float | None = None

    def blocks(self) -> Iterator[Block]:
        while not self._closing.is_set():
            if self._helper:
                yield from self._received(self._helper)
            if self._closing.is_set():
                return
            warn(f"{self.name}: has gone; the clock coasts until it is back")
            finder = threading.Thread(target=self._find_again, daemon=True)
            finder.start()
            while finder.is_alive():
                finder.join(_GAP_SECONDS)
                yield self._after_silence(time.perf_counter())._replace(is_stand_in=True)

    def _received(self, helper: Helper) -> Iterator[Block]:
        """The blocks, until they stop."""
        last_heard, follows_gap = time.perf_counter(), True
        with contextlib.suppress(EOFError, OSError):
            while not self._closing.is_set() and time.perf_counter() - last_heard < _GONE_SECONDS:
                if not helper.pipe.poll(_GAP_SECONDS):
                    follows_gap = True
                    yield self._after_silence(time.perf_counter())
                    continue
                if isinstance(received := helper.pipe.recv(), DawsyncError):
                    return
                samples, sounded, follows_loss = received
                self._channels, last_heard = samples.shape[1], time.perf_counter()
                if follows_loss or follows_gap:
                    yield self._after_silence(sounded, samples)
                else:
                    self._filled_until = sounded
                    yield Block(samples, sounded)
                follows_gap = False

    def _after_silence(self, until: float, samples: Samples | None = None) -> Block:
        """The samples that end at this wall time, after silence for the rest of the time since the last."""
        samples = np.zeros((0, self._channels), np.float32) if samples is None else samples
        missing = round((until - (self._filled_until or until)) * self.rate) - len(samples)
        self._filled_until = max(until, self._filled_until or until)
        return Block(np.pad(samples, ((max(missing, 0), 0), (0, 0))), until)

    def _find_again(self) -> None:
        self._release()
        while not self._helper and not self._closing.wait(_RETRY_SECONDS):
            with contextlib.suppress(DawsyncError):
                self._helper = Helper(portaudio.capture, *self._request)
                warn(f"{self.name}: is back")

    def _release(self) -> None:
        helper, self._helper = self._helper, None
        if helper:
            helper.close()

    def close(self) -> None:
        self._closing.set()
        self._release()


@contextlib.contextmanager
def sounding(path: str, device: str | None, start: float) -> Iterator[float]:
    """Play a file through a device while the block runs, and yield the wall time at which `start` is heard."""
    with Helper(portaudio.play, device, path, start) as helper:
        yield helper.answer
        with contextlib.suppress(EOFError, OSError):
            if helper.pipe.poll():
                warn(str(helper.pipe.recv()))
