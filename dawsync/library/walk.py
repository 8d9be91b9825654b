"""Finds the audio in folders and playlists."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from dawsync.audio.source import is_audio
from dawsync.errors import warn
from dawsync.formats.playlists import is_playlist, read_playlist
from dawsync.support.paths import PathLike, cause


def audio_files(paths: Iterable[PathLike], *, repeats: bool = False) -> list[Path]:
    """In the order given, and by name within a folder. Each file comes once, however it is linked.

    With `repeats`, it comes as often as it is named.
    """
    found: dict[object, Path] = {}
    for path in map(Path, paths):
        for file in _files_in(path):
            found.setdefault(len(found) if repeats else os.path.realpath(file), file)
    return list(found.values())


def _files_in(path: Path) -> Iterable[Path]:
    if os.path.isdir(path):
        return _walk(path)
    return read_playlist(path) if is_playlist(path) else [path]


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
            if not name.startswith(".") and is_audio(Path(folder, name)):
                yield Path(folder, name)
