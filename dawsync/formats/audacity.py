"""Audacity labels: a point named bar.beat on each beat, and a region for each slice."""

from pathlib import Path

from dawsync.formats.common import bar_numbers
from dawsync.support.text import write_text
from dawsync.timeline.results import Timeline


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    """Slices alone need no tempo."""
    if not len(timeline.slices):
        timeline.require_tempo()
    beats = zip(timeline.beats, bar_numbers(timeline), timeline.grid.positions, strict=True)
    labels = [(time, time, f"{bar}.{position}") for time, bar, position in beats]
    slices = zip(timeline.slices, [*timeline.slices[1:], timeline.duration], strict=False)
    labels += [(start, end, f"Slice {number}") for number, (start, end) in enumerate(slices, 1)]
    write_text(path, "".join(f"{start:.6f}\t{end:.6f}\t{text}\n" for start, end, text in sorted(labels)))
