"""Cuts a recording into slices, and plays them again at another tempo."""

from collections.abc import Iterator

import numpy as np

from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio
from dawsync.errors import OptionError
from dawsync.render import cuts
from dawsync.support.arrays import Array, Samples
from dawsync.timeline.meter import NoteValue
from dawsync.timeline.results import Timeline

_GRID_REACH = 0.02  # a grid line takes an attack this near, so that no hit is cut through
_JUST_BEFORE = 0.005  # seconds: a grid line this far before the first sample still counts
_FADE_OUT = 0.003  # seconds, where a moved slice is cut short or ends in a gap


def parse_at(at: str) -> str | NoteValue:
    """Where to cut, as `slice_edges` takes it."""
    if at in ("onsets", "beats", "bars", "markers"):
        return at
    try:
        return NoteValue.parse(at)
    except OptionError:
        raise OptionError(
            "at", f"{at!r} is not onsets, beats, bars, markers or a note value such as 1/16 or 1/8t"
        ) from None


def slice_edges(audio: Audio, timeline: Timeline, at: str | NoteValue, shortest: float) -> Array:
    """The sample at which each slice starts, and the end. Joined again, the slices are the source."""
    if at == "markers":
        return _at_markers(audio, timeline)
    if at == "onsets":
        starts = cuts.refine(audio, timeline.onsets)
    else:
        tempo_map = timeline.exact_map
        if isinstance(at, NoteValue):
            times = tempo_map.seconds_at(tempo_map.lines(at, timeline.duration))
        else:
            times = timeline.beats if at == "beats" else timeline.downbeats
        starts = cuts.refine(
            audio, times[(times > -_JUST_BEFORE) & (times < timeline.duration)], keep_near=_GRID_REACH
        )
    if not len(starts):
        return starts
    least = max(shortest * audio.sample_rate, 1)
    edges = [0]  # whatever comes before the first cut is a slice too, unless it is too short
    for start in starts:
        if start - edges[-1] >= least and audio.frames - start >= least:
            edges.append(int(start))
    return np.array([*edges, audio.frames])


def _at_markers(audio: Audio, timeline: Timeline) -> Array:
    """The user has placed these, so they are neither moved nor thinned out."""
    if not len(timeline.slices):
        raise OptionError("at", f"{audio.name} has no slice markers; place some with `dawsync open`")
    starts = np.round(timeline.slices * audio.sample_rate).astype(int)
    return np.unique([0, *starts.clip(0, audio.frames), audio.frames])


def faded(blocks: Iterator[Samples], length: int, fade_in: int, fade_out: int) -> Iterator[Samples]:
    """The blocks, which hold `length` samples, with straight fades of so many samples."""
    done = 0
    for block in blocks:
        index = np.arange(done, done + len(block))
        gain = np.minimum((index + 1) / (fade_in + 1), (length - index) / (fade_out + 1)).clip(0, 1)
        done += len(block)
        yield block * gain[:, None]


def moved(audio: Audio, edges: Array, new_edges: Array) -> Iterator[Samples]:
    """Each slice at its new place, unstretched: cut short or followed by silence, with a fade."""
    reader = Reader(audio.blocks(), audio.channels)
    for start, length, room in zip(edges, np.diff(edges), np.diff(new_edges), strict=False):
        kept = min(length, room)
        fade = round(_FADE_OUT * audio.sample_rate) if length != room else 0
        yield from faded(reader.blocks(start, start + kept), kept, 0, fade)
        yield from Reader([], audio.channels).blocks(0, room - kept)
