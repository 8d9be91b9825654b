"""Adds metadata to a file that libsndfile has just written, and names what a format cannot hold.

Containers go by libsndfile's names. New chunks follow the audio, so that it need not be moved.
"""

import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from mutagen import MutagenError, flac

from dawsync.audio import chunks
from dawsync.audio.metadata import broadcast, speakers, tagging
from dawsync.audio.metadata.model import Metadata
from dawsync.audio.metadata.reading import TIMECODE_TAG
from dawsync.errors import warn
from dawsync.support.paths import PathLike

_WAV = ("WAV", "WAVEX", "RF64")
_USE_CHANNEL_BITMAP = 1 << 16  # Core Audio's tag for a layout that is given as a mask


def add_metadata(path: Path, metadata: Metadata, container: str, channels: int) -> None:
    """Put in all that the format holds. A WAV with a speaker layout must have been written as WAVEX."""
    mask = speaker_mask(metadata, channels)
    if metadata.timecode is not None and container not in _WAV:
        metadata = replace(metadata, tags={**metadata.tags, TIMECODE_TAG: (str(metadata.timecode),)})
    if container == "FLAC":
        _add_to_flac(path, metadata, mask)
        return
    with open(path, "r+b") as file:
        if container in _WAV:
            if container != "WAV" and (mask or channels > 2):  # libsndfile guesses a layout
                _set_mask(file, mask)
            _append(file, chunks.RIFF, _wav_chunks(metadata))
        elif container == "AIFF":
            new = [(b"CHAN", _channel_layout(mask)), (b"iXML", metadata.ixml)]
            _append(file, chunks.AIFF, [*new, (b"ID3 ", tagging.to_id3(metadata))])
        elif container == "CAF":
            _append(file, chunks.CAF, [(b"chan", _channel_layout(mask)), (b"info", _caf_info(metadata))])


def speaker_mask(metadata: Metadata, channels: int) -> int:
    """The source's layout, if a result with this many channels can keep it; else 0."""
    return speakers.mask_of(metadata.speakers) if channels == metadata.channels else 0


def warn_of_losses(name: PathLike, metadata: Metadata, container: str, channels: int) -> None:
    """Say what `add_metadata` leaves out of a file of this kind."""
    if lost := list(_losses(metadata, container)):
        listed = " or ".join(filter(None, [", ".join(lost[:-1]), lost[-1]]))
        warn(f"{name}: {container} cannot hold the source's {listed}; write a .wav to keep everything")
    keeps_channels = channels == metadata.channels
    if (
        metadata.speakers
        and not speaker_mask(metadata, channels)
        and (keeps_channels or metadata.channels > 2)
    ):
        warn(
            f"{name}: cannot state the source's speaker layout ({' '.join(metadata.speakers)}); "
            "assign the channels in your DAW"
        )


def _losses(metadata: Metadata, container: str) -> Iterator[str]:
    timecode = (
        "timecode" if container == "W64" else f"timecode (but as a {TIMECODE_TAG} tag, which few DAWs read)"
    )
    # Each part: its name, whether the source has it, and the formats beside WAV that hold it.
    parts = (
        (timecode, metadata.timecode, ()),
        ("BWF description", broadcast.has_description(metadata.bext), ()),
        ("iXML", metadata.ixml, ("AIFF",)),
        ("speaker layout", speakers.mask_of(metadata.speakers), ("AIFF", "FLAC", "CAF")),
        ("tags", metadata.tags, ("AIFF", "FLAC", "CAF")),
        ("cover", metadata.pictures, ("AIFF", "FLAC")),
        (
            f"ID3 frames ({' '.join(sorted({f.FrameID for f in metadata.id3_frames}))})",
            metadata.id3_frames,
            ("AIFF",),
        ),
        ("markers and other WAV chunks", metadata.wav_chunks, ()),
    )
    for name, is_present, holders in parts:
        if is_present and container not in (*_WAV, *holders):
            yield name


def _wav_chunks(metadata: Metadata) -> list[tuple[bytes, bytes]]:
    """Tags go in twice: DAWs and file managers read INFO, and DJ programs read ID3."""
    bext = b"" if metadata.timecode is None else broadcast.bext_with(metadata.bext, metadata.timecode)
    return [
        (b"bext", bext),
        (b"iXML", metadata.ixml),
        *metadata.wav_chunks,
        (b"LIST", tagging.to_info(metadata.tags)),
        (b"id3 ", tagging.to_id3(metadata)),
    ]


def _set_mask(file: BinaryIO, mask: int) -> None:
    sample_format = next(chunk for chunk in chunks.chunks_in(file, chunks.RIFF) if chunk.name == b"fmt ")
    file.seek(sample_format.start + speakers.MASK_PLACE.start)
    file.write(struct.pack("<I", mask))


def _channel_layout(mask: int) -> bytes:
    return struct.pack(">III", _USE_CHANNEL_BITMAP, mask, 0) if mask else b""


def _caf_info(metadata: Metadata) -> bytes:
    pairs = [f"{name.lower()}\0{'; '.join(values)}\0" for name, values in metadata.tags.items()]
    return struct.pack(">I", len(pairs)) + "".join(pairs).encode() if pairs else b""


def _append(file: BinaryIO, layout: chunks.Layout, new: list[tuple[bytes, bytes]]) -> None:
    """Add the chunks that are not empty, and correct the size that the file's header states."""
    if not (data := b"".join(layout.pack(name, body) for name, body in new if body)):
        return
    first, *_, last = chunks.chunks_in(file, layout)
    file.seek(last.end)
    file.write(bytes(-last.end % layout.alignment) + data)
    size = file.truncate() - layout.header.size
    if first.name == b"ds64":
        file.seek(first.start)
        file.write(struct.pack("<Q", size))
    elif layout is not chunks.CAF:  # which states no size for the whole
        if size >> 32:
            raise OSError(0, "with its tags it is over 4 gigabytes; write .caf or .flac")
        file.seek(4)
        file.write(layout.header.pack(b"", size)[4:])


def _add_to_flac(path: Path, metadata: Metadata, mask: int) -> None:
    tags = {name: list(values) for name, values in metadata.tags.items()}
    if mask:
        tags[speakers.MASK_TAG] = [f"0x{mask:04X}"]
    if not (tags or metadata.pictures):
        return
    try:
        file = flac.FLAC(path)
        file.update(tags)
        for picture in metadata.pictures:
            block = flac.Picture()
            block.data, block.mime = picture.data, picture.mime
            block.type, block.desc = picture.role, picture.description
            file.add_picture(block)
        file.save()
    except MutagenError as error:
        raise OSError(0, f"its tags cannot be saved ({error}); write a .wav") from error
