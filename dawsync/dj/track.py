"""Makes a `Track` of a recording and its analysis. Scans pass it on, and cache it, as JSON."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dawsync.api.analysis import Analysis
from dawsync.audio import loudness
from dawsync.audio.source import Audio
from dawsync.audio.tags import read_tags
from dawsync.dj import phrases
from dawsync.formats.dj.priming import read_priming
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.simplify import simplify
from dawsync.timeline.track import Cue, Marker, Priming, Track

_TOLERANCE = 0.004  # seconds that a bar line may be off, which leaves room for each program's own rounding
_SAME_PERIOD = 1e-7  # seconds by which the beats of a constant grid differ through rounding
_MOST_OCTAVES = 2  # that a tempo is doubled or halved


class GriddedTrack(NamedTuple):
    """A track with what a mix needs besides: each of its beats, and the attacks that stretching must keep."""

    track: Track
    grid: Grid
    onsets: Seconds


def track_json(audio: Audio, analysis: Analysis, bpm_range: tuple[float, float]) -> str:
    """The job that a library scan runs for each file. It holds no path, since the file may move."""
    return json.dumps(asdict(make_track(audio, folded(analysis, bpm_range))) | {"path": None})


def track_from_json(text: str, path: Path) -> Track:
    """What `track_json` gave for the file that is now at `path`."""
    fields = json.loads(text)
    fields["path"] = Path(os.path.abspath(path))
    fields["priming"] = Priming(*fields["priming"])
    fields["markers"] = tuple(Marker(*row) for row in fields["markers"])
    fields["cues"] = tuple(Cue(*row) for row in fields["cues"])
    fields["phrases"] = tuple(fields["phrases"])
    return Track(**fields)


def gridded_track_json(audio: Audio, analysis: Analysis, bpm_range: tuple[float, float]) -> str:
    """The job that a mix's scan runs for each file."""
    grid = folded(analysis, bpm_range).grid
    arrays = (analysis.onsets, grid.times, grid.positions, grid.quarters)
    return json.dumps([track_json(audio, analysis, bpm_range), *(array.tolist() for array in arrays)])


def gridded_track_from_json(text: str, path: Path) -> GriddedTrack:
    """What `gridded_track_json` gave for the file that is now at `path`."""
    track, *lists = json.loads(text)
    onsets, times, positions, quarters = map(np.array, lists)
    return GriddedTrack(track_from_json(track, path), Grid(times, positions, quarters, np.ones(1)), onsets)


def make_track(audio: Audio, analysis: Analysis) -> Track:
    """Add the file's tags, loudness, phrases and cues to its analysis."""
    assert audio.path
    levels, downbeats = loudness.measure(audio), analysis.downbeats.tolist()
    starts, cues = [], []
    if analysis.bpm:
        last_bar_end = analysis.beats[-1] + 60 / analysis.bpm
        by_bar = phrases.bar_levels(levels.bands, analysis.downbeats, last_bar_end)
        starts = phrases.find_phrases(by_bar)
        cues = phrases.choose_cues(by_bar, starts)
    return Track(
        audio.path,
        analysis.duration,
        audio.sample_rate,
        tags=read_tags(audio),
        priming=read_priming(audio),
        bpm=analysis.bpm,
        confidence=round(analysis.confidence, 3),
        key=analysis.key,
        key_confidence=analysis.key_confidence,
        lufs=levels.lufs,
        markers=markers(analysis.grid) if analysis.bpm else (),
        phrases=tuple(downbeats[bar] for bar in starts),
        cues=tuple(Cue(name, downbeats[bar]) for name, bar in cues),
    )


def folded(analysis: Analysis, bpm_range: tuple[float, float]) -> Analysis:
    """Doubled or halved towards the DJ's range, unless the user has corrected it.

    Eighths are fast by nature, and halving them would lose every other bar line of 7/8.

    >>> import dawsync
    >>> round(folded(dawsync.analyze("loop.wav"), (50, 100)).bpm)
    60
    """
    bpm = analysis.bpm
    if analysis.edits or not bpm or analysis.grid.main_meter.beat_quarters <= 0.5:
        return analysis
    low, high = bpm_range

    def distance_from_range(octaves: int) -> tuple[float, int]:
        moved = bpm * 2.0**octaves
        return max(low / moved, moved / high, 1), abs(octaves)

    octaves = min(range(-_MOST_OCTAVES, _MOST_OCTAVES + 1), key=distance_from_range)
    for _ in range(abs(octaves)):
        analysis = analysis.double() if octaves > 0 else analysis.halve()
    return analysis


def markers(grid: Grid) -> tuple[Marker, ...]:
    """The fewest that keep every bar line. Traktor and Serato take each marker for a downbeat."""
    result, meters = [], grid.meters
    changes = [bar for bar in range(len(meters)) if bar == 0 or meters[bar] != meters[bar - 1]]
    for first, stop in zip(changes, [*changes[1:], len(meters)], strict=True):
        bar_lines = grid.bar_starts[first : stop + 1]
        if stop == len(meters) and bar_lines[-1] < len(grid) - 1:
            bar_lines = np.append(bar_lines, len(grid) - 1)  # the last bar has no line after it
        if len(bar_lines) > 1:
            result += _markers_in_meter(bar_lines, grid.times[bar_lines], meters[first])
    return tuple(result)


def _markers_in_meter(beats: Array, times: Array, meter: Meter) -> list[Marker]:
    """From the beat numbers and the times of bar lines."""
    if np.ptp(np.diff(times) / np.diff(beats)) < _SAME_PERIOD:
        corners, times = np.array([0, -1]), times[[0, -1]]
    else:
        corners, times = simplify(beats.astype(float), times, _TOLERANCE, np.ones(len(beats), bool))
    return [
        Marker(float(time), float(60 * count / seconds), int(count), str(meter), meter.beats)
        for time, count, seconds in zip(times, np.diff(beats[corners]), np.diff(times), strict=False)
    ]
