"""The start of an MP3: its ID3 tags, and the Xing or Info frame that states its length."""

from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

_ID3_HEADER = 10  # bytes; a footer is as long
_HAS_FOOTER = 0x10
_LATEST_TAG = 44  # the word "Xing" follows the frame's header and side information, within this many bytes
_STATES_FRAMES_AND_BYTES = 0b11
_ID3V1_SIZE = 128


@dataclass(frozen=True)
class Extent:
    """Where the first frame starts, and how many bytes follow beyond those that it states."""

    start: int
    surplus: int

    @property
    def is_exact(self) -> bool:
        return 0 <= self.surplus <= _ID3V1_SIZE

    @property
    def is_cut_off(self) -> bool:
        """Some encoders count the tags in, so the size is allowed to be that much too large."""
        return self.surplus < -(self.start + _ID3V1_SIZE)


def skip_id3(file: BinaryIO) -> int:
    """Move to the end of any ID3 tags at the start, and return that place."""
    while (header := file.read(_ID3_HEADER))[:3] == b"ID3" and len(header) == _ID3_HEADER:
        size = 0
        for byte in header[6:]:  # seven bits of each
            size = (size << 7) + byte
        file.seek(size + (_ID3_HEADER if header[5] & _HAS_FOOTER else 0), 1)
    return file.seek(-len(header), 1)


def stated_extent(path: Path) -> Extent | None:
    """None unless the file is an MP3 whose first frame states its length."""
    needed = _LATEST_TAG + 16
    with open(path, "rb") as file:
        start = skip_id3(file)
        frame = file.read(needed)
    tag = max(frame.find(b"Xing"), frame.find(b"Info"))
    if len(frame) < needed or frame[0] != 0xFF or not 0 < tag <= _LATEST_TAG:
        return None
    flags, stated_bytes = frame[tag + 7], int.from_bytes(frame[tag + 12 : tag + 16], "big")
    if flags & _STATES_FRAMES_AND_BYTES != _STATES_FRAMES_AND_BYTES:
        return None
    return Extent(start, path.stat().st_size - start - stated_bytes)
