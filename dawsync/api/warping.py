"""Stretches a recording so that its beats fall on a steady tempo, or on another recording's."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from dawsync.api.analyzing import analyze
from dawsync.audio.source import Audio, Source, open_audio
from dawsync.audio.write import audio_format, audio_writer
from dawsync.errors import DawsyncError, OptionError, number, warn
from dawsync.render.stretch import stretched
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.support.arrays import Seconds
from dawsync.support.paths import PathLike
from dawsync.support.targets import check_output
from dawsync.timeline.results import Timeline


def warp(
    source: Source | Sequence[PathLike | Audio],
    output: PathLike | Sequence[PathLike],
    *,
    sample_rate: float | None = None,
    analysis: Timeline | None = None,
    bpm: float | None = None,
    to: Timeline | None = None,
    strength: float = 1.0,
    force: bool = False,
) -> Seconds:
    """Write the recording with its beats moved and its pitch kept; return the beats' new times.

    Silence is put in front, so that the first downbeat falls on a bar line of a DAW at that tempo.

    Args:
        source: a recording, or a list of stems that start together. `output` is then a list too.
        analysis: the beats to move; by default those of the first source.
        bpm: the steady tempo; by default the recording's own, rounded.
        to: follow this analysis instead, bar 1 on its bar 1.
        strength: 0 leaves the timing as it is, and 1 moves each beat all the way.
    """
    strength = number("strength", strength, 0, 1, "")
    if bpm is not None and to is not None:
        raise OptionError("to", "gives the tempo, so it cannot go with a tempo in BPM")
    sources: Any = source if isinstance(output, list | tuple) else [source]
    outputs: Any = output if isinstance(output, list | tuple) else [output]
    if not isinstance(sources, list | tuple) or len(sources) != len(outputs):
        raise OptionError("output", "give one for each stem")
    stems = [open_audio(stem, sample_rate) for stem in sources]
    for stem, path in zip(stems, outputs, strict=True):
        audio_format(path)
        check_output(path, force=force, inputs=tuple(other.path for other in stems))
        if stem.sample_rate != stems[0].sample_rate:
            raise DawsyncError(
                f"{stem.name}: its sample rate is not that of {stems[0].name}; convert one of them"
            )
        stem.measure()
    analysis = analysis or analyze(stems[0])
    analysis.require_tempo()
    beats = analysis.beats + strength * (_target(analysis, bpm, to) - analysis.beats)
    times, targets = _with_end(analysis, beats, max(stem.duration for stem in stems))
    with contextlib.ExitStack() as stack:
        writers = [
            stack.enter_context(audio_writer(s, p, force=force)) for s, p in zip(stems, outputs, strict=True)
        ]
        for block in stretched(stems, times, targets, analysis.onsets):
            parts = np.split(block, np.cumsum([stem.channels for stem in stems[:-1]], dtype=int), axis=1)
            for write, part in zip(writers, parts, strict=True):
                write(part)
    return beats


def _target(analysis: Timeline, bpm: float | None, to: Timeline | None) -> Seconds:
    grid, meter = analysis.grid, analysis.grid.main_meter
    quarters = grid.quarters_from_downbeat
    if to is not None:
        if to.bpm and meter != to.grid.main_meter:
            warn(
                f"{analysis.recording.name} is in {meter} and {to.recording.name} in {to.meter}, "
                "so quarter notes are matched, not beats or bars"
            )
        return to.exact_map.seconds_at(quarters)
    bpm = round(analysis.bpm or 0) if bpm is None else number("bpm", bpm, SLOWEST, FASTEST, "BPM")
    lead = -analysis.exact_map.quarters_at(0.0)
    bars = np.ceil((lead - 0.03) / meter.quarters)
    return np.asarray((quarters + bars * meter.quarters) / meter.beat_quarters * 60 / bpm)


def _with_end(analysis: Timeline, beats: Seconds, duration: float) -> tuple[Seconds, Seconds]:
    name, times = analysis.recording.name, analysis.beats
    speeds = np.diff(times) / np.diff(beats)
    if not 0.2 <= speeds.min() <= speeds.max() <= 5:
        raise DawsyncError(
            f"{name}: that tempo needs a stretch of over five times; check the tempos with `dawsync analyze`"
        )
    if (lost := times[0] - beats[0] * speeds[0]) > 0.05:
        warn(f"{name}: its first {lost:.2f} s fall before the other recording's start, and are left out")
    inside = times < duration - 0.001
    end = beats[inside][-1] + (duration - times[inside][-1]) / speeds[-1]
    return np.append(times[inside], duration), np.append(beats[inside], end)
