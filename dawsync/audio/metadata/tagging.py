"""Tags in ID3, Vorbis comments and a WAV's INFO list, to and from their names in Vorbis comments."""

import base64
import contextlib
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mutagen import MutagenError, flac, id3

from dawsync.audio.chunks import RIFF
from dawsync.audio.metadata.model import Metadata, Picture

Tag = tuple[str, str]
# The name, the ID3 frame and the INFO chunk. Any other tag becomes a TXXX frame.
_NAMES = (
    ("TITLE", "TIT2", b"INAM"),
    ("ARTIST", "TPE1", b"IART"),
    ("ALBUM", "TALB", b"IPRD"),
    ("DATE", "TDRC", b"ICRD"),
    ("GENRE", "TCON", b"IGNR"),
    ("TRACKNUMBER", "TRCK", b"ITRK"),
    ("COPYRIGHT", "TCOP", b"ICOP"),
    ("ENCODED_BY", "TENC", b"ITCH"),
    ("LANGUAGE", "TLAN", b"ILNG"),
    ("ENCODER", "TSSE", b"ISFT"),
    ("COMMENT", "COMM", b"ICMT"),
    ("LYRICS", "USLT", None),
    ("ALBUMARTIST", "TPE2", None),
    ("CONDUCTOR", "TPE3", None),
    ("REMIXER", "TPE4", None),
    ("COMPOSER", "TCOM", None),
    ("LYRICIST", "TEXT", None),
    ("DISCNUMBER", "TPOS", None),
    ("GROUPING", "TIT1", None),
    ("SUBTITLE", "TIT3", None),
    ("LABEL", "TPUB", None),
    ("ISRC", "TSRC", None),
    ("BPM", "TBPM", None),
    ("INITIALKEY", "TKEY", None),
    ("COMPILATION", "TCMP", None),
    ("LENGTH", "TLEN", None),
    ("ENGINEER", None, b"IENG"),
    ("KEYWORDS", None, b"IKEY"),
    ("SUBJECT", None, b"ISBJ"),
    ("SOURCE", None, b"ISRC"),
)
_FRAME_OF = {name: frame for name, frame, _ in _NAMES if frame}
_INFO_OF = {name: chunk for name, _, chunk in _NAMES if chunk}
_NAME_OF_FRAME = {frame: name for name, frame in _FRAME_OF.items()}
_NAME_OF_INFO = {chunk: name for name, chunk in _INFO_OF.items()} | {b"IPRT": "TRACKNUMBER"}
_OTHER_INFO = "INFO_"  # before the chunk's own name
_SYNONYMS = {
    "TRACK": "TRACKNUMBER",
    "TRACK NUMBER": "TRACKNUMBER",
    "DISC": "DISCNUMBER",
    "ALBUM_ARTIST": "ALBUMARTIST",
    "COMMENTS": "COMMENT",
    "YEAR": "DATE",
    "TMPO": "BPM",
    "TEMPO": "BPM",
}
# These describe the source's encoding or its level, so they would be untrue of what we write.
_OF_THE_ENCODING = re.compile(
    r"ENCODER.*|LENGTH|(APPROXIMATE )?DURATION.*|(MAJOR|COMPATIBLE)_BRANDS?|MINOR_VERSION|HANDLER_NAME|VENDOR_ID"
    r"|ITUN(NORM|SMPB|PGAP)|GAPLESS_PLAYBACK|REPLAYGAIN_.*|R128_.*|WMFSDK.*|ISVBR"
    r"|(.*_)?(UL|UID|UMID)|(PRODUCT|TOOLKIT)_(NAME|VERSION).*|COMPANY_NAME|APPLICATION_PLATFORM"  # of an MXF
)


def gathered(tags: Iterable[Tag]) -> dict[str, tuple[str, ...]]:
    """The tags that still hold for processed audio, each under one name and with all its values."""
    found: dict[str, tuple[str, ...]] = {}
    for key, value in tags:
        name = re.sub(r"[^ -<>-}]", "_", key.upper())  # all that a Vorbis comment's name may hold
        name = _SYNONYMS.get(name, name)
        value = value.strip("\0").encode("utf-8", "replace").decode()
        if name and value and not _OF_THE_ENCODING.fullmatch(name) and value not in found.get(name, ()):
            found[name] = (*found.get(name, ()), value)
    return found


def from_id3(tag: id3.ID3) -> Metadata:
    """The text, the pictures and the other frames of an ID3 tag."""
    texts: list[Tag] = []
    pictures, others = [], []
    for frame in tag.values():
        description = getattr(frame, "desc", "")
        if frame.FrameID == "APIC":
            pictures.append(Picture(frame.data, frame.mime, int(frame.type), description))
        elif frame.FrameID == "TXXX" or frame.FrameID in _NAME_OF_FRAME:
            values = [frame.text] if isinstance(frame.text, str) else frame.text
            texts += [(description or _NAME_OF_FRAME.get(frame.FrameID, ""), str(value)) for value in values]
        else:
            others.append(frame)
    return Metadata(tags=gathered(texts), pictures=tuple(pictures), id3_frames=tuple(others))


def to_id3(metadata: Metadata) -> bytes:
    """Version 2.3, which more players read than 2.4. Empty if there is nothing to put in it."""
    tag, utf16 = id3.ID3(), id3.Encoding.UTF16
    for name, values in metadata.tags.items():
        if name not in _FRAME_OF:
            tag.add(id3.TXXX(encoding=utf16, desc=name, text=list(values)))
        elif name == "LYRICS":
            tag.add(id3.USLT(encoding=utf16, text="\n".join(values)))
        else:
            tag.add(id3.Frames[_FRAME_OF[name]](encoding=utf16, text=list(values)))
    for picture in metadata.pictures:
        tag.add(id3.APIC(utf16, picture.mime, picture.role, picture.description, picture.data))
    for frame in metadata.id3_frames:
        tag.add(frame)
    if not tag:
        return b""
    # Saved without conversion, since that would drop the frames that 2.3 lacks; readers accept them.
    tag.save(buffer := io.BytesIO(), v1=0, v2_version=3, v23_sep=None, padding=lambda _: 0)
    return buffer.getvalue()


def from_vorbis(file: Any) -> Metadata:
    """The comments and pictures of a FLAC or Ogg file that mutagen has opened."""
    texts, blocks = [], list(getattr(file, "pictures", ()))
    for name, value in file.tags or ():
        if name.upper() == "METADATA_BLOCK_PICTURE":
            with contextlib.suppress(ValueError, MutagenError):
                blocks.append(flac.Picture(base64.b64decode(value)))
        else:
            texts.append((name, value))
    pictures = tuple(Picture(block.data, block.mime, block.type, block.desc) for block in blocks)
    return Metadata(tags=gathered(texts), pictures=pictures)


def from_info(data: bytes) -> Iterator[Tag]:
    """The tags in an INFO list, which states no encoding."""
    position = len(b"INFO")
    while position + RIFF.header.size <= len(data):
        chunk, size = RIFF.header.unpack_from(data, position)
        position += RIFF.header.size
        text = data[position : position + size].partition(b"\0")[0]
        name = _NAME_OF_INFO.get(chunk) or _OTHER_INFO + chunk.decode("latin-1")
        try:
            yield name, text.decode()
        except UnicodeError:
            yield name, text.decode("cp1252", "replace")
        position += size
        if data[position : position + 1] == b"\0":  # the pad byte, which some writers leave out
            position += 1


def to_info(tags: Mapping[str, tuple[str, ...]]) -> bytes:
    """An INFO list of the tags that it has names for. Empty if there are none."""
    data = b""
    for name, values in tags.items():
        other = re.fullmatch(_OTHER_INFO + "(....)", name)
        if chunk := other[1].encode() if other else _INFO_OF.get(name):
            data += RIFF.pack(chunk, "; ".join(values).encode() + b"\0")
    return data and b"INFO" + data
