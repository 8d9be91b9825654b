"""Serato's binary objects in a file's tags. ID3 holds them as they are, and FLAC and m4a as base64."""

import base64
import binascii

from dawsync.formats.dj.tagging.editor import Editor, Field, Untaggable

GRID = Field("GEOB:Serato BeatGrid", "SERATO_BEATGRID", "com.serato.dj:beatgrid")
CUES = Field("GEOB:Serato Markers2", "SERATO_MARKERS_V2", "com.serato.dj:markersv2")
FIRST_CUES = Field("GEOB:Serato Markers_", "SERATO_MARKERS", "com.serato.dj:markers")
TEMPO_AND_GAIN = Field("GEOB:Serato Autotags", "SERATO_AUTOGAIN", "com.serato.dj:autgain")

_LINE = 72  # characters of base64
_SPARE = b"A"  # Serato writes one character too many, and readers drop it


def damaged() -> Untaggable:
    """The error for an object that cannot be understood, and so could not be kept whole."""
    return Untaggable("its Serato tags are damaged or of an unknown version", "analyse it again in Serato")


def read_object(tags: Editor, field: Field) -> bytes | None:
    """None if the file lacks it. In FLAC and m4a, the spare character may add a byte at its end."""
    value = tags.get(field)
    if not value or tags.SYSTEM == "id3":
        return value or None
    data = from_base64(value)
    if not data.startswith(_heading(field)):
        raise damaged()
    return data.removeprefix(_heading(field))


def write_object(tags: Editor, field: Field, data: bytes) -> bool:
    """Add the object or replace it, and say whether that changed it."""
    value = data if tags.SYSTEM == "id3" else to_base64(_heading(field) + data) + _SPARE
    if tags.get(field) == value:
        return False
    tags.set(field, value)
    return True


def to_base64(data: bytes) -> bytes:
    """In lines, without padding."""
    text = base64.b64encode(data).rstrip(b"=")
    return b"\n".join(text[start : start + _LINE] for start in range(0, len(text), _LINE))


def from_base64(text: bytes) -> bytes:
    """With or without lines, padding and a spare character."""
    text = b"".join(text.split()).partition(b"=")[0]
    if len(text) % 4 == 1:
        text = text[:-1]
    try:
        return base64.b64decode(text + b"=" * (-len(text) % 4), validate=True)
    except binascii.Error as error:
        raise damaged() from error


def _heading(field: Field) -> bytes:
    return b"application/octet-stream\0\0" + field.id3.removeprefix("GEOB:").encode() + b"\0"
