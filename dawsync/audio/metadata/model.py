"""Metadata in one form for every format, and how it changes when the audio moves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dawsync.audio.metadata.broadcast import moved_ixml

MARKER_CHUNKS = (b"cue ", b"LIST", b"smpl", b"acid")
"""A WAV's cues, their names, its loop points and its tempo."""
_TIMED_FRAMES = ("GEOB", "PRIV", "CHAP", "CTOC", "SYLT", "ETCO", "SYTC")  # DJ grids, chapters, timed lyrics
_TIMED_TAGS = ("SERATO", "TRAKTOR", "CUESHEET", "CHAPTER", "LOOP")


@dataclass(frozen=True)
class Picture:
    """A cover or another picture. `role` is ID3's number for what it shows."""

    data: bytes = field(repr=False)
    mime: str
    role: int = 3
    description: str = ""


@dataclass(frozen=True)
class Metadata:
    """What a recording of `channels` channels at `sample_rate` carries beside its samples."""

    sample_rate: int = 0
    channels: int = 0
    timecode: int | None = None
    """When the first sample was recorded, in samples since midnight."""
    bext: bytes = b""
    """A Broadcast WAV's description, originator and history. `timecode` overrules the one in here."""
    ixml: bytes = b""
    speakers: tuple[str, ...] = ()
    """Each channel's speaker, such as "FL" or "LFE". Empty if unstated, and for plain mono and stereo."""
    tags: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By their names in Vorbis comments, such as "TITLE"."""
    pictures: tuple[Picture, ...] = ()
    id3_frames: tuple[Any, ...] = ()
    """The frames that are not plain text, such as ratings."""
    wav_chunks: tuple[tuple[bytes, bytes], ...] = ()
    """The names and data of other chunks that are worth keeping."""

    @property
    def has_markers(self) -> bool:
        return any(name in (b"cue ", b"smpl") for name, _ in self.wav_chunks)

    def excerpt(self, start_seconds: float) -> "Metadata":
        """For a part that starts at this time of the source. A cover in each part would outweigh its audio."""
        return replace(self._moved(start_seconds), pictures=())

    def stretched(self, start_seconds: float, bpm: float | None) -> "Metadata":
        """For the audio at another tempo. A negative start means that silence was put in front."""
        moved = self._moved(start_seconds)
        tags = {name: values for name, values in moved.tags.items() if name != "BPM"}
        if bpm and "BPM" in self.tags:
            tags["BPM"] = (f"{round(bpm, 2):g}",)
        return replace(moved, tags=tags)

    def _moved(self, start_seconds: float) -> "Metadata":
        """The timecode follows, though not back past midnight. What marks places in the source goes."""
        shift = round(start_seconds * self.sample_rate)
        return replace(
            self,
            timecode=None if self.timecode is None else max(self.timecode + shift, 0),
            ixml=moved_ixml(self.ixml, start_seconds, self.sample_rate),
            tags={name: values for name, values in self.tags.items() if not name.startswith(_TIMED_TAGS)},
            id3_frames=tuple(frame for frame in self.id3_frames if frame.FrameID not in _TIMED_FRAMES),
            wav_chunks=tuple(chunk for chunk in self.wav_chunks if chunk[0] not in MARKER_CHUNKS),
        )
