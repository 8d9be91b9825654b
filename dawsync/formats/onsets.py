"""The research field's format: an onset's time on each line."""

from pathlib import Path

from dawsync.support.text import write_text
from dawsync.timeline.results import Timeline


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    """The file is empty if there are none."""
    write_text(path, "".join(f"{time:.6f}\n" for time in timeline.onsets))
