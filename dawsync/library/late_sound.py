"""Carries corrections that version 0.1 made to a video over to the video's own time.

That version counted from the first sample of the sound, which may start after the picture.
"""

import contextlib
from dataclasses import replace

from dawsync.api.analysis import Analysis
from dawsync.audio.source import Audio, open_audio
from dawsync.errors import DawsyncError, warn
from dawsync.library import store
from dawsync.timeline.results import Edit

_SAME_LENGTH_SECONDS = 0.002


def video_behind(analysis: Analysis) -> Audio | None:
    """The analysis's own file, if that is still there and the analysis counts from its sound."""
    if analysis.recording.path and _is_early(analysis):
        with contextlib.suppress(DawsyncError):
            audio = open_audio(analysis.recording.path)
            return audio if counts_from_the_sound(analysis, audio) else None
    return None


def _is_early(analysis: Analysis) -> bool:
    return str(analysis.made_by.get("dawsync")).startswith("0.1.")


def counts_from_the_sound(analysis: Analysis, audio: Audio) -> bool:
    """Whether this is an analysis of the audio by version 0.1, and so lies `stream.delay` beside ours."""
    if not (audio.stream.delay and _is_early(analysis)):
        return False
    audio.measure()
    return abs(audio.duration - audio.stream.delay - analysis.duration) < _SAME_LENGTH_SECONDS


def in_the_videos_time(old: Analysis, found: Analysis, audio: Audio) -> Analysis:
    """The new analysis `found`, with the old one's beats moved and laid over it as one correction."""
    delay = audio.stream.delay
    grid = replace(old.grid, times=old.beats + delay)
    grid = grid[grid.times >= 0]
    notes = tuple(
        replace(n, start=n.start + delay, end=n.end + delay) for n in old.notes if n.start + delay >= 0
    )
    warn(f"{audio.name}: its earlier map was moved by {delay:+.3f} s, into the video's own time")
    edit = Edit("earlier_map", {"ms": round(1000 * delay, 1)}, grid)
    return replace(found, grid=grid, unedited=found.grid, edits=(edit,), notes=notes)


def update_store(found: Analysis, audio: Audio) -> None:
    """If the store has the audio's corrections in the old time, put them in the new."""
    if not audio.stream.delay or store.find(found.recording):
        return
    for recording in store.recordings_lasting(found.duration - audio.stream.delay, _SAME_LENGTH_SECONDS):
        if (old := store.find(recording)) and counts_from_the_sound(old, audio):
            with store.entry(found.recording) as entry:
                entry.put(replace(in_the_videos_time(old, found, audio), notes=()))
                entry.of(recording).delete()
            return
