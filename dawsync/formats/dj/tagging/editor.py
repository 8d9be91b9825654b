"""What the editors of all kinds of file have in common."""

import os
from abc import ABC, abstractmethod
from typing import BinaryIO, ClassVar, NamedTuple

PADDING = 2048  # bytes left spare when a tag grows, so that a DJ program need not move the audio again


class Untaggable(Exception):
    """Says why a file's tags cannot be rewritten without loss, in words for the user."""

    def __init__(
        self, problem: str = "its header or tags are damaged", way_out: str = "save it anew with a tag editor"
    ) -> None:
        super().__init__(f"{problem}, so it is left as it is; {way_out}")


class Field(NamedTuple):
    """A tag's name in each tagging system. An ID3 object is named "GEOB:" and its description."""

    id3: str
    vorbis: str
    mp4: str


class Splice(NamedTuple):
    """Bytes that take the place of a file's bytes from `start` to `stop`."""

    start: int
    stop: int
    data: bytes


class Editor(ABC):
    """One file's tags, in memory. Values are bytes; text is ASCII."""

    SYSTEM: ClassVar[str]  # "id3", "vorbis" or "mp4"

    @staticmethod
    @abstractmethod
    def takes(head: bytes) -> bool:
        """Whether a file is of this kind, by what follows any ID3 tags at its start."""

    @abstractmethod
    def __init__(self, file: BinaryIO, start: int) -> None:
        """`start` is where the ID3 tags at the file's start end."""

    @abstractmethod
    def get(self, field: Field) -> bytes | None:
        """None if the file lacks this field."""

    @abstractmethod
    def set(self, field: Field, value: bytes) -> None:
        """Add the field, or replace it."""

    @abstractmethod
    def splices(self) -> list[Splice]:
        """What turns the file into one with these tags, from its start to its end."""


def read_at(file: BinaryIO, start: int, count: int) -> bytes:
    """Exactly these bytes."""
    if count < 0 or start + count > file_size(file):
        raise Untaggable
    file.seek(start)
    return file.read(count)


def file_size(file: BinaryIO) -> int:
    """In bytes."""
    return os.fstat(file.fileno()).st_size
