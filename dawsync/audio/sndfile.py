"""Decodes with libsndfile: WAV and its relatives, FLAC, Ogg, and MP3s that state their length."""

import contextlib
import functools
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from dawsync.audio.headers import Patch
from dawsync.audio.stream import BLOCK, CUT_OFF_OR_DAMAGED, Damaged, Stream
from dawsync.support.arrays import Array

STARTS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"caff", b".snd")
"""The first four bytes of the files that it is tried on."""
_UNKNOWN_LENGTH = 1 << 60  # frames; libsndfile gives the largest number that it has
_STEP_OF_16_BITS = 2.0**-15
_OGG_CODECS = ("VORBIS", "OPUS")
# Ogg has the centre second and the LFE last. By the number of channels: which one a WAV has at each place.
_WAV_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}


def native_path(path: Path) -> str | bytes:
    """soundfile cannot encode a name that is not valid Unicode, as POSIX names may be."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def open_stream(path: Path, patch: Patch | None = None) -> Stream | None:
    """None if libsndfile cannot read the file, or cannot tell its length."""
    with contextlib.suppress(soundfile.LibsndfileError), _opened(path, 0, patch) as sound:
        if 0 < sound.frames < _UNKNOWN_LENGTH and "MPEG" not in sound.subtype:
            return _stream(path, sound, 0, patch)
    return None


def open_mp3(path: Path, start: int) -> Stream | None:
    """Read from the first frame, at byte `start`: the decoder would complain of ordinary tags."""
    with contextlib.suppress(soundfile.LibsndfileError), _opened(path, start, None) as sound:
        return _stream(path, sound, start, None)
    return None


def _stream(path: Path, sound: soundfile.SoundFile, start: int, patch: Patch | None) -> Stream:
    read = functools.partial(_read, path, start, patch)
    is_lossy = sound.format == "MP3" or sound.subtype in _OGG_CODECS
    shape = sound.samplerate, sound.channels, sound.frames
    is_bounded = sound.subtype.startswith("PCM")
    return Stream(
        *shape, sound.subtype, read, container=sound.format, is_lossy=is_lossy, is_bounded=is_bounded
    )


def _read(path: Path, start: int, patch: Patch | None, dtype: str) -> Iterator[Array]:
    try:
        with _opened(path, start, patch) as sound:
            order = _WAV_ORDER.get(sound.channels) if sound.subtype in _OGG_CODECS else None
            while len(block := _next_block(sound, dtype)):
                yield block.take(order, axis=1) if order else block
    except soundfile.LibsndfileError as error:
        raise Damaged(CUT_OFF_OR_DAMAGED) from error


def _next_block(sound: soundfile.SoundFile, dtype: str) -> Array:
    if sound.subtype != "PCM_16":
        return np.asarray(sound.read(BLOCK, dtype, always_2d=True))
    # numpy makes the same floats of these, six times as fast as libsndfile does.
    block: Array = sound.read(BLOCK, "int16", always_2d=True).astype(dtype)
    block *= _STEP_OF_16_BITS
    return block


@contextlib.contextmanager
def _opened(path: Path, start: int, patch: Patch | None) -> Iterator[soundfile.SoundFile]:
    with _Mended(path, patch) if patch else io.FileIO(path) as file:
        file.seek(start)
        # Given a descriptor, libsndfile reads on from where that stands, with no call into Python for each frame.
        source = file if patch else file.fileno() if start else native_path(path)
        with _ForwardFile(source, closefd=False) as sound:
            yield sound


class _ForwardFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        return False  # soundfile would seek after every read, which is slow in compressed files


class _Mended(io.FileIO):
    """A file with its header mended."""

    def __init__(self, path: Path, patch: Patch) -> None:
        super().__init__(path)
        self._patch = patch

    def readinto(self, buffer: Any) -> int:
        position = self.tell()
        count = super().readinto(buffer) or 0
        place, data = self._patch
        for index in range(max(place, position), min(place + len(data), position + count)):
            buffer[index - position] = data[index - place : index - place + 1]
        return count
