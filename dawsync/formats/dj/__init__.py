"""The DJ programs' formats. A library format is one file and one line in `LIBRARIES`.

Two formats are not chosen by an output's suffix: `serato` goes inside the audio files, and
`cue_sheet` beside a mix.
"""

import importlib
from collections.abc import Sequence
from pathlib import Path

from dawsync.errors import DawsyncError, OptionError
from dawsync.formats.common import xml_bytes
from dawsync.formats.dj.merging import read_library
from dawsync.formats.dj.settings import Changes, Settings
from dawsync.support.paths import PathLike
from dawsync.support.writing import writing
from dawsync.timeline.track import Track

LIBRARIES = {
    ".xml": "rekordbox",
    ".nml": "traktor",
    ".csv": "table",
    ".m3u": "playlist",
    ".m3u8": "playlist",
}
"""A plain list's module has `file_bytes(tracks)`. One that can be merged has its `ROOT` tag,
`new_library(tracks)`, and `add(root, tracks, settings)`, which returns each track's changes."""


class Library:
    """A library to be written. It checks the suffix and reads the old library at once, before a long scan.

    >>> library = Library("crate.xml")
    >>> library.add([Track(Path("/music/a.wav"), 200, 44100)], Settings())
    [['new track']]
    >>> library.write(force=True)
    """

    def __init__(self, path: PathLike, merge: PathLike | None = None) -> None:
        suffix = Path(path).suffix.lower()
        if suffix not in LIBRARIES:
            raise DawsyncError(f"{path}: unknown suffix {suffix!r}; use one of {' '.join(LIBRARIES)}")
        self._format = importlib.import_module(f"{__name__}.{LIBRARIES[suffix]}")
        self._can_merge = hasattr(self._format, "ROOT")
        if merge and not self._can_merge:
            raise OptionError("merge", "goes with an output of .xml or .nml")
        self._root = read_library(merge, self._format.ROOT) if merge else None
        self._path = path
        self._tracks: list[Track] = []

    def add(self, tracks: Sequence[Track], settings: Settings) -> list[Changes]:
        """Add the tracks, or bring them up to date, and return what that changes for each. Writes nothing."""
        if not self._can_merge:
            self._tracks += tracks
            return [["listed"] for _ in tracks]
        if self._root is None:
            self._root = self._format.new_library(tracks)
        return self._format.add(self._root, tracks, settings)

    def write(self, *, force: bool) -> None:
        """Write the file, whole or not at all."""
        data = self._format.file_bytes(self._tracks) if self._root is None else xml_bytes(self._root)
        with writing(self._path, force=force) as part:
            part.write_bytes(data)
