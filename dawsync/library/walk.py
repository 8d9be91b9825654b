"""Finds the audio in folders and playlists."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import unquote

from dawsync.audio.source import AUDIO_SUFFIXES
from dawsync.errors import warn
from dawsync.support.paths import PathLike, cause
from dawsync.support.text import read_text, split_lines


def audio_files(paths: Iterable[PathLike], *, repeats: bool = False) -> list[Path]:
    """In the order given, and by name within a folder. Each file comes once, however it is linked."""
    found: dict[object, Path] = {}
    for path in map(Path, paths):
        is_playlist = path.suffix.lower() in (".m3u", ".m3u8")
        for file in _walk(path) if os.path.isdir(path) else _playlist(path) if is_playlist else [path]:
            found.setdefault(len(found) if repeats else os.path.realpath(file), file)
    return list(found.values())


def _walk(top: Path) -> Iterator[Path]:
    seen = set()

    def unreadable(error: OSError) -> None:
        warn(f"{error.filename}: this folder is skipped: {cause(error)}")

    for folder, subfolders, names in os.walk(top, onerror=unreadable, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        # Hidden entries include the "._" files that macOS leaves on other systems' disks.
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith(".") and os.path.splitext(name)[1].lower() in AUDIO_SUFFIXES:
                yield Path(folder, name)


def _url_path(url: str) -> str:
    """urllib would drop a network share's host, and all after a "#", which not every player escapes."""
    name = unquote(re.sub(r"(?i)^file:(//(localhost)?(?=/))?", "", url), errors="surrogateescape")
    return re.sub(r"^/+(?=[A-Za-z]:)", "", name)


def _playlist(path: Path) -> Iterator[Path]:
    for line in map(str.strip, split_lines(path, read_text(path))):
        if line and not line.startswith("#"):
            name = _url_path(line) if line.lower().startswith("file:/") else line.strip('"')
            exact = path.parent / name
            yield exact if os.path.exists(exact) else path.parent / name.replace("\\", "/")
