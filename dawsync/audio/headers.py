"""Whether a file is as long as its header says. The decoders pass over that in silence."""

import struct
from typing import BinaryIO, NamedTuple


class Length(NamedTuple):
    is_cut_off: bool = False
    mended: tuple[int, bytes] | None = None
    """Where more audio follows than is stated, as after a loss of power: a place, and the bytes due there."""


class _Chunks(NamedTuple):
    first: int
    header: str  # the first four bytes of a chunk's name, and its length
    alignment: int


_CONTAINERS = {
    b"RIFF": _Chunks(12, "<4sI", 2),
    b"RIFX": _Chunks(12, ">4sI", 2),
    b"FORM": _Chunks(12, ">4sI", 2),
    b"RF64": _Chunks(12, "<4sI", 2),
    b"caff": _Chunks(8, ">4sQ", 1),
    b"riff": _Chunks(40, "<4s12xQ", 8),  # W64, whose lengths count the header too
}
_LONGEST_OGG_PAGE = 65307


def check_length(file: BinaryIO, start: bytes, size: int) -> Length:
    """`start` is the file's first four bytes."""
    if start == b"OggS":
        file.seek(max(0, size - _LONGEST_OGG_PAGE))
        tail = file.read()
        page = tail[tail.rfind(b"OggS\0") :]
        whole = len(page) > 27 and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])
        return Length(is_cut_off=not whole)
    if not (chunks := _CONTAINERS.get(start)):
        return Length()
    position, header_size, long_length = chunks.first, struct.calcsize(chunks.header), 0
    # A writer that cannot seek states a length near the largest that the field holds.
    open_ended = 0x7F000000 if header_size == 8 else 1 << 62
    for _ in range(1000):
        file.seek(min(position, size))
        if len(header := file.read(header_size)) < header_size:
            break
        name, length = struct.unpack(chunks.header, header)
        if name == b"ds64":
            long_length = int.from_bytes(file.read(16)[8:], "little")
        is_long = name == b"data" and length >= open_ended and start == b"RF64"
        end = position + max((long_length if is_long else length) + header_size * (start != b"riff"), 8)
        if name in (b"data", b"SSND"):
            if end > size:
                return Length(is_cut_off=is_long or length < open_ended)
            file.seek(end)
            # libsndfile reads a W64 to its end in any case.
            if size - end <= 4096 or start == b"riff" or _is_chunk(file.read(16), size - end, chunks):
                return Length()
            length = min(size - position - header_size, 2 * open_ended)
            return Length(mended=(position, struct.pack(chunks.header, name, length)))
        position = end + -end % chunks.alignment
    return Length(is_cut_off=True)


def _is_chunk(data: bytes, room: int, chunks: _Chunks) -> bool:
    """Writers disagree on the pad byte, and some append an ID3 tag."""
    headers = (struct.unpack_from(chunks.header, data, pad) for pad in (0, 1))
    return any(
        name[:3] == b"ID3" or (name.translate(None, b" _()").isalnum() and length <= room)
        for name, length in headers
    )
