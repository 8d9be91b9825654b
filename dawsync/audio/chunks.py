"""The chunks of which WAV, RF64, W64, AIFF and CAF files are made. Places and sizes are in bytes."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

AUDIO_CHUNKS = (b"data", b"SSND")
_MOST_CHUNKS = 1000  # a file of zeros would otherwise be walked eight bytes at a time
_LARGEST_READ = 64 << 20  # more than any cover picture


@dataclass(frozen=True)
class Layout:
    """How one kind of container frames its chunks."""

    first_chunk: int
    header: struct.Struct
    """The first four bytes of a chunk's name, and its size."""
    alignment: int
    open_ended: int
    """A writer that cannot seek states a size near the largest that the field holds: this or more."""
    size_counts_header: bool = False

    def pack(self, name: bytes, data: bytes) -> bytes:
        """A whole chunk, with its padding."""
        return self.header.pack(name, len(data)) + data + bytes(-len(data) % self.alignment)


RIFF = Layout(12, struct.Struct("<4sI"), 2, 0x7F000000)
AIFF = Layout(12, struct.Struct(">4sI"), 2, 0x7F000000)
CAF = Layout(8, struct.Struct(">4sQ"), 1, 1 << 62)
W64 = Layout(40, struct.Struct("<4s12xQ"), 8, 1 << 62, size_counts_header=True)
LAYOUTS = {
    b"RIFF": RIFF,
    b"RF64": RIFF,
    b"BW64": RIFF,
    b"RIFX": AIFF,
    b"FORM": AIFF,
    b"caff": CAF,
    b"riff": W64,
}
"""By the file's first four bytes."""


@dataclass(frozen=True)
class Chunk:
    """Where a chunk's data lies, by its header."""

    name: bytes
    start: int
    size: int
    is_open_ended: bool = False

    @property
    def end(self) -> int:
        return self.start + self.size

    def read(self, file: BinaryIO) -> bytes:
        """Its data, or nothing if the size is beyond belief."""
        file.seek(self.start)
        return file.read(self.size) if self.size <= _LARGEST_READ else b""


def layout_of(file: BinaryIO) -> Layout | None:
    """None if the file is not made of chunks."""
    file.seek(0)
    return LAYOUTS.get(file.read(4))


def chunks_in(file: BinaryIO, layout: Layout) -> Iterator[Chunk]:
    """Each chunk whose header is in the file. The last may end beyond it."""
    file_size, position = file.seek(0, 2), layout.first_chunk
    long_data_size = None  # RF64 states the audio's size in a chunk of its own
    for _ in range(_MOST_CHUNKS):
        start = position + layout.header.size
        if start > file_size:
            return
        file.seek(position)
        name, size = layout.header.unpack(file.read(layout.header.size))
        if layout.size_counts_header:
            size = max(size - layout.header.size, 0)
        if name == b"ds64":
            long_data_size = int.from_bytes(file.read(16)[8:], "little")
        if name == b"data" and size >= layout.open_ended and long_data_size is not None:
            chunk = Chunk(name, start, long_data_size)
        else:
            chunk = Chunk(name, start, size, is_open_ended=size >= layout.open_ended)
        yield chunk
        position = chunk.end + -chunk.end % layout.alignment
        if position > chunk.end and position < file_size:
            file.seek(chunk.end)
            if file.read(1).isalpha():  # some writers leave out the pad byte
                position = chunk.end
