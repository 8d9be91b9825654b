"""The user's choices that hold for every DJ format, and the words for what a format changes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from dawsync.timeline.track import Track

Changes: TypeAlias = list[str]
"""What is done to one track, in a few words each, such as "new grid"."""

GRID_KEPT, LOCKED_GRID_KEPT = "grid kept", "locked grid kept"


@dataclass(frozen=True)
class Settings:
    """An offset that is given takes the place of the program's own, for files of that kind."""

    keep_grids: bool = False
    mp3_offset_ms: float | None = None
    m4a_offset_ms: float | None = None

    def on_timeline(self, track: Track, usual_offset: Callable[[Track], float]) -> Track:
        """The track with its times as a program counts them. `usual_offset` gives that program's seconds."""
        given_ms = {"mp3": self.mp3_offset_ms, "aac": self.m4a_offset_ms}.get(track.priming.codec)
        return track.shifted(usual_offset(track) if given_ms is None else given_ms / 1000)


def grid_change(track: Track, had_grid: bool) -> str:
    """The words for writing the track's grid."""
    return f"{'grid replaced' if had_grid else 'new grid'} at {track.bpm:.2f} BPM"


def cues_change(count: int) -> Changes:
    """The words for adding this many cues."""
    if not count:
        return []
    return ["1 cue added" if count == 1 else f"{count} cues added"]
