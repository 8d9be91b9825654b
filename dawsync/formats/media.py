"""The audio files to which a project refers.

DAWs start an MP3 or an m4a some 25 ms apart, so a project gets a decoded WAV beside it. That WAV never
takes the place of another file: one with the same samples is used again, and any other is stepped around.
"""

import contextlib
import itertools
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dawsync.audio.metadata import read_metadata
from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio, as_analysed, open_audio
from dawsync.audio.write import layout_like, write_blocks
from dawsync.errors import DawsyncError, OptionError, warn
from dawsync.formats.common import printable
from dawsync.support.paths import PathLike, folded_name
from dawsync.support.writing import writing
from dawsync.timeline.results import Timeline

# The suffixes under which DAWs know each container. They go by the suffix, where we go by the content.
_SUFFIXES = {
    **dict.fromkeys(("WAV", "WAVEX", "RF64"), (".wav", ".bwf")),
    "AIFF": (".aif", ".aiff", ".aifc"),
    "W64": (".w64",),
    "CAF": (".caf",),
    "FLAC": (".flac",),
    "OGG": (".ogg",),
}
WAV = ("WAV", "WAVEX", "RF64")
_EXACT_CODECS = ("PCM", "FLOAT", "DOUBLE", "VORBIS")  # these start on the same sample in every decoder
_SAME_SAMPLE = 1e-6  # two builds of a decoder may round differently
_LONGEST_STEM = 200  # bytes, which leaves room for our ending in a name of 255


@dataclass(frozen=True)
class Media:
    """A recording, and the file from which a project plays it: its own, or a decoded WAV."""

    audio: Audio
    path: Path
    is_new: bool = False

    @property
    def title(self) -> str:
        assert self.audio.path
        return printable(self.audio.path.stem)

    @property
    def is_decoded(self) -> bool:
        return self.path != self.audio.path


def audio_of(timeline: Timeline, stems: Sequence[PathLike | Audio]) -> list[Audio]:
    """What a project places on its map, with exact lengths: the stems, or else the analysed file if any."""
    if stems:
        audios = [open_audio(stem) for stem in stems]
        for audio in audios:
            if not audio.path:
                raise OptionError("stems", "a project can refer to files alone; write the array to one")
            audio.measure()
        return audios
    if (path := timeline.recording.path) is None:
        return []
    if not path.exists():
        raise DawsyncError(f"{path}: the analysed audio is gone; name its new place, with --analysis")
    audio = as_analysed(open_audio(path), timeline.duration)
    audio.assume_measured(round(timeline.duration * audio.sample_rate))
    return [audio]


def warn_if_empty(tracks: Sequence[Media], project: PathLike) -> None:
    """Say so if a project got no audio."""
    if not tracks:
        warn(f"{project}: no audio file was analysed, so the project has no audio track")


def project_media(audios: Iterable[Audio], project: PathLike, plays: Collection[str] | None) -> list[Media]:
    """A file for each recording. `plays` names the containers that need no decoding; None means all."""
    chosen: dict[Path, Media] = {}
    tracks = []
    for audio in audios:
        assert audio.path
        if audio.path not in chosen:
            is_usable = plays is None or can_play(audio, plays)
            taken = {folded_name(other.path.name) for other in chosen.values() if other.is_new}
            chosen[audio.path] = Media(audio, audio.path) if is_usable else _decoded(audio, project, taken)
        tracks.append(chosen[audio.path])
    return tracks


def can_play(audio: Audio, containers: Collection[str]) -> bool:
    """Whether a DAW that reads these containers will play the file exactly as we read it."""
    stream = audio.stream
    return (
        audio.path is not None
        and stream.container in containers
        and audio.path.suffix.lower() in _SUFFIXES[stream.container]
        and stream.subtype.startswith(_EXACT_CODECS)
        and not stream.damage
    )


def new_files(tracks: Iterable[Media]) -> list[Path]:
    """The decoded WAVs that are still to be written."""
    return list(dict.fromkeys(track.path for track in tracks if track.is_new))


@contextlib.contextmanager
def writing_media(tracks: Iterable[Media]) -> Iterator[None]:
    """Write the new WAVs, and take them back if the block, which writes the project, fails."""
    with contextlib.ExitStack() as undo:
        for path, audio in {track.path: track.audio for track in tracks if track.is_new}.items():
            with writing(path, force=False) as temporary:
                write_decoded(audio, temporary)
            undo.callback(path.unlink, missing_ok=True)
        yield
        undo.pop_all()


def write_decoded(audio: Audio, path: Path) -> None:
    """Write a WAV straight to `path`. Lossy audio may decode to over full scale, so it is kept as floats."""
    container, subtype = layout_like(audio, "WAV", "FLOAT" if audio.stream.is_lossy else "")
    shape = audio.sample_rate, audio.channels
    write_blocks(path, audio.blocks("float64"), *shape, container, subtype, read_metadata(audio))


def _decoded(audio: Audio, project: PathLike, taken: Collection[str]) -> Media:
    assert audio.path
    stem = printable(audio.path.stem).encode()[:_LONGEST_STEM].decode(errors="ignore")
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (f"{stem}-decoded{number}.wav" for number in numbers)
    paths = (
        Path(os.path.abspath(project)).with_name(name) for name in names if folded_name(name) not in taken
    )
    path = next(path for path in paths if not os.path.lexists(path) or _has_same_samples(path, audio))
    return Media(audio, path, is_new=not os.path.lexists(path))


def _has_same_samples(path: Path, audio: Audio) -> bool:
    try:
        other = open_audio(path)
        if not can_play(other, WAV) or (other.sample_rate, other.channels) != (
            audio.sample_rate,
            audio.channels,
        ):
            return False
        theirs, done = Reader(other.blocks(), other.channels), 0
        for block in audio.blocks():
            if np.abs(block - theirs.read(done, done + len(block))).max() > _SAME_SAMPLE:
                return False
            done += len(block)
    except DawsyncError:
        return False
    return done == other.frames
