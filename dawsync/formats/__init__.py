"""Writes a timeline in other programs' formats. A format is one module and one row of `FORMATS`.

Each module has `write(timeline, path, destination)`: it writes `path`, which will become `destination`.
That of a project also takes the `tracks` to place, and lists in `PLAYS` the audio that it can use as it is.
That of a picture also takes the `stems`.
"""

import importlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from dawsync.errors import DawsyncError
from dawsync.support.paths import PathLike
from dawsync.support.targets import check_targets
from dawsync.support.writing import writing

if TYPE_CHECKING:
    from dawsync.audio.source import Audio
    from dawsync.formats.media import Media
    from dawsync.timeline.results import Timeline


@dataclass(frozen=True)
class Format:
    """One kind of export, with what a menu needs to offer it."""

    suffixes: tuple[str, ...]
    module: str
    name: str
    purpose: str
    imports: Mapping[str, str] = field(default_factory=dict)
    """For each program that opens it, one line on how."""
    holds_map: bool = False
    holds_audio: bool = False
    embeds_audio: bool = False
    draws_audio: bool = False

    @property
    def suffix(self) -> str:
        return self.suffixes[0]


FORMATS = (
    Format(
        (".mid", ".midi"),
        "midi",
        "MIDI tempo map",
        "The tempo map for any DAW. Put the audio at the very start of the project, with warping off.",
        {
            "Ableton Live": "Drop it at the start of the Arrangement view, and accept the tempo import.",
            "Logic Pro": "Use File > Open, since dragging may drop the tempo.",
            "Pro Tools": "Use File > Import > MIDI, and tick Import Tempo Map From MIDI File.",
            "Cubase": "Turn off Ignore Master Track Events on Merge, import it, and set the tempo mode to Track.",
            "Ardour": "Use Session > Import, and tick Use MIDI Tempo Map.",
        },
        holds_map=True,
    ),
    Format(
        (".rpp",),
        "reaper",
        "REAPER project",
        "The tempo map, with the audio already placed on it.",
        {"REAPER": "Open it with File > Open project."},
        holds_map=True,
        holds_audio=True,
    ),
    Format(
        (".dawproject",),
        "dawproject",
        "DAWproject",
        "The tempo map, with a copy of the audio already placed on it.",
        {
            "Bitwig Studio": "Open it with File > Open.",
            "Studio One": "Open it with File > Open, in version 6.5 or later.",
            "Cubase 14": "Use File > Import > DAWproject.",
        },
        holds_map=True,
        holds_audio=True,
        embeds_audio=True,
    ),
    Format(
        (".als",),
        "ableton",
        "Live set (experimental)",
        "The tempo map, with the audio already warped to it.",
        {"Ableton Live 12": "Open it with File > Open Live Set. If it will not open, export MIDI."},
        holds_map=True,
        holds_audio=True,
    ),
    Format(
        (".txt",),
        "audacity",
        "Audacity labels",
        "A label on each beat, and a region for each slice.",
        {"Audacity": "Use File > Import > Labels."},
    ),
    Format((".csv",), "table", "Table", "A row for each beat or note, for a spreadsheet."),
    Format((".jams",), "jams", "JAMS", "Beats, onsets, tempo, key and notes, for research tools."),
    Format((".beats",), "beats", "Beat list", "Each beat's time and its place in the bar, as plain text."),
    Format((".onsets",), "onsets", "Onset list", "Each onset's time, as plain text."),
    Format((".png",), "picture", "Picture", "The waveform, the bars and the tempo curve.", draws_audio=True),
    Format((".svg",), "picture", "Drawing", "The same picture, sharp at any size.", draws_audio=True),
)
SUFFIXES = {suffix: row for row in FORMATS for suffix in row.suffixes}


def format_for(path: PathLike) -> Format:
    """The format that the suffix names.

    >>> format_for("take.rpp").name
    'REAPER project'
    """
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise DawsyncError(f"{path}: unknown suffix {suffix!r}; use one of {' '.join(SUFFIXES)}")
    return SUFFIXES[suffix]


def files_written(
    timeline: "Timeline", path: PathLike, *, stems: "Sequence[PathLike | Audio]" = ()
) -> list[Path]:
    """All that `write` would write: the file itself, and then any decoded audio beside it."""
    return _files(path, _tracks(timeline, path, stems, decode=True))


def write(
    timeline: "Timeline",
    path: PathLike,
    *,
    force: bool = False,
    stems: "Sequence[PathLike | Audio]" = (),
    inputs: Iterable[PathLike | None] = (),
    decode: bool = True,
) -> list[Path]:
    """Write the format that the suffix names, and return the files that were written.

    Args:
        stems: the files of a multitrack take. A project gets a track for each, in place of the recording's.
        inputs: other files that the caller has read, which must not be written over.
        decode: give a project a decoded WAV of compressed audio, on whose start DAWs disagree.
    """
    from dawsync.audio.source import Audio
    from dawsync.formats import media

    stem_paths = [stem.path if isinstance(stem, Audio) else Path(stem) for stem in stems]
    inputs = [*inputs, *stem_paths, timeline.recording.path, timeline.settings.get("beats")]
    check_targets([path], force=force, inputs=inputs)
    if stems and not timeline.recording.path:  # their sum has no name, for titles and messages
        timeline = replace(timeline, recording=replace(timeline.recording, path=stem_paths[0]))
    if format_for(path).holds_map:
        timeline.require_tempo()
    tracks = _tracks(timeline, path, stems, decode=decode)
    files = _files(path, tracks)
    check_targets(files, force=force, inputs=inputs)
    with media.writing_media(tracks), writing(path, force=force) as temporary:
        if format_for(path).holds_audio:
            _module(path).write(timeline, temporary, Path(path), tracks)
            media.warn_if_empty(tracks, path)
        elif format_for(path).draws_audio:
            _module(path).write(timeline, temporary, Path(path), stems)
        else:
            _module(path).write(timeline, temporary, Path(path))
    return files


def _module(path: PathLike) -> ModuleType:
    return importlib.import_module(f"{__name__}.{format_for(path).module}")


def _tracks(
    timeline: "Timeline", path: PathLike, stems: "Sequence[PathLike | Audio]", *, decode: bool
) -> "list[Media]":
    from dawsync.formats import media

    row = format_for(path)
    if not row.holds_audio:
        return []
    audios = media.audio_of(timeline, stems)
    return media.project_media(audios, path, _module(path).PLAYS if decode and not row.embeds_audio else None)


def _files(path: PathLike, tracks: "Sequence[Media]") -> list[Path]:
    from dawsync.formats.media import new_files

    return [Path(path), *new_files(tracks)]
