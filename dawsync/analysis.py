"""The whole pipeline: audio, activations, events."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dawsync.arrays import Seconds
from dawsync.audio.source import Audio, Source, open_audio
from dawsync.dsp.peaks import sigmoid
from dawsync.errors import DawsyncError, OptionError, number, warn
from dawsync.files import PathLike
from dawsync.labels import read_beats
from dawsync.neural import models
from dawsync.onsets import detect as onset_detection
from dawsync.onsets.methods import DEFAULT, Choice
from dawsync.result import Analysis
from dawsync.rhythm import edits, features, network, timing, tracker
from dawsync.rhythm.comb import leading_tempi
from dawsync.rhythm.duple import with_short_bars
from dawsync.rhythm.evidence import Bars, Evidence
from dawsync.rhythm.hearing import hear
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.loop import loop_grid
from dawsync.timeline.grid import Grid
from dawsync.timeline.mapping import DEFAULT_TOLERANCE_MS
from dawsync.timeline.results import Activations
from dawsync.tonal.key import find_key


def analyze(
    source: Source,
    *,
    sample_rate: float | None = None,
    bpm: float | None = None,
    bpm_range: Sequence[float] | None = None,
    meter: str | None = None,
    first_downbeat: float | None = None,
    grid: str = "auto",
    tolerance_ms: float = DEFAULT_TOLERANCE_MS,
    beats: PathLike | None = None,
    method: str = DEFAULT,
    sensitivity: float = 0.5,
) -> Analysis:
    """Find the onsets, beats, bars, tempo and key of a recording.

    Args:
        source: a path, or an array (mono, or with channels on either axis) with `sample_rate`.
        bpm: the tempo is about this.
        bpm_range: the tempo lies between these two.
        meter: such as "3/4". 2/4, 3/4, 4/4 and 6/8 are found unaided.
        first_downbeat: bar 1 starts at this time, in seconds.
        grid: "constant" for one exact tempo, "free" to follow the players, or "auto".
        tolerance_ms: how far the tempo map may stray from a beat.
        beats: a file of beats from another tracker, to use in place of ours.
        method: the onset method; `dawsync methods` lists them.
        sensitivity: from 0 for few onsets to 1 for many.
    """
    hints = Hints.checked(bpm, bpm_range, meter, first_downbeat, grid)
    tolerance_ms = number("tolerance_ms", tolerance_ms, 0.1, 100, "milliseconds")
    choice = Choice(method, sensitivity)
    given = None if beats is None else read_beats(beats, hints.meter)
    audio, model = open_audio(source, sample_rate), models.load("beats")

    heard = hear(audio)
    hints.check_length(audio.duration, audio.name)
    settings = {
        **hints.as_settings(),
        "method": method,
        "sensitivity": float(sensitivity),
        "model": model.name,
    }
    result = Analysis(heard.recording, Grid.empty(), tolerance_ms=tolerance_ms, settings=settings)
    if heard.is_silent:
        return replace(result, grid=given[0]) if given else result

    activations = network.detect(heard, model)
    onsets = _onsets(audio, activations, choice)
    key = find_key(heard.pitch, features.LOW_PITCH)
    if given:
        found = _adopted(*given, activations, hints, f"{beats}", audio.duration)
    else:
        found = tracker.track(activations, hints)
        if not (hints.meter or hints.tempo_limits):
            found = with_short_bars(found, heard, Evidence(activations), has_chords=key is not None)
        found = (
            loop_grid(audio, _onsets(audio, activations, Choice()), found, activations, hints, model) or found
        )
    return replace(
        result,
        grid=edits.with_first_downbeat(found, hints.first_downbeat, Evidence(activations)),
        onsets=onsets,
        key=key,
        tempi=leading_tempi(sigmoid(activations.beat), activations.fps) if len(found) else (),
        activations=activations,
    )


def find_onsets(
    source: Source,
    *,
    sample_rate: float | None = None,
    method: str = DEFAULT,
    sensitivity: float = 0.5,
    threshold: str | None = None,
    online: bool = False,
    whiten: bool = False,
) -> Seconds:
    """Onset times alone, by any method.

    Args:
        threshold: "mean" or "median" for a moving one, or "fixed". The default is the method's own.
        online: use no later audio, as `OnsetDetector` does.
        whiten: level the spectrum's bins first, which helps quiet parts of a dense mix.
    """
    choice = Choice(method, sensitivity, threshold, online, whiten)
    audio = open_audio(source, sample_rate)
    if choice.method.detector:
        return onset_detection.detect(audio, choice)
    heard = hear(audio)
    return (
        np.zeros(0)
        if heard.is_silent
        else _onsets(audio, network.detect(heard, models.load("beats")), choice)
    )


def check_audio(analysis: Analysis, audio: Audio, name: PathLike, *, other_audio: bool = False) -> Analysis:
    """Return the analysis as this audio's. A copy in another place or format counts as the same."""
    recording = hear(audio).recording
    if not (other_audio or recording.sounds_like(analysis.recording)):
        raise DawsyncError(
            f"{name}: was made from different audio ({analysis.recording.name}, {analysis.duration:.1f} s) than "
            f"{audio.name} ({recording.duration:.1f} s); analyse again, or give --other-audio for a stem"
        )
    return replace(analysis, recording=recording)


def _onsets(audio: Audio, activations: Activations, choice: Choice) -> Seconds:
    if choice.method.detector:
        return onset_detection.detect(audio, choice)
    times = onset_detection.onsets_of_curve(sigmoid(activations.onset), choice)
    times = (
        np.unique(timing.on_attacks(times, activations.attacks, reach=0.008)[0].clip(0))
        if len(times)
        else times
    )
    return times[times < audio.duration - 0.01]


def _adopted(
    grid: Grid, has_bars: bool, activations: Activations, hints: Hints, name: str, duration: float
) -> Grid:
    """Another tracker's beats. Where it marks no bars, or a meter is given, we count them."""
    if hints.tempo_limits:
        raise OptionError("beats", "fixes the tempo, so it cannot go with a hint of the tempo")
    inside = grid[grid.times <= duration + 0.05]
    if len(inside) < max(2, len(grid) / 2) or not len(inside.bar_starts):
        raise OptionError(
            "beats", f"{name} runs to {grid.times[-1]:.1f} s, but the audio ends at {duration:.1f} s"
        )
    if grid.times[-1] > duration + 1:
        warn(f"{name}: the beats after the end of the audio, at {duration:.1f} s, are left out")
    if has_bars and hints.grid != "constant":
        return edits.set_meter(inside, hints.meter, 1) if hints.meter else inside
    times = (
        timing.constant_grid(inside.times, inside.confidence) if hints.grid == "constant" else inside.times
    )
    counted = tracker.count_bars(
        times[times >= 0], Evidence(activations), Bars((hints.meter,)) if hints.meter else Bars()
    )
    if has_bars:
        counted = edits.pin_downbeat(
            counted, counted.index_at(inside.times[inside.bar_starts[0]]), np.zeros(0)
        )
    return replace(counted, confidence=np.ones(1))
