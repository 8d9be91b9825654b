"""An m4a, whose tags are the items of the box moov/udta/meta/ilst.

The moov box also says where in the file each piece of audio lies. Where it grows in front of the
audio, those places are moved with it.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from dawsync.formats.dj.tagging.editor import Editor, Field, Splice, Untaggable, file_size, read_at

_HEADER = struct.Struct(">I4s")
_VERSION = bytes(4)  # with which some boxes start
_TO_ITEMS = (b"udta", b"meta", b"ilst")
_TO_AUDIO_PLACES = (b"trak", b"mdia", b"minf", b"stbl")
_PLACE_TYPES = {b"stco": ">u4", b"co64": ">u8"}
_TEXT, _INTEGER = 1, 21  # types of an item's data
_ITUNES_HANDLER = bytes(8) + b"mdirappl" + bytes(9)


class _Box(NamedTuple):
    name: bytes
    body: bytes

    def __bytes__(self) -> bytes:
        return _HEADER.pack(_HEADER.size + len(self.body), self.name) + self.body


class Mp4Editor(Editor):
    """A field is "tmpo", which holds a number, or a free item such as "com.apple.iTunes:initialkey"."""

    SYSTEM = "mp4"

    @staticmethod
    def takes(head: bytes) -> bool:
        return head[4:8] == b"ftyp"

    def __init__(self, file: BinaryIO, start: int) -> None:
        spans = dict(_top_boxes(file))
        if b"moof" in spans:
            raise Untaggable("it is stored in fragments, as for streaming", "save it anew as a plain m4a")
        if start or b"moov" not in spans:
            raise Untaggable
        self._start, self._stop = spans[b"moov"]
        (moov,) = _split(read_at(file, self._start, self._stop - self._start))
        self._moov = inner = moov.body
        for name in _TO_ITEMS:
            inner = _inside(_split(inner), name)
        self._items = _split(inner)

    def get(self, field: Field) -> bytes | None:
        for item in self._items:
            if _is(field, item):
                value = _inside(_split(item.body), b"data")[8:]  # after its type and its language
                return value if ":" in field.mp4 else str(int.from_bytes(value[:8]) or "").encode()
        return None

    def set(self, field: Field, value: bytes) -> None:
        if ":" in field.mp4:
            owner, name = field.mp4.encode().split(b":")
            parts = [_Box(b"mean", _VERSION + owner), _Box(b"name", _VERSION + name), _data(_TEXT, value)]
            new = _Box(b"----", _joined(parts))
        else:
            new = _Box(field.mp4.encode(), bytes(_data(_INTEGER, int(value).to_bytes(2))))
        self._items = [*(item for item in self._items if not _is(field, item)), new]

    def splices(self) -> list[Splice]:
        moov = _with_inner(self._moov, _TO_ITEMS, _joined(self._items))
        growth = _HEADER.size + len(moov) - (self._stop - self._start)
        return [Splice(self._start, self._stop, bytes(_Box(b"moov", self._with_audio_moved(moov, growth))))]

    def _with_audio_moved(self, body: bytes, growth: int) -> bytes:
        boxes = []
        for name, inner in _split(body):
            if name in _TO_AUDIO_PLACES:
                inner = self._with_audio_moved(inner, growth)
            elif kind := _PLACE_TYPES.get(name):
                if len(inner) < 8 or (len(inner) - 8) % np.dtype(kind).itemsize:
                    raise Untaggable
                places = np.frombuffer(inner[8:], kind).astype(np.int64)  # after a version and a count
                places[places >= self._stop] += growth
                if places.max(initial=0) > np.iinfo(kind).max:
                    raise Untaggable("it would pass its limit of 4 GB")
                inner = inner[:8] + places.astype(kind).tobytes()
            boxes.append(_Box(name, inner))
        return _joined(boxes)


def _top_boxes(file: BinaryIO) -> Iterator[tuple[bytes, tuple[int, int]]]:
    """Names, starts and stops, up to a tail that is no box, such as an ID3v1 tag."""
    place, size = 0, file_size(file)
    while place + _HEADER.size <= size:
        length, name = _HEADER.unpack(read_at(file, place, _HEADER.size))
        if length == 1:  # a longer length follows
            length = int.from_bytes(read_at(file, place + _HEADER.size, 8))
        if not _HEADER.size <= length <= size - place:
            return
        yield name, (place, place + length)
        place += length


def _split(body: bytes) -> list[_Box]:
    boxes, place = [], 0
    # QuickTime may end a list with four zeros.
    while place < len(body) and body[place:] != _VERSION:
        length, name = _HEADER.unpack_from(body, place)
        if not _HEADER.size <= length <= len(body) - place:
            raise Untaggable
        boxes.append(_Box(name, body[place + _HEADER.size : place + length]))
        place += length
    return boxes


def _joined(boxes: list[_Box]) -> bytes:
    return b"".join(map(bytes, boxes))


def _inside(boxes: list[_Box], name: bytes) -> bytes:
    """The first such box's contents, or those of a new one."""
    body = next((box.body for box in boxes if box.name == name), None)
    if name == b"meta":
        return bytes(_Box(b"hdlr", _ITUNES_HANDLER)) if body is None else body[len(_VERSION) :]
    return body or b""


def _with_inner(body: bytes, route: tuple[bytes, ...], innermost: bytes) -> bytes:
    """`body` with new contents for the box at the end of `route`."""
    if not route:
        return innermost
    boxes, name = _split(body), route[0]
    inner = _with_inner(_inside(boxes, name), route[1:], innermost)
    place = next((index for index, box in enumerate(boxes) if box.name == name), len(boxes))
    boxes[place : place + 1] = [_Box(name, _VERSION + inner if name == b"meta" else inner)]
    return _joined(boxes)


def _data(kind: int, value: bytes) -> _Box:
    return _Box(b"data", struct.pack(">II", kind, 0) + value)


def _is(field: Field, item: _Box) -> bool:
    if item.name != b"----":
        return item.name == field.mp4.encode()
    parts = _split(item.body)
    name = b":".join(_inside(parts, part)[len(_VERSION) :] for part in (b"mean", b"name"))
    return name.lower() == field.mp4.lower().encode()
