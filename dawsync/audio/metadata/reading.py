"""Reads a file's metadata. What is damaged is passed over, since the audio may still be whole."""

import contextlib
import io
from dataclasses import replace
from pathlib import Path

import mutagen
from mutagen import id3

from dawsync.audio import chunks, ffmpeg
from dawsync.audio.metadata import broadcast, speakers, tagging
from dawsync.audio.metadata.model import MARKER_CHUNKS, Metadata, Picture
from dawsync.audio.source import Audio
from dawsync.audio.stream import Damaged

TIMECODE_TAG = "TIME_REFERENCE"
"""Where REAPER and FFmpeg keep the timecode in formats that have no place for it."""
_KEPT_CHUNKS = (*MARKER_CHUNKS, b"inst", b"axml", b"chna", b"cart", b"_PMX")
_PARSED_CHUNKS = (b"fmt ", b"bext", b"ixml", b"id3 ")
_AIFF_TAGS = {b"name": "TITLE", b"auth": "ARTIST", b"(c) ": "COPYRIGHT", b"anno": "COMMENT"}
_UNREADABLE = (mutagen.MutagenError, OSError, ValueError, Damaged)


def read_metadata(audio: Audio) -> Metadata:
    """All that the audio's file carries beside its samples. An array carries nothing."""
    found = Metadata()
    if audio.path:
        with contextlib.suppress(*_UNREADABLE):
            found = _read(audio.path, audio)
    tags = dict(found.tags)
    timecode, layout = found.timecode, found.speakers
    with contextlib.suppress(KeyError, ValueError):
        tagged = int(tags.pop(TIMECODE_TAG)[0])
        timecode = max(tagged, 0) if timecode is None else timecode
    with contextlib.suppress(KeyError, ValueError):
        layout = speakers.speakers_of(int(tags.pop(speakers.MASK_TAG)[0], 16))
    return replace(
        found,
        sample_rate=audio.sample_rate,
        channels=audio.channels,
        timecode=timecode,
        speakers=speakers.worth_stating(layout, audio.channels),
        tags=tags,
    )


def _read(path: Path, audio: Audio) -> Metadata:
    with open(path, "rb") as file:
        layout = chunks.layout_of(file)
    if layout in (chunks.RIFF, chunks.W64):  # AVI too
        return _from_chunks(path, layout)
    if layout is chunks.AIFF:
        found = _from_chunks(path, layout)
    elif audio.stream.container == "MP3":
        found = tagging.from_id3(id3.ID3(path))
        # A DJ program's grid for an MP3 is some 25 ms off for the decoded audio.
        found = replace(found, id3_frames=found.excerpt(0).id3_frames)
    elif audio.stream.container.upper() in ("FLAC", "OGG") and (tagged := mutagen.File(path)) is not None:
        found = tagging.from_vorbis(tagged)
    else:
        return _from_ffmpeg(path, audio.sample_rate)
    if audio.channels > 2:
        found = replace(found, speakers=_from_ffmpeg(path, audio.sample_rate).speakers)
    return found


def _from_chunks(path: Path, layout: chunks.Layout) -> Metadata:
    found, kept = Metadata(), []
    texts: list[tagging.Tag] = []
    data_of: dict[bytes, bytes] = {}
    with open(path, "rb") as file:
        for chunk in chunks.chunks_in(file, layout):
            if chunk.name not in _KEPT_CHUNKS and chunk.name.lower() not in (*_PARSED_CHUNKS, *_AIFF_TAGS):
                continue
            data = chunk.read(file)
            if chunk.name == b"LIST" and data.startswith(b"INFO"):
                texts += tagging.from_info(data)
            elif chunk.name in _KEPT_CHUNKS and layout is chunks.RIFF and len(data) == chunk.size:
                kept.append((chunk.name, data))
            else:
                data_of.setdefault(chunk.name.lower(), data)
    texts += [(tag, data_of.get(name, b"").decode("utf-8", "replace")) for name, tag in _AIFF_TAGS.items()]
    with contextlib.suppress(*_UNREADABLE):
        found = tagging.from_id3(id3.ID3(io.BytesIO(data_of.get(b"id3 ", b"")), load_v1=False))
    bext = data_of.get(b"bext", b"")
    return replace(
        found,
        timecode=broadcast.bext_timecode(bext),
        bext=bext,
        ixml=data_of.get(b"ixml", b""),
        speakers=speakers.speakers_in(data_of.get(b"fmt ", b"")),
        tags=tagging.gathered(texts) | dict(found.tags),
        wav_chunks=tuple(kept),
    )


def _from_ffmpeg(path: Path, sample_rate: int) -> Metadata:
    """For m4a, CAF, WMA and videos, whose tags FFmpeg gives under common names."""
    with ffmpeg.opened(path) as file:
        tags, timecode, pictures = tagging.gathered(file.metadata.items()), None, []
        stamps = [*tags.pop("TIMECODE", ()), *(stream.metadata.get("timecode") for stream in file.streams)]
        for stream in file.streams.video:
            if ffmpeg.is_cover(stream):
                mime = "image/png" if stream.codec_context.name == "png" else "image/jpeg"
                pictures.append(Picture(bytes(next(file.demux(stream))), mime))
            elif any(stamps) and (rate := stream.guessed_rate):
                seconds = broadcast.smpte_seconds(next(filter(None, stamps)), float(rate))
                timecode = None if seconds is None else round(seconds * sample_rate)
        names = tuple(channel.name for channel in ffmpeg.sound_of(file).layout.channels)
    return Metadata(timecode=timecode, speakers=names, tags=tags, pictures=tuple(pictures))
