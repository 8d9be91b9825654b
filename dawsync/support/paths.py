"""What every reader and writer of files needs to say about them."""

import os
import unicodedata
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


def cause(error: OSError) -> str:
    """The system's reason, as the middle of a message."""
    return (error.strerror or str(error)).lower()


def folded_name(name: str) -> str:
    """The name as macOS and Windows compare it: without case, and with accents joined to their letters."""
    return unicodedata.normalize("NFC", name).casefold()


def file_identity(path: PathLike) -> tuple[int, int] | str | None:
    """What is the same for every name and link of one file. None if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    # Some network disks number all their files 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))
