"""Live audio: what an input gives, and two that need no device: a file at its real speed, and a pipe."""

import os
import struct
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dawsync.audio.reader import Reader
from dawsync.audio.source import open_audio
from dawsync.errors import DawsyncError
from dawsync.support.arrays import Samples

RAW_FORMATS = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4"}
_BLOCK = 256  # frames
_FEWEST_FRAMES = 9  # a shorter block could be taken for one with its channels first
_FILE_STARTS = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"caff", b"ID3\3", b"ID3\4")
_LONGEST_HEADER = 1 << 16  # bytes
_WAV_FORMATS = {(1, 16): "s16le", (1, 32): "s32le", (3, 32): "f32le"}  # by format code and bits
_EXTENSIBLE, _REAL_CODE_AT = 0xFFFE, 24  # such a format chunk has its real code this far in


class Block(NamedTuple):
    """Frames by channels, and the wall time at which the last of them sounded."""

    samples: Samples
    wall_time: float
    is_stand_in: bool = False  # silence, for a device that is away


@dataclass(frozen=True)
class Input:
    """Blocks as they sound. `close` lets go of the device, and may be called from any thread."""

    name: str
    sample_rate: int
    blocks: Iterator[Block]
    close: Callable[[], None] = lambda: None


def from_file(path: str) -> Input:
    """A file, no faster than it would play."""
    audio = open_audio(path)
    audio.measure()

    def blocks() -> Iterator[Block]:
        began, done = time.perf_counter(), 0
        for samples in Reader(audio.blocks(), audio.channels).blocks(0, audio.frames, _BLOCK):
            done += len(samples)
            due = began + done / audio.sample_rate
            time.sleep(max(due - time.perf_counter(), 0))
            yield Block(samples, due)

    return Input(path, audio.sample_rate, blocks())


def from_pipe(descriptor: int, sample_rate: int, channels: int, raw_format: str) -> Input:
    """Raw samples in one of `RAW_FORMATS`."""
    kind = np.dtype(RAW_FORMATS[raw_format])
    frame_bytes = kind.itemsize * channels
    scale = np.float32(1 if kind.kind == "f" else 2.0 ** (1 - 8 * kind.itemsize))

    def blocks() -> Iterator[Block]:
        data = _after_header(descriptor, (sample_rate, channels, raw_format))
        while more := os.read(descriptor, _BLOCK * frame_bytes):
            data += more
            if (frames := len(data) // frame_bytes) >= _FEWEST_FRAMES:
                samples = np.frombuffer(data, kind, frames * channels).reshape(frames, channels)
                data = data[frames * frame_bytes :]
                yield Block(samples * scale, time.perf_counter())

    return Input("standard input", sample_rate, blocks())


def _after_header(descriptor: int, expected: tuple[int, int, str]) -> bytes:
    """The first samples. A WAV header is passed over if it agrees with the options."""
    data = b""
    while len(data) < 4 or (data[:4] == b"RIFF" and b"data" not in data[:-4] and len(data) < _LONGEST_HEADER):
        if not (more := os.read(descriptor, 64)):
            return b""
        data += more
    if stated := _wav_format(data):
        if stated == expected:
            return data[data.index(b"data") + 8 :]
        rate, channels, raw_format = stated
        raise DawsyncError(
            f"standard input: this WAV needs --rate {rate} --channels {channels} --format {raw_format}"
        )
    if data.startswith(_FILE_STARTS):
        raise DawsyncError("standard input: this is an audio file, not raw samples; name it with --input")
    return data


def _wav_format(header: bytes) -> tuple[int, int, str] | None:
    """The rate, the channels and the raw format, if this is the header of a WAV that we can take."""
    layout = struct.Struct("<HHI6xH")
    start = header.find(b"fmt ") + 8
    if header[:4] != b"RIFF" or not 8 < start <= header.find(b"data") - layout.size:
        return None
    code, channels, rate, bits = layout.unpack_from(header, start)
    if code == _EXTENSIBLE and len(header) > start + _REAL_CODE_AT:
        code = header[start + _REAL_CODE_AT]
    return (rate, channels, _WAV_FORMATS[code, bits]) if (code, bits) in _WAV_FORMATS else None
