"""Writes tracks as a DJ library, a table or a playlist."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path, PurePath

from dawsync.dj import rekordbox, traktor
from dawsync.dj.existing import read_library
from dawsync.dj.track import Track
from dawsync.errors import DawsyncError, OptionError
from dawsync.formats.common import printable, xml_bytes
from dawsync.support.paths import PathLike
from dawsync.support.writing import writing

_LIBRARIES = {".xml": rekordbox, ".nml": traktor}
SUFFIXES = (*_LIBRARIES, ".csv", ".m3u", ".m3u8")


class LibraryWriter:
    """Checks the output and reads the old library at once, before a long scan and not after it."""

    def __init__(self, path: PathLike, merge: PathLike | None = None) -> None:
        self._path, self._suffix = path, Path(path).suffix.lower()
        if self._suffix not in SUFFIXES:
            raise DawsyncError(f"{path}: unknown suffix {self._suffix!r}; use one of {' '.join(SUFFIXES)}")
        if merge and self._suffix not in _LIBRARIES:
            raise OptionError("merge", "goes with an output of .xml or .nml")
        self._existing = read_library(merge, _LIBRARIES[self._suffix].ROOT) if merge else None

    def write(
        self,
        tracks: Sequence[Track],
        *,
        force: bool,
        keep_grids: bool = False,
        mp3_offset_ms: float | None = None,
    ) -> None:
        if module := _LIBRARIES.get(self._suffix):
            program = module.__name__.rpartition(".")[2]
            shifted = [track.for_program(program, mp3_offset_ms) for track in tracks]
            data = xml_bytes(module.library(shifted, self._existing, keep_grids))
        else:
            data = _table(tracks) if self._suffix == ".csv" else _playlist(tracks)
        with writing(self._path, force=force) as temporary:
            temporary.write_bytes(data)


def _cell(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + printable(text)


def _table(tracks: Sequence[Track]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        [
            "path",
            "title",
            "artist",
            "duration",
            "bpm",
            "grid",
            "confidence",
            "key",
            "camelot",
            "lufs",
            "first_downbeat",
            "mix_in",
            "mix_out",
            "phrases",
        ]
    )
    for track in tracks:
        cues, grid = dict(track.cues), ("none", "constant", "variable")[min(len(track.markers), 2)]
        times = [f"{cues[name]:.3f}" if cues else "" for name in ("First downbeat", "Mix in", "Mix out")]
        rhythm = [f"{track.duration:.3f}", track.bpm and f"{track.bpm:.3f}", grid, track.confidence]
        names = [_cell(name) for name in (str(track.path), track.title, track.artist)]
        writer.writerow(
            [
                *names,
                *rhythm,
                track.key,
                track.camelot,
                track.lufs,
                *times,
                " ".join(f"{t:.3f}" for t in track.phrases),
            ]
        )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads accents


def _entry(path: PurePath) -> str:
    return name if printable(name := str(path)) == name else rekordbox.location(path)


def _playlist(tracks: Sequence[Track]) -> bytes:
    lines = ["#EXTM3U"]
    for track in tracks:
        lines += [
            f"#EXTINF:{round(track.duration)},{printable(' - '.join(filter(None, [track.artist, track.title])))}",
            _entry(track.path),
        ]
    return "\n".join([*lines, ""]).encode()
