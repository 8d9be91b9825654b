"""What a DJ program needs to know of one track."""

import json
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np

from dawsync.api.analysis import Analysis
from dawsync.audio import loudness, tags
from dawsync.audio.source import Audio
from dawsync.dj import phrases
from dawsync.timeline.grid import Grid
from dawsync.timeline.keys import camelot
from dawsync.timeline.simplify import simplify

_TOLERANCE = 0.004  # seconds, which leaves room for each program's own rounding
_LATE_FRAME = {"rekordbox": ("lame",), "traktor": ("xing", "lame"), "serato": ("plain", "xing", "lame")}
"""The kinds of MP3 in which each program finds the music one frame later than we do."""


class Marker(NamedTuple):
    """A downbeat from which one tempo and one meter hold for `beats` beats."""

    time: float
    bpm: float
    beats: int
    meter: str
    bar_beats: int


@dataclass(frozen=True)
class Track:
    path: PurePath
    title: str
    artist: str
    duration: float
    sample_rate: int
    bpm: float | None
    confidence: float
    key: str | None
    lufs: float | None
    markers: tuple[Marker, ...]
    phrases: tuple[float, ...]
    cues: tuple[tuple[str, float], ...]
    mp3_header: str | None

    @property
    def camelot(self) -> str | None:
        return self.key and camelot(self.key)

    @property
    def short_key(self) -> str:
        """Such as "Am" or "C"."""
        return (self.key or "").replace(" major", "").replace(" minor", "m")

    @property
    def comment(self) -> str:
        """The Camelot number and the loudness, for which the libraries have no fields of their own."""
        return " / ".join(filter(None, [self.camelot, f"{self.lufs:.1f} LUFS" if self.lufs else None]))

    @classmethod
    def from_json(cls, text: str, path: Path) -> "Track":
        fields = json.loads(text)
        fields["markers"] = tuple(Marker(*row) for row in fields["markers"])
        fields |= {"cues": tuple(map(tuple, fields["cues"])), "phrases": tuple(fields["phrases"])}
        return cls(**fields | {"path": Path(os.path.abspath(path)), "title": fields["title"] or path.stem})

    def for_program(self, program: str, mp3_offset_ms: float | None) -> "Track":
        """With every time on that program's own timeline."""
        if not self.mp3_header:
            return self
        frame = (1152 if self.sample_rate > 24000 else 576) / self.sample_rate
        late = (
            frame * (self.mp3_header in _LATE_FRAME[program])
            if mp3_offset_ms is None
            else mp3_offset_ms / 1000
        )
        markers = tuple(marker._replace(time=marker.time + late) for marker in self.markers)
        return replace(
            self, markers=markers, cues=tuple((name, max(time + late, 0)) for name, time in self.cues)
        )


def folded(analysis: Analysis, bpm_range: tuple[float, float]) -> Analysis:
    """Doubled or halved towards the DJ's range, unless the user has corrected it.

    Eighths are fast by nature, and halving them would lose every other bar line of 7/8.
    """
    if analysis.edits or not analysis.bpm or analysis.grid.main_meter.beat_quarters <= 0.5:
        return analysis
    low, high = bpm_range

    def distance(octaves: int) -> tuple[float, int]:
        bpm = (analysis.bpm or 0) * 2.0**octaves
        return max(low / bpm, bpm / high, 1), abs(octaves)

    for _ in range(abs(octaves := min(range(-2, 3), key=distance))):
        analysis = analysis.double() if octaves > 0 else analysis.halve()
    return analysis


def track_json(audio: Audio, analysis: Analysis, bpm_range: tuple[float, float]) -> str:
    """The job that a library scan runs for each file."""
    assert audio.path
    analysis, levels = folded(analysis, bpm_range), loudness.measure(audio)
    starts, cues, downbeats = [], [], analysis.downbeats.tolist()
    if analysis.bpm:
        by_bar = phrases.bar_levels(levels.bands, analysis.downbeats, analysis.beats[-1] + 60 / analysis.bpm)
        starts = phrases.find_phrases(by_bar)
        cues = phrases.choose_cues(by_bar, starts)
    track = Track(
        audio.path,
        *tags.title_and_artist(audio.path),
        analysis.duration,
        audio.sample_rate,
        analysis.bpm,
        round(analysis.confidence, 3),
        analysis.key,
        levels.lufs,
        markers(analysis.grid) if analysis.bpm else (),
        tuple(downbeats[bar] for bar in starts),
        tuple((name, downbeats[bar]) for name, bar in cues),
        tags.mp3_header(audio.path) if audio.stream.container == "MP3" else None,
    )
    return json.dumps(asdict(track) | {"path": None})


def markers(grid: Grid) -> tuple[Marker, ...]:
    """The fewest that keep every bar line. Traktor and Serato take each marker for a downbeat."""
    result, meters = [], grid.meters
    changes = [bar for bar in range(len(meters)) if not bar or meters[bar] != meters[bar - 1]]
    for first, stop in zip(changes, [*changes[1:], len(meters)], strict=True):
        beats = grid.bar_starts[first : stop + 1]
        if stop == len(meters) and beats[-1] < len(grid) - 1:
            beats = np.append(beats, len(grid) - 1)
        if len(beats) > 1:
            times, is_bar_line = grid.times[beats], np.ones(len(beats), bool)
            if np.ptp(np.diff(times) / np.diff(beats)) < 1e-7:
                corners, times = np.array([0, -1]), times[[0, -1]]
            else:
                corners, times = simplify(beats.astype(float), times, _TOLERANCE, is_bar_line)
            for time, count, seconds in zip(times, np.diff(beats[corners]), np.diff(times), strict=False):
                result.append(
                    Marker(
                        float(time),
                        float(60 * count / seconds),
                        int(count),
                        str(meters[first]),
                        meters[first].beats,
                    )
                )
    return tuple(result)
