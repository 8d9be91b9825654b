"""What a DJ program needs to know of one track. Times are seconds, from a gapless decoder's first sample."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import NamedTuple

from dawsync.timeline.keys import camelot, short_name

FIRST_DOWNBEAT, MIX_IN, MIX_OUT = "First downbeat", "Mix in", "Mix out"
"""The cues that every track with a grid has."""

_ROUNDING = 0.001  # seconds; a marker this little before the start can be put on it


class Marker(NamedTuple):
    """A downbeat from which one tempo and one meter hold for `beats` beats."""

    time: float
    bpm: float
    beats: int
    meter: str
    bar_beats: int


class Cue(NamedTuple):
    """A named place to jump to."""

    name: str
    time: float


class Priming(NamedTuple):
    """What lies in a lossy file before our time 0. Some DJ programs play it, and count from there."""

    codec: str = ""  # "mp3", "aac", or empty for a file on whose start all programs agree
    header_frame: int = 0  # samples in an MP3's Xing, Info or VBRI frame, if it has one
    trimmed: int = 0  # samples of the encoder's and the decoder's delay that we leave out; negative if we play the header
    is_from_lame: bool = False  # the LAME program wrote the header, with a valid checksum


@dataclass(frozen=True)
class Track:
    """A file's grid, key, level and cues. `tags` has the names that `audio.tags.read_tags` gives."""

    path: PurePath
    duration: float
    sample_rate: int
    tags: Mapping[str, str] = field(default_factory=dict)
    priming: Priming = Priming()
    bpm: float | None = None
    confidence: float = 0.0
    key: str | None = None
    key_confidence: float | None = None
    lufs: float | None = None
    markers: tuple[Marker, ...] = ()
    phrases: tuple[float, ...] = ()
    cues: tuple[Cue, ...] = ()

    @property
    def title(self) -> str:
        """From the tags, or else the file's name."""
        return self.tags.get("title") or self.path.stem

    @property
    def artist(self) -> str:
        """Empty if the tags name none."""
        return self.tags.get("artist", "")

    @property
    def camelot(self) -> str:
        """Such as "8A"; empty without a key."""
        return camelot(self.key) if self.key else ""

    @property
    def short_key(self) -> str:
        """Such as "Am" or "C"; empty without a key."""
        return short_name(self.key) if self.key else ""

    @property
    def comment(self) -> str:
        """The file's comment, then the Camelot number and the loudness, which libraries have no fields for."""
        loudness = "" if self.lufs is None else f"{self.lufs:.1f} LUFS"
        return " / ".join(filter(None, [self.tags.get("comment"), self.camelot, loudness]))

    def shifted(self, seconds: float) -> "Track":
        """With its grid and cues this much later. A grid that would start before 0 starts a bar on.

        >>> track = Track(PurePath("a.mp3"), 60, 44100, markers=(Marker(0.0, 120, 64, "4/4", 4),))
        >>> track.shifted(-0.025).markers
        (Marker(time=1.975, bpm=120, beats=60, meter='4/4', bar_beats=4),)
        """
        markers = []
        for marker in self.markers:
            time, beats = marker.time + seconds, marker.beats
            while time < -_ROUNDING:
                time += marker.bar_beats * 60 / marker.bpm
                beats -= marker.bar_beats
            if beats > 0:
                markers.append(marker._replace(time=max(time, 0.0), beats=beats))
        cues = tuple(Cue(name, max(time + seconds, 0.0)) for name, time in self.cues)
        return replace(self, markers=tuple(markers), cues=cues)
