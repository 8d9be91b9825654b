"""Serato's grid and cues, which live in tags inside the audio file, with the standard BPM and key tags."""

import struct
from dataclasses import dataclass
from pathlib import Path

from dawsync.errors import DawsyncError
from dawsync.formats.dj.priming import mp3_frame_samples
from dawsync.formats.dj.serato import grid
from dawsync.formats.dj.serato.cues import Cues
from dawsync.formats.dj.settings import (
    GRID_KEPT,
    LOCKED_GRID_KEPT,
    Changes,
    Settings,
    cues_change,
    grid_change,
)
from dawsync.formats.dj.tagging import open_tags
from dawsync.formats.dj.tagging.editor import Editor, Field, Splice, Untaggable
from dawsync.timeline.track import Track

_BPM = Field("TBPM", "BPM", "tmpo")
_KEY = Field("TKEY", "INITIALKEY", "com.apple.iTunes:initialkey")
_OTHER_KEY = Field("TKEY", "KEY", "com.apple.iTunes:KEY")  # where some programs keep it


@dataclass(frozen=True)
class Tagging:
    """What tagging a file would change: in words, and as splices, which are none if it is up to date."""

    changes: Changes
    splices: list[Splice]


def offset(track: Track) -> float:
    """As measured in Mixxx 2.5: it skips an MP3's first frame, header or not, and trims no delay."""
    priming = track.priming
    if priming.codec != "mp3":
        return 0.0
    return (priming.header_frame + priming.trimmed - mp3_frame_samples(track.sample_rate)) / track.sample_rate


def plan_tagging(track: Track, settings: Settings) -> Tagging:
    """Work out the new tags of the track's file. Writes nothing.

    >>> plan_tagging(Track(Path("take.wav"), 20, 44100, key="A minor"), Settings()).changes
    ['key tag Am']
    """
    track = settings.on_timeline(track, offset)
    try:
        tags = open_tags(Path(track.path), is_mp3=track.priming.codec == "mp3")
        cues = Cues(tags)
        kept = _reason_to_keep_grid(tags, cues, settings) if track.markers else []
        changes = [] if kept else _set_grid(tags, track)
        changes += cues_change(cues.add(track.cues)) + _fill_in_key(tags, track)
        changes += _set_bpm(tags, track, is_grid_ours=not kept)
        return Tagging(kept + changes, tags.splices() if changes else [])
    except Untaggable as error:
        raise DawsyncError(f"{track.path}: {error}") from error
    except struct.error as error:
        raise DawsyncError(f"{track.path}: {Untaggable()}") from error


def _reason_to_keep_grid(tags: Editor, cues: Cues, settings: Settings) -> Changes:
    if cues.is_grid_locked:
        return [LOCKED_GRID_KEPT]
    return [GRID_KEPT] if settings.keep_grids and grid.stored_bpm(tags) else []


def _set_grid(tags: Editor, track: Track) -> Changes:
    had_grid = bool(grid.stored_bpm(tags))
    return [grid_change(track, had_grid)] if track.markers and grid.write(tags, track) else []


def _set_bpm(tags: Editor, track: Track, is_grid_ours: bool) -> Changes:
    """The tag follows the grid. The standards allow only a whole number."""
    old = tags.get(_BPM)
    bpm = track.bpm if is_grid_ours else None if old else grid.stored_bpm(tags)
    if not bpm or _is_about(old, bpm):
        return []
    tags.set(_BPM, str(round(bpm)).encode())
    return [f"BPM tag {round(bpm)}"]


def _is_about(text: bytes | None, bpm: float) -> bool:
    try:
        return abs(float(text or b"") - bpm) <= 0.5
    except ValueError:
        return False


def _fill_in_key(tags: Editor, track: Track) -> Changes:
    """A key that the file has may be the DJ's own."""
    if not track.key or tags.get(_KEY) or tags.get(_OTHER_KEY):
        return []
    tags.set(_KEY, track.short_key.encode())
    return [f"key tag {track.short_key}"]
