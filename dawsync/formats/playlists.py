"""Reads M3U and PLS playlists, and finds their entries however the player spelled them.

An entry may be a path with either slash, or a file URL. It may have URL escapes, accents as separate
characters (as macOS writes them), or letters in another case.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from dawsync.errors import warn
from dawsync.support.paths import PathLike, folded_name
from dawsync.support.text import read_text, split_lines

_SUFFIXES = (".m3u", ".m3u8", ".pls")
_STREAM = re.compile(r"(?i)(?!file:)[a-z][a-z0-9+.-]+://")


def is_playlist(path: PathLike) -> bool:
    """By its suffix."""
    return Path(path).suffix.lower() in _SUFFIXES


def read_playlist(path: Path) -> list[Path]:
    """The files, in order. One that cannot be found is given as it is written, for its reader to report."""
    finder, files = _Finder(), []
    for entry in _entries(path):
        if _STREAM.match(entry):
            warn(f"{path}: {entry} is a stream, not a file, and is skipped")
            continue
        spellings = [path.parent / name for name in _spellings(entry)]
        exact = next(filter(os.path.exists, spellings), None)
        files.append(exact or next(filter(None, map(finder.find, spellings)), spellings[1]))
    return files


def _entries(path: Path) -> Iterator[str]:
    is_pls = path.suffix.lower() == ".pls"
    for line in split_lines(path, read_text(path)):
        line = line.strip().lstrip("\ufeff")  # lists that were joined keep their byte order marks
        if is_pls and (entry := re.fullmatch(r"(?i)File\d+ *= *(.+)", line)):
            yield entry[1]
        elif not is_pls and line and not line.startswith("#"):
            yield line


def _spellings(entry: str) -> list[str]:
    """The names that an entry may stand for, the most literal first. The second has forward slashes."""
    if entry.lower().startswith("file:"):
        # urllib would drop a network share's host, and all after a "#", which not every player escapes.
        name = re.sub(r"(?i)^file:(//(localhost)?(?=/))?", "", entry)
        readings = [_unescaped(name), name, unquote(name, "cp1252")]
    else:
        name = entry.strip('"')
        readings = [name, _unescaped(name), unquote(name, "cp1252")]
    readings = [re.sub(r"^/+(?=[A-Za-z]:)", "", reading).replace("\0", "%00") for reading in readings]
    return [spelling for reading in readings for spelling in (reading, reading.replace("\\", "/"))]


def _unescaped(name: str) -> str:
    return unquote(name, errors="surrogateescape")


class _Finder:
    """Finds a path whose parts differ from those on the disk in case or in how accents are stored."""

    def __init__(self) -> None:
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def find(self, path: Path) -> Path | None:
        found = Path(path.anchor)
        for part in path.relative_to(found).parts:
            matches = (
                [part] if os.path.exists(found / part) else self._listing(found).get(folded_name(part), [])
            )
            if len(matches) != 1:  # of two, either might be meant
                return None
            found /= matches[0]
        return found

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            for name in os.listdir(folder) if os.path.isdir(folder) and os.access(folder, os.R_OK) else ():
                listing.setdefault(folded_name(name), []).append(name)
        return self._listings[folder]
