"""All that touches PortAudio. Each function here runs in a child process, at the end of a pipe.

PortAudio can abort or hang when a stream starts or stops, or when its sound server goes, and it lists
the devices only once. A child can be killed and started again. It first sends one answer, or the
`DawsyncError` that says why there is none, and it ends when the pipe is closed.
"""

import contextlib
import itertools
import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from dawsync.errors import DawsyncError
from dawsync.live.jack_client import jack_client
from dawsync.support.arrays import Samples
from dawsync.support.installation import how_to_get

_LONGEST_LATENCY = 2.0  # seconds; for a JACK client, PortAudio reports 2^32 samples
_FEWEST_FRAMES = 128  # in a block that is passed on
_POLL_SECONDS = 0.1
_LEAD_IN_SECONDS = 0.25  # of silence before playback, in which the device settles
_PLAY_FRAMES = 1024
_BLOCKS_AHEAD = 200  # decoded before they are played: about four seconds


def list_devices(pipe: Any, direction: str) -> None:
    """Send the devices for "input" or "output", as sounddevice describes them."""
    with _errors_sent(pipe):
        pipe.send(_devices(direction))


def capture(pipe: Any, name: str | None, channel: int | None, rate: int | None) -> None:
    """Send the device's name and rate, and then each block with its wall time and whether some were lost."""
    waiting: queue.SimpleQueue[tuple[Samples, float, bool]] = queue.SimpleQueue()

    def callback(block: Samples, frames: int, times: Any, status: Any) -> None:
        waiting.put((block.copy(), time.perf_counter(), bool(status.input_overflow)))

    with _errors_sent(pipe), contextlib.ExitStack() as stack:
        device = _find(name, "input")
        available = device["max_input_channels"]
        if channel and channel > available:
            raise DawsyncError(f"{device['name']}: has {available} input channels, so no channel {channel}")
        rate = rate or round(device["default_samplerate"])
        # JACK has a period of its own, and any other size would add a delay that is not reported.
        shape: dict[str, Any] = {
            "channels": channel or min(available, 2),
            "blocksize": 0 if _is_jack(device) else 256,
        }
        stream = stack.enter_context(_running(device, "InputStream", rate, callback=callback, **shape))
        has_gone = stack.enter_context(_watching(device))
        latency = believable(stream.latency)
        pipe.send((device["name"], rate))
        blocks, overflowed = [], False
        while not (pipe.poll() or has_gone.is_set()):
            with contextlib.suppress(queue.Empty):
                block, arrived, overflow = waiting.get(timeout=_POLL_SECONDS)
                blocks.append(block[:, channel - 1 :] if channel else block)
                overflowed |= overflow
                if sum(map(len, blocks)) >= _FEWEST_FRAMES:
                    pipe.send((np.concatenate(blocks), arrived - latency, overflowed))
                    blocks, overflowed = [], False


def play(pipe: Any, name: str | None, path: str, start: float) -> None:
    """Send the wall time at which `start` seconds of the file are heard, and an error if the sound stops."""
    with _errors_sent(pipe):
        device = _find(name, "output")
        rate = round(device["default_samplerate"])  # a sound server takes no other
        blocks = _file_blocks(path, start, rate, device["max_output_channels"])
        ahead = deque(itertools.islice(blocks, _BLOCKS_AHEAD))
        delays: queue.SimpleQueue[tuple[float, float]] = queue.SimpleQueue()
        calls = itertools.count(-round(_LEAD_IN_SECONDS * rate / _PLAY_FRAMES))

        def callback(out: Samples, frames: int, times: Any, status: Any) -> None:
            call = next(calls)
            if call == 0:
                delays.put((time.perf_counter(), times.outputBufferDacTime - times.currentTime))
            out[:] = ahead.popleft() if call >= 0 and ahead else 0

        shape: dict[str, Any] = {"channels": ahead[0].shape[1], "blocksize": _PLAY_FRAMES}
        with _running(device, "OutputStream", rate, "high", callback=callback, **shape) as stream:
            called, delay = delays.get()
            pipe.send(called + (believable(delay) or believable(stream.latency)))
            while stream.active and not pipe.poll(_POLL_SECONDS):
                ahead.extend(itertools.islice(blocks, _BLOCKS_AHEAD - len(ahead)))
            if not stream.active:
                raise DawsyncError(f"{device['name']}: the sound stopped before the end")


def _file_blocks(path: str, start: float, rate: int, most_channels: int) -> Iterator[Samples]:
    """Equal blocks from `start` seconds on, and silence for ever after the end."""
    import soxr

    from dawsync.audio.reader import Reader
    from dawsync.audio.source import open_audio

    audio = open_audio(path)
    resampler = soxr.ResampleStream(audio.sample_rate, rate, audio.channels)
    resampled = (resampler.resample_chunk(np.ascontiguousarray(block)) for block in audio.blocks())
    reader = Reader(resampled, audio.channels)
    for first in itertools.count(round(start * rate), _PLAY_FRAMES):
        yield reader.read(first, first + _PLAY_FRAMES)[:, :most_channels]


def believable(latency: float) -> float:
    """A stream's latency in seconds, or 0 if the figure cannot be true."""
    return latency if 0 <= latency < _LONGEST_LATENCY else 0.0


@contextlib.contextmanager
def _errors_sent(pipe: Any) -> Iterator[None]:
    try:
        yield
    except DawsyncError as error:
        pipe.send(error)


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise DawsyncError(f"audio devices need PortAudio; {how_to_get('PortAudio')}") from error
    except Exception as error:  # its PortAudioError, which a failed import leaves no way to name
        raise DawsyncError(f"the audio system does not start: {error}") from error
    return sounddevice


def _devices(direction: str) -> list[dict[str, Any]]:
    return [device for device in _sounddevice().query_devices() if device[f"max_{direction}_channels"]]


def _find(name: str | None, direction: str) -> dict[str, Any]:
    """By its number, its name or a part of that; without a name, the system's default."""
    known = _devices(direction)
    if name is None:
        default = _sounddevice().default.device[direction]
        found = [device for device in known if device["index"] == default] or known
    else:
        found = [device for device in known if name.lower() in (device["name"].lower(), str(device["index"]))]
        found = found or [device for device in known if name.lower() in device["name"].lower()]
    if not found:
        listing = ", ".join(repr(device["name"]) for device in known)
        listing = listing or "none. Connect one, or start the sound server, such as JACK or PulseAudio"
        raise DawsyncError(
            f"{name or 'default'}: no such file or audio {direction}; the devices are: {listing}"
        )
    return found[0]


def _is_jack(device: dict[str, Any]) -> bool:
    return "JACK" in _sounddevice().query_hostapis(device["hostapi"])["name"]


@contextlib.contextmanager
def _running(
    device: dict[str, Any], kind: str, rate: int, latency: str = "low", **options: Any
) -> Iterator[Any]:
    library = _sounddevice()
    try:
        stream = getattr(library, kind)(rate, device=device["index"], latency=latency, **options)
        stream.start()
    except library.PortAudioError as error:
        raise DawsyncError(f"{device['name']}: cannot be opened: {error}") from error
    yield stream
    # A client that just vanishes stalls JACK. Any other stream is left, since stopping is what aborts.
    if _is_jack(device):
        library._terminate()


@contextlib.contextmanager
def _watching(device: dict[str, Any]) -> Iterator[threading.Event]:
    """Yield an event that is set when the JACK client behind a device quits. PortAudio just gives silence."""
    has_gone = threading.Event()

    def on_client(name: str, is_registered: bool) -> None:
        if name == device["name"] and not is_registered:
            has_gone.set()

    if not _is_jack(device):
        yield has_gone
        return
    watcher = jack_client("dawsync-watch")
    watcher.set_client_registration_callback(on_client)
    with watcher:
        yield has_gone
