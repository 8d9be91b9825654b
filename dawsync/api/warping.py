"""Stretches a recording so that its beats fall on a steady tempo, or on another recording's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dawsync.api.analyzing import analyze
from dawsync.audio.metadata import Metadata, read_metadata
from dawsync.audio.source import Audio, Source, open_audio
from dawsync.audio.stems import warn_if_apart
from dawsync.audio.write import audio_format
from dawsync.errors import DawsyncError, OptionError, number, warn
from dawsync.render.anchors import Anchors, spanning, with_hits
from dawsync.render.warped import WarpedStem, write_warped
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.support.arrays import Seconds
from dawsync.support.paths import PathLike
from dawsync.support.targets import check_targets
from dawsync.timeline.meter import NoteValue
from dawsync.timeline.results import Timeline

_MOST_STRETCH = 5  # times; more is surely a wrong tempo
_SLIVER = 0.03  # quarters before a bar line, which are dropped rather than given a whole bar
_WORTH_SAYING = 0.05  # seconds of the recording that are left out


def warp(
    source: Source | Sequence[PathLike | Audio],
    output: PathLike | Sequence[PathLike],
    *,
    sample_rate: float | None = None,
    analysis: Timeline | None = None,
    bpm: float | None = None,
    to: Timeline | None = None,
    strength: float = 1.0,
    quantize: str | None = None,
    swing: float = 0.5,
    gain_db: float = 0.0,
    force: bool = False,
) -> Seconds:
    """Write the recording with its beats moved and its pitch kept; return the beats' new times.

    Silence is put in front, so that the first downbeat falls on a bar line of a DAW at that tempo.
    If the result would clip, all stems are lowered by one amount, with a warning.

    Args:
        source: a recording, or a list of stems that start together. `output` is then a list too.
        analysis: the beats and hits to move; by default those of the first source.
        bpm: the steady tempo; by default the recording's own, rounded.
        to: follow this analysis instead, bar 1 on its bar 1.
        strength: 0 leaves the timing as it is, and 1 moves each beat all the way.
        quantize: a note value, such as "1/16", onto which the hits between the beats move too.
        swing: where every second line of that value falls in its pair: 0.5 is straight, 0.67 a triplet.
        gain_db: change the level by this much.

    >>> beats = warp("take.wav", "at-120.wav", bpm=120, quantize="1/16", gain_db=-3)
    >>> round(float(beats[1] - beats[0]), 3)
    0.5
    """
    strength, swing = number("strength", strength, 0, 1, ""), number("swing", swing, 0.5, 0.8, "")
    gain_db = number("gain_db", gain_db, -60, 60, "dB")
    bpm = None if bpm is None else number("bpm", bpm, SLOWEST, FASTEST, "BPM")
    value = None if quantize is None else NoteValue.parse(quantize, "quantize")
    if bpm is not None and to is not None:
        raise OptionError("to", "gives the tempo, so it cannot go with a tempo in BPM")
    if value is None and swing != 0.5:
        raise OptionError("quantize", "is needed for a swing; give a note value, such as 1/16")
    read = [timeline.recording.path for timeline in (analysis, to) if timeline]
    stems = _stems(source, output, sample_rate, force, read)
    analysis = analysis or analyze(stems[0].audio)
    analysis.require_tempo()

    on_grid = Anchors(analysis.beats, _new_beats(analysis, bpm, to))
    beats = on_grid.weakened(strength)
    _check_stretch(beats, stems[0].audio.name)
    anchors = with_hits(on_grid, analysis, value, swing).weakened(strength) if value else beats
    anchors = spanning(anchors, beats, max(stem.audio.duration for stem in stems))
    metadata = [_moved_metadata(stem, beats, analysis.grid.bar_starts[0]) for stem in stems]
    write_warped(stems, metadata, anchors, analysis.onsets, gain_db=gain_db, force=force)
    return beats.target


def _stems(
    source: Any, output: Any, sample_rate: float | None, force: bool, read: Sequence[PathLike | None]
) -> list[WarpedStem]:
    sources, outputs = (source, output) if isinstance(output, list | tuple) else ([source], [output])
    if not isinstance(sources, list | tuple) or len(sources) != len(outputs) or not outputs:
        raise OptionError("output", "give one for each stem")
    audios = [open_audio(stem, sample_rate) for stem in sources]
    for path in outputs:
        audio_format(path)
    check_targets(outputs, force=force, inputs=[*read, *(audio.path for audio in audios)])
    warn_if_apart(audios)
    return [WarpedStem(audio, path) for audio, path in zip(audios, outputs, strict=True)]


def _new_beats(analysis: Timeline, bpm: float | None, to: Timeline | None) -> Seconds:
    meter, quarters = analysis.grid.main_meter, analysis.grid.quarters_from_downbeat
    if to is not None:
        if to.bpm and meter != to.grid.main_meter:
            warn(
                f"{analysis.recording.name} is in {meter} and {to.recording.name} in {to.meter}, "
                "so quarter notes are matched, not beats or bars"
            )
        return to.exact_map.seconds_at(quarters)
    quarters_before_bar_1 = -analysis.exact_map.quarters_at(0.0)
    lead_in = np.ceil((quarters_before_bar_1 - _SLIVER) / meter.quarters) * meter.quarters
    return np.asarray((quarters + lead_in) / meter.beat_quarters * 60 / (bpm or round(analysis.bpm or 0)))


def _check_stretch(beats: Anchors, name: str) -> None:
    speeds = beats.speeds
    if not 1 / _MOST_STRETCH <= speeds.min() <= speeds.max() <= _MOST_STRETCH:
        raise DawsyncError(
            f"{name}: that tempo needs a stretch of over five times; check the tempos with `dawsync analyze`"
        )
    if (lost := beats.source[0] - beats.target[0] * speeds[0]) > _WORTH_SAYING:
        warn(f"{name}: its first {lost:.2f} s fall before the other recording's start, and are left out")


def _moved_metadata(stem: WarpedStem, beats: Anchors, first_downbeat: int) -> Metadata:
    """The first downbeat keeps its timecode."""
    metadata = read_metadata(stem.audio)
    start = beats.source[first_downbeat] - beats.target[first_downbeat]
    if metadata.timecode and metadata.timecode < -start * metadata.sample_rate:
        warn(f"{stem.path}: its timecode would lie before midnight, so it is 0")
    if metadata.has_markers:
        warn(f"{stem.path}: the source's markers and loop points would be out of place, and are left out")
    return metadata.stretched(start, 60 / float(np.median(np.diff(beats.target))))
