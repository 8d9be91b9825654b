"""A picture of the map, as PNG or SVG: the waveform under its bar lines, and the tempo curve."""

from collections.abc import Sequence
from pathlib import Path

from dawsync.audio.source import Audio
from dawsync.errors import warn
from dawsync.formats.picture.drawing import draw
from dawsync.formats.picture.outline import outline_of
from dawsync.support.paths import PathLike
from dawsync.timeline.results import Timeline


def write(timeline: Timeline, path: Path, destination: Path, stems: Sequence[PathLike | Audio]) -> None:
    """With `stems`, the waveform is that of their sum."""
    outline = outline_of(timeline, stems)
    if outline.lack and timeline.recording.path:
        warn(f"{destination}: drawn without the waveform: {outline.lack}")
    path.write_bytes(draw(timeline, outline, destination.suffix.lower().removeprefix(".")))
