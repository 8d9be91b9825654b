"""Where live audio comes from: a device, a file at its real speed, or raw samples on a pipe."""

import contextlib
import os
import queue
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dawsync.audio.reader import Reader
from dawsync.audio.source import open_audio
from dawsync.errors import DawsyncError
from dawsync.support.arrays import Samples

RAW_FORMATS = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4"}
_BLOCK = 256
_FILE_STARTS = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"caff", b"ID3\3", b"ID3\4")


@dataclass(frozen=True)
class Input:
    """Each block comes with the moment, on `time.perf_counter`, at which its last sample sounded."""

    name: str
    sample_rate: int
    blocks: Iterator[tuple[Samples, float]]


def from_file(path: str) -> Input:
    audio = open_audio(path)
    audio.measure()

    def blocks() -> Iterator[tuple[Samples, float]]:
        began, done = time.perf_counter(), 0
        for block in Reader(audio.blocks(), audio.channels).blocks(0, audio.frames, _BLOCK):
            done += len(block)
            due = began + done / audio.sample_rate
            time.sleep(max(due - time.perf_counter(), 0))
            yield block, due

    return Input(path, audio.sample_rate, blocks())


def from_pipe(descriptor: int, sample_rate: int, channels: int, raw_format: str) -> Input:
    kind = np.dtype(RAW_FORMATS[raw_format])
    frame = kind.itemsize * channels

    def blocks() -> Iterator[tuple[Samples, float]]:
        data = _after_header(descriptor, (sample_rate, channels, raw_format))
        scale = np.float32(1 if kind.kind == "f" else 2.0 ** (1 - 8 * kind.itemsize))
        while more := os.read(descriptor, _BLOCK * frame):
            data += more
            # A block of very few frames could be taken for one with its channels first.
            if (count := len(data) // frame) > 8:
                samples, data = np.frombuffer(data, kind, count * channels), data[count * frame :]
                yield samples.reshape(count, channels) * scale, time.perf_counter()

    return Input("standard input", sample_rate, blocks())


def _after_header(descriptor: int, expected: tuple[int, int, str]) -> bytes:
    """The first samples. A WAV header is passed over if it agrees with the options."""
    data = b""
    while len(data) < 4 or (data[:4] == b"RIFF" and b"data" not in data[:-4] and len(data) < 1 << 16):
        if not (more := os.read(descriptor, 64)):
            return b""
        data += more
    if data[:4] == b"RIFF" and 0 < (place := data.find(b"fmt ")) < data.find(b"data") - 23:
        code, channels, rate, bits = struct.unpack_from("<HHI6xH", data, place + 8)
        code = data[place + 32] if code == 0xFFFE and len(data) > place + 32 else code
        raw_format = {(1, 16): "s16le", (1, 32): "s32le", (3, 32): "f32le"}.get((code, bits))
        if (rate, channels, raw_format) == expected:
            return data[data.index(b"data") + 8 :]
        if raw_format:
            raise DawsyncError(
                f"standard input: this WAV needs --rate {rate} --channels {channels} --format {raw_format}"
            )
    if data.startswith(_FILE_STARTS):
        raise DawsyncError("standard input: this is an audio file, not raw samples; name it with --input")
    return data


def import_sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise DawsyncError(
            "audio devices need PortAudio; on Debian, run: sudo apt install libportaudio2"
        ) from error
    except Exception as error:  # its PortAudioError, which a failed import leaves no way to name
        raise DawsyncError(f"the audio system does not start: {error}") from error
    return sounddevice


@contextlib.contextmanager
def device_errors(device: dict[str, Any]) -> Iterator[None]:
    """A device can refuse when its stream is made, and again when that starts."""
    try:
        yield
    except import_sounddevice().PortAudioError as error:
        raise DawsyncError(f"{device['name']}: cannot be opened: {error}") from error


def devices(direction: str) -> list[dict[str, Any]]:
    return [d for d in import_sounddevice().query_devices() if d[f"max_{direction}_channels"]]


def find_device(name: str | None, direction: str) -> dict[str, Any]:
    """By its number, its name or a part of that; without a name, the system's default."""
    known = devices(direction)
    if name is None:
        default = import_sounddevice().default.device[direction]
        found = [d for d in known if d["index"] == default] or known
    else:
        found = [d for d in known if name.lower() in (d["name"].lower(), str(d["index"]))]
        found = found or [d for d in known if name.lower() in d["name"].lower()]
    if not found:
        listing = ", ".join(repr(device["name"]) for device in known) or "none"
        raise DawsyncError(
            f"{name or 'default'}: no such file or audio {direction}; the devices are: {listing}"
        )
    return found[0]


def from_device(name: str | None, channel: int | None) -> Input:
    """The callback only hands blocks over. A dropout is filled with silence, so that time stays true."""
    library, device = import_sounddevice(), find_device(name, "input")
    rate, available = round(device["default_samplerate"]), device["max_input_channels"]
    if channel and channel > available:
        raise DawsyncError(f"{device['name']}: has {available} input channels, so no channel {channel}")
    waiting: queue.SimpleQueue[tuple[Samples, float, bool]] = queue.SimpleQueue()

    def callback(block: Samples, frames: int, times: Any, status: Any) -> None:
        waiting.put((block.copy(), time.perf_counter(), bool(status.input_overflow)))

    with device_errors(device):
        shape = {"samplerate": rate, "channels": channel or min(available, 2), "blocksize": _BLOCK}
        stream = library.InputStream(device=device["index"], latency="low", callback=callback, **shape)

    def blocks() -> Iterator[tuple[Samples, float]]:
        with device_errors(device), stream:
            last = time.perf_counter()
            silence = np.zeros((0, 1 if channel else min(available, 2)), np.float32)
            while True:
                try:
                    block, arrived, dropped = waiting.get(timeout=0.25)
                    block = block[:, channel - 1 :] if channel else block
                except queue.Empty:
                    block, arrived, dropped = silence, time.perf_counter(), True
                missing = max(round((arrived - last) * rate) - len(block), 0) if dropped else 0
                last = arrived
                yield np.pad(block, ((missing, 0), (0, 0))), arrived - stream.latency

    return Input(device["name"], rate, blocks())
