"""libsndfile for what it reads, and FFmpeg (through PyAV) for m4a and the rest.

libsndfile is the faster on MP3, but stops at a guessed length where the header states none.
Both leave out the encoder's delay if the file's header states it.
"""

import contextlib
import functools
import io
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from dawsync.audio.headers import check_length
from dawsync.support.arrays import Array, Samples

BLOCK = 1 << 16
CUT_OFF = "the file is cut off"
_SNDFILE_STARTS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"caff", b".snd")
# FFmpeg also opens playlists, which can name other files and hosts.
_FFMPEG_OPTIONS = {
    "format_whitelist": "mp3,mov,aac,flac,ogg,wav,w64,aiff,caf,matroska,asf,wv,ape,ac3,eac3,avi",
    "protocol_whitelist": "file",
}


class Damaged(Exception):
    """Says what is wrong with a file, in words for the user."""


@dataclass
class Stream:
    sample_rate: int
    channels: int
    frames: int
    subtype: str  # libsndfile's name for the sample format
    read: Callable[[str], Iterator[Samples]]
    frames_are_stated: bool = True
    damage: str = ""
    container: str = ""


def native_path(path: Path) -> str | bytes:
    """soundfile cannot encode a name that is not valid Unicode, as POSIX names may be."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def open_stream(path: Path) -> Stream:
    with open(path, "rb") as file:
        start = file.read(4)
        length = check_length(file, start, path.stat().st_size)
    # An unfinished WAV may hold more than its header can state, and FFmpeg can ignore that.
    damage, unfinished = CUT_OFF * length.is_cut_off, bool(length.mended) and start in (b"RIFF", b"RF64")
    if start in _SNDFILE_STARTS and not unfinished:
        try:
            with _sound(path, mended=length.mended) as sound:
                stated = 0 < sound.frames < 1 << 60
                if stated and "MPEG" not in sound.subtype:
                    read = functools.partial(_read_sndfile, path, mended=length.mended)
                    shape = sound.samplerate, sound.channels, sound.frames
                    return Stream(*shape, sound.subtype, read, damage=damage, container=sound.format)
        except soundfile.LibsndfileError:
            pass  # FFmpeg reads more kinds of these containers
    if (offset := _whole_mp3(path)) is not None:
        with contextlib.suppress(soundfile.LibsndfileError), _sound(path, offset) as sound:
            read = functools.partial(_read_sndfile, path, offset=offset)
            return Stream(sound.samplerate, sound.channels, sound.frames, "PCM_24", read, container="MP3")
    options = _FFMPEG_OPTIONS | ({"ignore_length": "1"} if unfinished else {})
    return _open_ffmpeg(path, options, damage, known_kind=start in _SNDFILE_STARTS)


class _ForwardFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        return False  # soundfile would seek after every read, which is slow in compressed files


def _whole_mp3(path: Path) -> int | None:
    """Where an MP3's first frame starts, if that frame states a length that the file really has."""
    with open(path, "rb") as file:
        offset = skip_id3(file)
        frame, size = file.read(60), path.stat().st_size - offset
    tag = max(frame.find(b"Xing"), frame.find(b"Info"))
    if frame[:1] != b"\xff" or not 0 < tag <= 44 or len(frame) < 60 or frame[tag + 7] & 3 != 3:
        return None
    return offset if 0 <= size - int.from_bytes(frame[tag + 12 : tag + 16], "big") <= 128 else None


def skip_id3(file: BinaryIO) -> int:
    """Move to the end of any ID3 tags at the start, and return that place."""
    while (head := file.read(10))[:3] == b"ID3" and len(head) == 10:
        file.seek(sum(byte << 7 * (3 - i) for i, byte in enumerate(head[6:])) + 10 * bool(head[5] & 0x10), 1)
    return file.seek(-len(head), 1)


class _View(io.FileIO):
    """A file from `offset` on, or with its header mended. The MP3 decoder would complain of ordinary tags."""

    offset = 0
    mended: tuple[int, bytes] | None = None

    def readinto(self, buffer: Any) -> int:
        start, count = self.tell(), super().readinto(buffer) or 0
        place, data = self.mended or (0, b"")
        for index in range(max(place, start), min(place + len(data), start + count)):
            buffer[index - start] = data[index - place : index - place + 1]
        return count

    def seek(self, position: int, whence: int = 0) -> int:
        return super().seek(position + self.offset * (whence == 0), whence) - self.offset

    def tell(self) -> int:
        return super().tell() - self.offset


@contextlib.contextmanager
def _sound(
    path: Path, offset: int = 0, mended: tuple[int, bytes] | None = None
) -> Iterator[soundfile.SoundFile]:
    with _View(path) as file:
        file.offset, file.mended = offset, mended
        file.seek(0)
        with _ForwardFile(file if offset or mended else native_path(path)) as sound:
            yield sound


def _read_sndfile(path: Path, dtype: str, **view: Any) -> Iterator[Array]:
    try:
        with _sound(path, **view) as sound:
            while len(block := sound.read(BLOCK, dtype, always_2d=True)):
                yield block
    except soundfile.LibsndfileError as error:
        raise Damaged("the file is cut off or damaged") from error


def _open_ffmpeg(path: Path, options: dict[str, str], damage: str, known_kind: bool) -> Stream:
    import av

    def container() -> Any:
        # Until PyAV 19, which has no such argument, a tag that is not UTF-8 is an error.
        lenient: dict[str, Any] = (
            {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
        )
        return av.open(f"file:{path}", options=options, **lenient)

    try:
        with container() as file:
            stream = file.streams.audio[0]
            first = next(_frames(file, []))
            rate, channels = first.sample_rate, len(first.layout.channels)
            seconds = float(stream.duration * stream.time_base) if stream.duration else 0
            kind, codec = file.format.name, stream.codec_context.name
            stated = "mov" in kind or (kind == "mp3" and stream.start_time not in (0, None))
    except (av.FFmpegError, IndexError, StopIteration) as error:
        if known_kind:
            raise Damaged("the file is cut off or damaged before its first sample") from error
        raise Damaged(
            "not audio, or cut off or protected; dawsync reads WAV, W64, AIFF, CAF, FLAC, Ogg, Opus, MP3 and m4a"
        ) from error
    subtype = {"s16": "PCM_16", "u8": "PCM_U8"}.get(first.format.name.rstrip("p"), "PCM_24")
    subtype = "FLOAT" if codec.startswith("pcm_f") else subtype

    def read(dtype: str) -> Iterator[Samples]:
        errors: list[Exception] = []
        try:
            with container() as file:
                for block in _gather(_frames(file, errors), first.layout, rate):
                    yield np.asarray(block, dtype)
        except av.FFmpegError as error:
            raise Damaged("the file is cut off or damaged") from error
        if len(errors) > 2:  # tags and padding at the end pass for a bad packet or two
            raise Damaged("parts of the file are damaged")

    container_name = "MP3" if kind == "mp3" else kind
    return Stream(rate, channels, round(seconds * rate), subtype, read, stated, damage, container_name)


def _frames(file: Any, errors: list[Exception]) -> Iterator[Any]:
    import av

    if not (stream := file.streams.audio[0]).codec_context:
        return  # a codec that FFmpeg lacks, on which PyAV 14 would crash
    for packet in file.demux(stream):
        try:
            yield from packet.decode()
        except av.InvalidDataError as error:
            errors.append(error)


def _gather(frames: Iterator[Any], layout: Any, rate: int) -> Iterator[Samples]:
    """Long interleaved blocks from a decoder's short frames, whose format may change midway."""
    import av

    def drain(frame: Any) -> Iterator[Array]:
        for block in resampler.resample(frame) if resampler else ():
            yield np.asarray(block.to_ndarray()).reshape(-1, len(layout.channels))

    resampler, shape = None, None
    for frame in frames:
        if (now := (frame.sample_rate, frame.layout.name, frame.format.name)) != shape:
            yield from drain(None)
            resampler, shape = av.AudioResampler("flt", layout, rate, frame_size=BLOCK), now
        frame.pts = None
        yield from drain(frame)
    yield from drain(None)
