"""An ID3v2 tag of version 2, 3 or 4. It keeps its version, and each frame that is not ours keeps its bytes."""

import io
import re
from typing import Any, NamedTuple

import mutagen
from mutagen import id3

from dawsync.formats.dj.tagging.editor import PADDING, Editor, Field, Untaggable

HEADER_BYTES = 10
_NEW_VERSION = 3  # the one that most players read
_UNSYNCHRONISED, _EXTENDED, _HAS_FOOTER = 0x80, 0x40, 0x10  # the header's flags
_FRAME_UNSYNCHRONISED = 0x02  # in a frame's second byte of flags, in version 4
_VERSION_2_NAMES = {"GEOB": "GEO", "TBPM": "TBP", "TKEY": "TKE"}
_LATIN_1 = b"\0"


class _Frame(NamedTuple):
    name: bytes
    flags: bytes
    body: bytes


class Id3Editor(Editor):
    """The part that MP3, WAV and AIFF share. Each finds the tag in its own way, and hands it to `load`."""

    SYSTEM = "id3"

    def load(self, tag: bytes) -> None:
        """Take a whole tag, or no bytes for a new one."""
        self._version, self._room = _NEW_VERSION, len(tag)
        self._frames: list[_Frame] = []
        if not tag:
            return
        if len(tag) < HEADER_BYTES or not tag.startswith(b"ID3") or tag[3] not in (2, 3, 4):
            raise Untaggable("its ID3 tag is of an unknown kind")
        self._version, flags = tag[3], tag[5]
        body = tag[HEADER_BYTES : HEADER_BYTES + from_seven_bits(tag[6:10])]
        if len(tag) < tag_length(tag) or tag[tag_length(tag) :].strip(b"\0"):
            raise Untaggable
        if flags & _UNSYNCHRONISED and self._version < 4:
            body = body.replace(b"\xff\0", b"\xff")
        if flags & _EXTENDED:
            body = self._after_extended_header(body)
        self._frames = self._split(body)
        if flags & _UNSYNCHRONISED and self._version == 4:  # ours are not, so each old frame must say so
            self._frames = [
                frame._replace(flags=bytes([frame.flags[0], frame.flags[1] | _FRAME_UNSYNCHRONISED]))
                for frame in self._frames
            ]

    def get(self, field: Field) -> bytes | None:
        found = self._find(field)
        if not found:
            return None
        _, frame = found[-1]
        return frame.data if frame.FrameID == "GEOB" else str(frame).encode()

    def set(self, field: Field, value: bytes) -> None:
        name, _, description = field.id3.partition(":")
        if description:  # a type, an empty file name and the description come before an object
            value = b"application/octet-stream\0\0" + description.encode() + b"\0" + value
        flags = b"" if self._version == 2 else b"\0\0"
        new = _Frame(self._stored_name(name), flags, _LATIN_1 + value)
        old = [frame for frame, _ in self._find(field)] if description else self._named(name)
        self._frames = [frame for frame in self._frames if frame not in old] + [new]

    def tag_bytes(self) -> bytes:
        """The whole tag. It is as long as the old one if it fits into that."""
        body = b"".join(map(self._frame_bytes, self._frames))
        room = self._room - HEADER_BYTES
        return self._with_header(body.ljust(room if len(body) <= room else len(body) + PADDING, b"\0"))

    def _with_header(self, body: bytes) -> bytes:
        return b"ID3" + bytes([self._version, 0, 0]) + to_seven_bits(len(body)) + body

    def _stored_name(self, name: str) -> bytes:
        return (_VERSION_2_NAMES[name] if self._version == 2 else name).encode()

    def _named(self, name: str) -> list[_Frame]:
        return [frame for frame in self._frames if frame.name == self._stored_name(name)]

    def _find(self, field: Field) -> list[tuple[_Frame, Any]]:
        """The field's frames, each with what mutagen reads in it, which knows their encodings and flags."""
        found = []
        for frame in self._named(field.id3.partition(":")[0]):
            try:
                alone = id3.ID3(io.BytesIO(self._with_header(self._frame_bytes(frame))), load_v1=False)
            except mutagen.MutagenError as error:
                raise Untaggable from error
            if field.id3 in alone:
                found.append((frame, alone[field.id3]))
        return found

    def _after_extended_header(self, body: bytes) -> bytes:
        """It holds the old tag's checksum and padding, which no longer hold."""
        if self._version == 2:
            raise Untaggable("its ID3 tag is compressed")
        if self._version == 3:
            return body[4 + int.from_bytes(body[:4]) :]
        return body[from_seven_bits(body[:4]) :]

    def _split(self, body: bytes) -> list[_Frame]:
        # Old versions of iTunes wrote version 4 with version 3's plain lengths.
        for has_plain_lengths in (False, True) if self._version == 4 else (True,):
            if (frames := self._try_to_split(body, has_plain_lengths)) is not None:
                return frames
        raise Untaggable

    def _try_to_split(self, body: bytes, has_plain_lengths: bool) -> list[_Frame] | None:
        """None unless the frames fill the tag, but for its padding."""
        header = re.compile(
            rb"([A-Z0-9]{3})(...)()" if self._version == 2 else rb"([A-Z0-9]{3}[A-Z0-9 \0])(....)(..)",
            re.DOTALL,
        )
        frames, place = [], 0
        while match := header.match(body, place):
            name, length, flags = match.groups()
            if not has_plain_lengths and max(length) > 127:
                return None
            place = match.end() + (int.from_bytes(length) if has_plain_lengths else from_seven_bits(length))
            frames.append(_Frame(name, flags, body[match.end() : place]))
        return frames if place <= len(body) and not body[place:].strip(b"\0") else None

    def _frame_bytes(self, frame: _Frame) -> bytes:
        size = len(frame.body)
        length = to_seven_bits(size) if self._version == 4 else size.to_bytes(len(frame.name))
        return frame.name + length + frame.flags + frame.body


def tag_length(header: bytes) -> int:
    """The bytes of a whole tag, from its header."""
    footer = HEADER_BYTES if header[5] & _HAS_FOOTER else 0
    return HEADER_BYTES + from_seven_bits(header[6:10]) + footer


def from_seven_bits(data: bytes) -> int:
    """A number that is stored with seven bits to a byte, the highest first."""
    return sum((byte & 127) << 7 * place for place, byte in enumerate(reversed(data)))


def to_seven_bits(number: int) -> bytes:
    """Four bytes of seven bits each, the highest first."""
    return bytes(number >> shift & 127 for shift in (21, 14, 7, 0))
