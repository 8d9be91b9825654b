"""Decodes with FFmpeg, through PyAV: m4a, the sound of videos, and all else that libsndfile cannot read.

Times in a video are the video's own. Silence stands in where its sound starts late or drops out.
"""

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.audio.stream import BLOCK, CUT_OFF, CUT_OFF_OR_DAMAGED, Damaged, Stream
from dawsync.support.arrays import Array

# Containers go by FFmpeg's names. It would also open playlists, which can name other files and hosts.
_STATING_THE_SOUNDS_LENGTH = ("mov", "flac", "wv", "ape", "tta")
_STATING_A_LENGTH = ("matroska", "asf", "avi", "flv", "mxf", "ogg", "wav", "w64", "aiff", "caf", "au", "dv")
_BARE_FRAMES = ("mp3", "aac", "ac3", "eac3", "amr")
_BROADCAST = ("mpeg", "mpegts")
_OPTIONS = {
    "format_whitelist": ",".join(_STATING_THE_SOUNDS_LENGTH + _STATING_A_LENGTH + _BARE_FRAMES + _BROADCAST),
    "protocol_whitelist": "file",
}
# These start the sound's encoder delay before the first picture, and have no other way to mark time 0.
_STARTING_AT_THE_PICTURE = (*_BROADCAST, "flv", "asf")
_LONGEST_ENCODER_DELAY = 0.1  # seconds
_DROPOUT_SECONDS = (0.05, 600)  # a shorter gap is a rough timestamp, and a longer one a clock that was reset
_HARMLESS_BAD_PACKETS = 2  # tags and padding at the end pass for a bad packet or two
_AC3_SYNC = b"\x0b\x77"
_SUBTYPES = {"s16": "PCM_16", "u8": "PCM_U8"}


class Unreadable(Damaged):
    """FFmpeg cannot open the file, or cannot go on."""


@contextlib.contextmanager
def opened(path: Path, *, ignore_length: bool = False) -> Iterator[Any]:
    """The file as a PyAV container. `ignore_length` reads a WAV beyond the size in its header."""
    import av

    options = _OPTIONS | ({"ignore_length": "1"} if ignore_length else {})
    # Until PyAV 19, which has no such argument, a tag that is not UTF-8 is an error.
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    try:
        with av.open(f"file:{path}", options=options, **lenient) as file:
            yield file
    except av.FFmpegError as error:
        raise Unreadable(CUT_OFF_OR_DAMAGED) from error


def sound_of(file: Any) -> Any:
    """The container's first sound track that can be decoded."""
    if tracks := _sound_tracks(file):
        return tracks[0]
    if not file.streams.audio and _picture_of(file):
        raise Damaged("this video has no sound; name the file that has it")
    raise Unreadable(CUT_OFF_OR_DAMAGED)


def is_cover(stream: Any) -> bool:
    """Whether a video stream is only a still picture among the tags."""
    return (
        bool(stream.codec_context)
        and stream.codec_context.name in ("png", "mjpeg")
        and not stream.average_rate
    )


def open_stream(path: Path, *, ignore_length: bool = False) -> Stream:
    """Raises `Unreadable` unless a first frame can be decoded."""
    with opened(path, ignore_length=ignore_length) as file:
        sound, kind = sound_of(file), _kind(file)
        if (first := next(_Decoder(file).frames(), None)) is None:
            raise Unreadable(CUT_OFF_OR_DAMAGED)
        rate, codec = first.sample_rate, sound.codec_context.codec
        delay = _delay(file, first)
        whole_seconds = (file.duration or 0) / 1e6
        seconds = float(sound.duration * sound.time_base) + delay if sound.duration else whole_seconds
        has_info_frame = kind == "mp3" and bool(sound.start_time)
        tracks = len(_sound_tracks(file))
        return Stream(
            rate,
            len(first.layout.channels),
            round(seconds * rate),
            "FLOAT"
            if codec.name.startswith("pcm_f")
            else _SUBTYPES.get(first.format.name.rstrip("p"), "PCM_24"),
            functools.partial(_read, path, ignore_length, first.layout, rate, delay),
            frames_are_stated=bool(sound.duration) and (kind in _STATING_THE_SOUNDS_LENGTH or has_info_frame),
            container="MP3" if kind == "mp3" else kind,
            is_lossy=not codec.lossless,
            stated_seconds=seconds if kind in _STATING_A_LENGTH else 0,
            delay=delay,
            remark=f"has {tracks} sound tracks; using the first" if tracks > 1 else "",
        )


def _kind(file: Any) -> str:
    return str(file.format.name.partition(",")[0])


def _sound_tracks(file: Any) -> list[Any]:
    """A codec that FFmpeg lacks has no context, and PyAV 14 would crash on it."""
    return [stream for stream in file.streams.audio if stream.codec_context]


def _picture_of(file: Any) -> Any:
    return next((stream for stream in file.streams.video if not is_cover(stream)), None)


def _delay(file: Any, first_frame: Any) -> float:
    """How many seconds into a video its sound starts. 0 for audio alone, which starts with its first sample."""
    picture = _picture_of(file)
    if picture is None or first_frame.time is None:
        return 0.0
    start = max(file.start_time or 0, 0) / 1e6
    if _kind(file) in _STARTING_AT_THE_PICTURE and picture.start_time is not None:
        first_picture = float(picture.start_time * picture.time_base)
        if first_picture - start < _LONGEST_ENCODER_DELAY:
            start = first_picture
    delay = float(first_frame.time - start)
    return delay if -_LONGEST_ENCODER_DELAY < delay < 24 * 3600 else 0.0


def _read(
    path: Path, ignore_length: bool, layout: Any, rate: int, delay: float, dtype: str
) -> Iterator[Array]:
    surplus = max(-round(delay * rate), 0)  # frames before time 0
    with opened(path, ignore_length=ignore_length) as file:
        decoder = _Decoder(file)
        yield from _silence(delay, rate, len(layout.channels), dtype)
        for block in _gathered(decoder.frames(), layout, rate, keep_time=_picture_of(file) is not None):
            if len(block) > surplus:
                yield np.asarray(block[surplus:], dtype)
            surplus = max(surplus - len(block), 0)
    if decoder.bad_packets > _HARMLESS_BAD_PACKETS:
        raise Damaged("parts of the file are damaged")
    if decoder.ends_within_a_frame:
        raise Damaged(CUT_OFF)


class _Decoder:
    """Decodes a container's sound, and notes what was wrong with it."""

    def __init__(self, file: Any) -> None:
        self._file, self._sound = file, sound_of(file)
        self._states_no_length = _kind(file) in _BARE_FRAMES + _BROADCAST
        self._frame_sizes: dict[bytes, int] = {}
        self.bad_packets = 0
        self.ends_within_a_frame = False

    def frames(self) -> Iterator[Any]:
        import av

        for packet in self._file.demux(self._sound):
            try:
                frames, is_bad = packet.decode(), False
            except av.FFmpegError:
                frames, is_bad = [], True
                self.bad_packets += 1
            if packet.size and self._states_no_length:
                self.ends_within_a_frame = self._is_part_of_a_frame(bytes(packet), is_bad)
            yield from frames

    def _is_part_of_a_frame(self, data: bytes, is_bad: bool) -> bool:
        """Where no length is stated, only a last frame that is too short shows a cut.

        The MP3 and AC-3 decoders take half a frame without complaint, but frames with one header have one size.
        """
        if not data.startswith((b"\xff", _AC3_SYNC)):  # a tag
            return False
        if data.startswith(_AC3_SYNC):  # whose sizes differ by one word at most
            return len(data) + 2 < self._frame_sizes.setdefault(_AC3_SYNC + data[4:5], len(data))
        if self._sound.codec_context.name.startswith("mp"):
            return len(data) < self._frame_sizes.setdefault(data[:3], len(data))
        return is_bad


def _gathered(frames: Iterator[Any], layout: Any, rate: int, *, keep_time: bool) -> Iterator[Array]:
    """Long interleaved blocks from a decoder's short frames, whose format may change midway."""
    import av

    def drain(frame: Any) -> Iterator[Array]:
        for block in resampler.resample(frame) if resampler else ():
            yield np.asarray(block.to_ndarray()).reshape(-1, len(layout.channels))

    resampler, last_format, last_end = None, None, None
    for frame in frames:
        start = frame.time if keep_time else None
        gap = 0 if start is None or last_end is None else start - last_end
        has_dropped_out = _DROPOUT_SECONDS[0] < gap < _DROPOUT_SECONDS[1]
        last_end = None if start is None else start + frame.samples / frame.sample_rate
        frame_format = frame.sample_rate, frame.layout.name, frame.format.name
        if frame_format != last_format or has_dropped_out:
            yield from drain(None)
            resampler, last_format = av.AudioResampler("flt", layout, rate, frame_size=BLOCK), frame_format
        if has_dropped_out:
            yield from _silence(gap, rate, len(layout.channels), "float32")
        frame.pts = None
        yield from drain(frame)
    yield from drain(None)


def _silence(seconds: float, rate: int, channels: int, dtype: str) -> Iterator[Array]:
    frames = round(seconds * rate)
    for start in range(0, frames, BLOCK):
        yield np.zeros((min(BLOCK, frames - start), channels), dtype)
