"""Writes a timeline in other programs' formats. A format is one file and one line in `WRITERS`."""

import importlib
from pathlib import Path

from dawsync.errors import DawsyncError
from dawsync.support.paths import PathLike
from dawsync.support.targets import check_output
from dawsync.support.writing import writing
from dawsync.timeline.results import Timeline

WRITERS = {
    ".mid": "midi",
    ".midi": "midi",
    ".rpp": "reaper",
    ".dawproject": "dawproject",
    ".als": "ableton",
    ".txt": "audacity",
    ".csv": "table",
    ".jams": "jams",
    ".beats": "beats",
    ".onsets": "onsets",
}
"""Each module has `write(timeline, path, destination)`: it writes `path`, soon to be `destination`."""


def writer_for(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in WRITERS:
        raise DawsyncError(f"{path}: unknown suffix {suffix!r}; use one of {' '.join(WRITERS)}")
    return WRITERS[suffix]


def write(timeline: Timeline, path: PathLike, *, force: bool = False) -> None:
    module = importlib.import_module(f"{__name__}.{writer_for(path)}")
    check_output(path, force=force, inputs=(timeline.recording.path,))
    with writing(path, force=force) as temporary:
        module.write(timeline, temporary, Path(path))
