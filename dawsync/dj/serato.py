"""Serato's grid, which lives in a tag inside the audio file."""

import base64
import shutil
import struct
import zlib
from pathlib import Path

import mutagen
from mutagen import aiff, flac, id3, mp4, wave

from dawsync.audio import decoders
from dawsync.dj.track import Track
from dawsync.errors import DawsyncError
from dawsync.support.writing import writing

_NAME, _MIME = "Serato BeatGrid", "application/octet-stream"


def grid_bytes(track: Track) -> bytes:
    *earlier, last = track.markers
    rows = b"".join(struct.pack(">fI", marker.time, marker.beats) for marker in earlier)
    return struct.pack(">BBI", 1, 0, len(track.markers)) + rows + struct.pack(">ffB", last.time, last.bpm, 0)


def write_tagged(track: Track, target: Path, *, force: bool) -> None:
    """The tag goes on a copy, which then takes the target's place: no file is ever half written."""
    data = grid_bytes(track)
    text = base64.b64encode(f"{_MIME}\0\0{_NAME}\0".encode() + data).decode().rstrip("=")
    with writing(target, force=force) as temporary:
        shutil.copyfile(track.path, temporary)
        try:
            with open(temporary, "rb") as stream:
                file = mutagen.File(stream) or mutagen.File(track.path)
            if file is not None and file.tags is None:
                file.add_tags()
            options = {}
            if isinstance(file, flac.FLAC):
                file["SERATO_BEATGRID"] = "\n".join(text[i : i + 72] for i in range(0, len(text), 72))
            elif isinstance(file, mp4.MP4):
                file["----:com.serato.dj:beatgrid"] = mp4.MP4FreeForm(text.encode())
            elif file is not None and isinstance(file.tags, id3.ID3):
                if file.tags.version[1] == 3:  # mutagen would convert it to 2.4, and drop what that lacks
                    file, options = type(file)(temporary, translate=False), {"v2_version": 3}
                file.tags.add(id3.GEOB(encoding=0, mime=_MIME, desc=_NAME, data=data))
            else:
                raise DawsyncError(
                    f"{track.path}: Serato's grid goes into MP3, AIFF, WAV, FLAC and m4a files alone"
                )
            file.save(temporary, **options)
        except (mutagen.MutagenError, struct.error) as error:
            raise _unwritable(track) from error
        # In these, a header with a wrong length leads the tag into the audio.
        if isinstance(file, wave.WAVE | aiff.AIFF) and _checksum(temporary) != _checksum(Path(track.path)):
            raise _unwritable(track)


def _unwritable(track: Track) -> DawsyncError:
    return DawsyncError(f"{track.path}: its header or tags are damaged, so it gets no grid; save it anew")


def _checksum(path: Path) -> int | None:
    checksum = 0
    try:
        for block in decoders.open_stream(path).read("float32"):
            checksum = zlib.crc32(block.tobytes(), checksum)
    except decoders.Damaged:
        return None
    return checksum
