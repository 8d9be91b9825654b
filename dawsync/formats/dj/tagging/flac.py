"""A FLAC, whose tags are the Vorbis comments in one of the blocks before its audio."""

import struct
from typing import BinaryIO

from dawsync.formats.dj.tagging.editor import PADDING, Editor, Field, Splice, Untaggable, read_at

_PADDING_BLOCK, _COMMENT_BLOCK, _IS_LAST = 1, 4, 0x80
_BLOCK_HEADER = 4  # bytes
_LONGEST_BLOCK = (1 << 24) - 1
_COUNT = struct.Struct("<I")


class FlacEditor(Editor):
    """A comment is NAME=value, and its name's case does not count."""

    SYSTEM = "vorbis"

    @staticmethod
    def takes(head: bytes) -> bool:
        return head.startswith(b"fLaC")

    def __init__(self, file: BinaryIO, start: int) -> None:
        self._start = self._stop = start + len(b"fLaC")
        self._blocks: list[tuple[int, bytes]] = []
        is_last = False
        while not is_last:
            header = read_at(file, self._stop, _BLOCK_HEADER)
            body = read_at(file, self._stop + _BLOCK_HEADER, int.from_bytes(header[1:]))
            is_last, kind = bool(header[0] & _IS_LAST), header[0] & ~_IS_LAST
            self._stop += _BLOCK_HEADER + len(body)
            if kind != _PADDING_BLOCK:
                self._blocks.append((kind, body))
        comment_blocks = [body for kind, body in self._blocks if kind == _COMMENT_BLOCK]
        starts_with_frame = read_at(file, self._stop, 2) in (b"\xff\xf8", b"\xff\xf9")
        if len(comment_blocks) > 1 or not starts_with_frame:
            raise Untaggable
        if not comment_blocks:
            self._blocks.append((_COMMENT_BLOCK, b""))
        self._vendor, self._comments = _split(comment_blocks[0]) if comment_blocks else (b"", [])

    def get(self, field: Field) -> bytes | None:
        return next((comment.partition(b"=")[2] for comment in self._comments if _is(field, comment)), None)

    def set(self, field: Field, value: bytes) -> None:
        others = [comment for comment in self._comments if not _is(field, comment)]
        self._comments = [*others, field.vorbis.encode() + b"=" + value]

    def splices(self) -> list[Splice]:
        comments = _counted(self._vendor) + _COUNT.pack(len(self._comments))
        comments += b"".join(map(_counted, self._comments))
        if len(comments) > _LONGEST_BLOCK:
            raise Untaggable("its tags fill the 16 MB that FLAC allows")
        data = b"".join(
            _block(kind, comments if kind == _COMMENT_BLOCK else body) for kind, body in self._blocks
        )
        room = self._stop - self._start - len(data) - _BLOCK_HEADER
        padding = bytes(room if 0 <= room <= _LONGEST_BLOCK else PADDING)
        return [Splice(self._start, self._stop, data + _block(_PADDING_BLOCK | _IS_LAST, padding))]


def _is(field: Field, comment: bytes) -> bool:
    return comment.partition(b"=")[0].upper() == field.vorbis.encode()


def _block(kind: int, body: bytes) -> bytes:
    return bytes([kind]) + len(body).to_bytes(3) + body


def _counted(text: bytes) -> bytes:
    return _COUNT.pack(len(text)) + text


def _split(block: bytes) -> tuple[bytes, list[bytes]]:
    """The encoder's name, and the comments."""

    def text_at(place: int) -> tuple[bytes, int]:
        stop = place + _COUNT.size + _COUNT.unpack_from(block, place)[0]
        return block[place + _COUNT.size : stop], stop

    vendor, place = text_at(0)
    (count,) = _COUNT.unpack_from(block, place)
    comments, place = [], place + _COUNT.size
    for _ in range(count):
        comment, place = text_at(place)
        comments.append(comment)
    if place != len(block):
        raise Untaggable
    return vendor, comments
