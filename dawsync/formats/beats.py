"""The research field's format: a beat's time and its place in the bar on each line."""

from pathlib import Path

from dawsync.support.text import write_text
from dawsync.timeline.results import Timeline


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    """Pickups keep their places in the bar before bar 1."""
    timeline.require_tempo()
    rows = zip(timeline.beats, timeline.grid.positions, strict=True)
    write_text(path, "".join(f"{time:.6f}\t{position}\n" for time, position in rows))
