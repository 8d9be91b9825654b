"""Reads from an MP3's or an m4a's own header what comes before our time 0."""

import re
from pathlib import Path

from dawsync.audio import ffmpeg
from dawsync.audio.mp3 import skip_id3
from dawsync.audio.source import Audio
from dawsync.timeline.track import Priming

_FRAME_START = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")
_DECODER_DELAY = 529  # samples, in every MP3 decoder
_HEAD_BYTES = 16384  # reaches past any padding before the first frame
_LATEST_XING_END = 44  # bytes into the frame: its header, a checksum, the side information, and the name
_VBRI_PLACE = 36
_XING_FIELD_BYTES = {1: 4, 2: 4, 4: 100, 8: 4}  # by their flags: frames, bytes, seek table and quality
_LAME_DELAY_PLACE, _LAME_CHECKSUM_PLACE = 21, 34
_TRUSTED_BY_FFMPEG = (b"LAME", b"Lavf", b"Lavc")


def read_priming(audio: Audio) -> Priming:
    """Empty for a lossless file.

    >>> from dawsync.audio.source import open_audio
    >>> read_priming(open_audio("take.wav")).trimmed
    0
    """
    if audio.path and audio.stream.container == "MP3":
        return _mp3_priming(audio.path, audio.sample_rate, audio.stream.subtype.startswith("MPEG"))
    if audio.path and audio.stream.container == "mov":
        return _m4a_priming(audio.path, audio.sample_rate)
    return Priming()


def mp3_frame_samples(sample_rate: int) -> int:
    """MPEG-2, which has the rates up to 24 kHz, has frames of half the length."""
    return 1152 if sample_rate > 24000 else 576


def _mp3_priming(path: Path, sample_rate: int, uses_libsndfile: bool) -> Priming:
    with open(path, "rb") as file:
        skip_id3(file)
        head = file.read(_HEAD_BYTES)
    first_frame = _FRAME_START.search(head)
    frame = head[first_frame.start() :] if first_frame else b""
    xing = max(frame.find(name, 0, _LATEST_XING_END) for name in (b"Xing", b"Info"))
    header = mp3_frame_samples(sample_rate)
    if xing < 0:
        return Priming("mp3", header if frame.startswith(b"VBRI", _VBRI_PLACE) else 0)
    flags = int.from_bytes(frame[xing + 4 : xing + 8])
    lame = xing + 8 + sum(size for flag, size in _XING_FIELD_BYTES.items() if flags & flag)
    encoder = frame[lame : lame + 4]
    delay = int.from_bytes(frame[lame + _LAME_DELAY_PLACE :][:2]) >> 4  # twelve bits
    if frame != head:  # behind stray bytes FFmpeg misses the header, and plays it as silence
        trimmed = -header
    elif encoder in _TRUSTED_BY_FFMPEG:
        trimmed = delay + _DECODER_DELAY
    elif uses_libsndfile:  # which trusts any encoder's name
        trimmed = _DECODER_DELAY + (delay if encoder[:1] != b"\0" else 0)
    else:
        trimmed = 0
    checked = lame + _LAME_CHECKSUM_PLACE
    is_valid = _crc16(frame[:checked]) == int.from_bytes(frame[checked : checked + 2])
    return Priming("mp3", header, trimmed, encoder == b"LAME" and is_valid)


def _crc16(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc


def _m4a_priming(path: Path, sample_rate: int) -> Priming:
    """An edit list or iTunes' tag states it. FFmpeg reads both, and hands it on with the first packet."""
    with ffmpeg.opened(path) as file:
        stream = ffmpeg.sound_of(file)
        if stream.codec_context.name != "aac":
            return Priming()
        first = next(file.demux(stream))
        ticks = (stream.start_time or 0) - (first.pts or 0)
        return Priming("aac", trimmed=round(ticks * (stream.time_base or 0) * sample_rate))
