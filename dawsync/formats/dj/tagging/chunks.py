"""A WAV or an AIFF, whose ID3v2 tag is one of its chunks."""

import struct
from typing import BinaryIO

from dawsync.formats.dj.tagging.editor import Splice, Untaggable, file_size, read_at
from dawsync.formats.dj.tagging.id3 import Id3Editor

_FIRST_CHUNK, _CHUNK_HEADER = 12, 8  # bytes
_LONGEST_TAIL = 4096  # bytes after the stated end; more is audio that the header does not own to


class ChunkEditor(Id3Editor):
    """The chunks must fill the stated length: with a wrong one, the tag would land in the audio."""

    @staticmethod
    def takes(head: bytes) -> bool:
        return head[:4] + head[8:12] in (b"RIFFWAVE", b"FORMAIFF", b"FORMAIFC")

    def __init__(self, file: BinaryIO, start: int) -> None:
        is_wav = read_at(file, start, 4) == b"RIFF"
        self._number = struct.Struct("<I" if is_wav else ">I")
        self._name = b"id3 " if is_wav else b"ID3 "
        self._end = _CHUNK_HEADER + self._number.unpack(read_at(file, 4, 4))[0]
        if start or not 0 <= file_size(file) - self._end <= _LONGEST_TAIL:
            raise Untaggable
        self._span: tuple[int, int] | None = None
        tag, place = b"", _FIRST_CHUNK
        while place < self._end:
            header = read_at(file, place, _CHUNK_HEADER)
            (length,) = self._number.unpack(header[4:])
            stop = place + _CHUNK_HEADER + length
            if stop > self._end or not header[:4].isascii():
                raise Untaggable
            if header[:4].lower() == b"id3 " and not self._span:
                tag = read_at(file, place + _CHUNK_HEADER, length)
                self._name, self._span = header[:4], (place, min(stop + length % 2, self._end))
            place = stop + length % 2
        self.load(tag)

    def splices(self) -> list[Splice]:
        start, stop = self._span or (self._end, self._end)
        tag = self.tag_bytes()
        tag += bytes(len(tag) % 2)
        missing_pad = bytes(start % 2)  # some writers leave it off their last chunk
        chunk = missing_pad + self._name + self._number.pack(len(tag)) + tag
        length = self._end - _CHUNK_HEADER + len(chunk) - (stop - start)
        if length >= 1 << 32:
            raise Untaggable("it would pass the format's limit of 4 GB", "convert it to FLAC")
        return [Splice(4, 8, self._number.pack(length)), Splice(start, stop, chunk)]
