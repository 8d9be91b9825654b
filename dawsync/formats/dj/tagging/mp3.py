"""An MP3, whose ID3v2 tag comes first. Tags at its end, such as ID3v1 and APE, are not touched."""

import re
from typing import BinaryIO

from dawsync.formats.dj.tagging.editor import Splice, read_at
from dawsync.formats.dj.tagging.id3 import HEADER_BYTES, Id3Editor, tag_length

_LAYER_3_FRAME = re.compile(rb"\0*\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")


class Mp3Editor(Id3Editor):
    """Of several tags in a row, players read the first."""

    @staticmethod
    def takes(head: bytes) -> bool:
        return bool(_LAYER_3_FRAME.match(head))

    def __init__(self, file: BinaryIO, start: int) -> None:
        self._length = tag_length(read_at(file, 0, HEADER_BYTES)) if start else 0
        self.load(read_at(file, 0, self._length))

    def splices(self) -> list[Splice]:
        return [Splice(0, self._length, self.tag_bytes())]
