"""The whole pipeline: audio, activations, events."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import dawsync
from dawsync.api.analysis import Analysis, decoded
from dawsync.audio.source import Audio, Source, open_audio
from dawsync.dsp.peaks import sigmoid
from dawsync.errors import DawsyncError, OptionError, number, one_of, warn
from dawsync.features import spectra
from dawsync.features.extraction import Features, extract_features, identify
from dawsync.formats.labels import read_beats
from dawsync.neural import models
from dawsync.onsets import detect as onset_detection
from dawsync.onsets import methods as onset_methods
from dawsync.onsets.methods import Choice
from dawsync.onsets.shared import from_beat_network
from dawsync.rhythm import periodicity
from dawsync.rhythm.comb import leading_tempi
from dawsync.rhythm.detectors import cues, network
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.imported import ImportedBeats
from dawsync.rhythm.methods import DECODERS, DEFAULT, METHODS
from dawsync.rhythm.stated import stated_tempos
from dawsync.support.arrays import Seconds
from dawsync.support.paths import PathLike
from dawsync.timeline.grid import Grid
from dawsync.timeline.mapping import DEFAULT_TOLERANCE_MS
from dawsync.timeline.results import TOLERANCE_LIMITS_MS, Activations
from dawsync.tonal.key import estimate_key

_CUT_SECONDS = 0.01  # an onset this near the end is the click of the cut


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
    decoder: str | None = None,
    model: PathLike | None = None,
    sensitivity: float = 0.5,
) -> Analysis:
    """Find the onsets, beats, bars, tempo and key of a recording.

    Args:
        source: a path, or an array (mono, or with channels on either axis) with `sample_rate`.
        bpm: the tempo is about this or, with `grid="constant"`, exactly this.
        bpm_range: the tempo lies between these two.
        meter: such as "3/4". 2/4, 3/4, 4/4, 5/4, 6/8 and 7/8 are found unaided.
        first_downbeat: bar 1 starts at this time, in seconds.
        grid: "constant" for one exact tempo, "free" to follow the players, or "auto".
        tolerance_ms: how far the tempo map may stray from a beat.
        beats: a file of beats from another tracker, to use in place of ours.
        method: a beat method, an onset method, or one of each with a comma. See `dawsync methods`.
        decoder: in place of the beat method's own.
        model: a network from `dawsync train`, in place of the default one.
        sensitivity: from 0 for few onsets to 1 for many.

    >>> analyze("loop.wav")
    <Analysis of loop.wav: 120.00 BPM, 4/4, 2 bars>
    """
    hints = Hints.checked(bpm, bpm_range, meter, first_downbeat, grid)
    tolerance_ms = number("tolerance_ms", tolerance_ms, *TOLERANCE_LIMITS_MS, "milliseconds")
    name, onset_name = _method_names(method)
    choice = Choice(onset_name, sensitivity)
    decoder = one_of("decoder", decoder or METHODS[name].decoder, DECODERS)
    weights = _weights(name, model)
    given = None if beats is None else read_beats(beats, hints.meter)
    made_by = {"dawsync": dawsync.__version__, "model": models.identity(weights) if weights else None}
    settings = hints.as_settings() | {
        "method": f"{name},{onset_name}",
        "decoder": decoder,
        "sensitivity": float(sensitivity),
    }
    settings |= {"model": model and weights, "beats": beats and os.path.abspath(beats)}

    audio = open_audio(source, sample_rate)
    features = extract_features(audio)
    hints.check_length(audio.duration, audio.name)
    result = Analysis(
        features.recording, Grid.empty(), tolerance_ms=tolerance_ms, settings=settings, made_by=made_by
    )
    if features.is_silent:
        return replace(result, grid=given[0]) if given else result

    key = estimate_key(features.harmony)
    activations = replace(METHODS[name].detect(weights, features), stated=stated_tempos(audio))
    # The user's own model has learnt where their bars start, which the chords must not overrule.
    activations = cues.with_cues(activations, features, with_chords=key.name is not None and not model)
    onsets = _onsets(audio, activations, choice, features)
    if name == DEFAULT and cues.may_be_loop(audio.duration):
        # The grid does not depend on which onsets the user asks for.
        usual = onsets if choice == Choice() else _onsets(audio, activations, Choice(), features)
        activations = cues.with_loop_cues(activations, audio, usual, weights)
    result = replace(
        result,
        onsets=onsets,
        key=key.name,
        key_confidence=None if key.name is None else round(key.confidence, 3),
        activations=activations,
    )
    result = decoded(result, hints, ImportedBeats(*given, f"{beats}") if given else decoder)
    if (stated := result.stated_tempo) and not (stated.fits(result.bpm) or hints.tempo_limits or given):
        warn(
            f"{audio.name}: {stated.source} says {stated.bpm:g} BPM, which does not fit the audio and is set "
            f"aside; --bpm {stated.bpm:g} insists on it"
        )
    tempi = leading_tempi(sigmoid(activations.beat), activations.fps) if result.bpm else ()
    return replace(result, tempi=tempi)


def find_onsets(
    source: Source,
    *,
    sample_rate: float | None = None,
    method: str = onset_methods.DEFAULT,
    sensitivity: float = 0.5,
    threshold: str | None = None,
    online: bool = False,
    whiten: bool = False,
    model: PathLike | None = None,
) -> Seconds:
    """Onset times alone, by any method.

    Args:
        threshold: "mean" or "median" for a moving one, or "fixed". The default is the method's own.
        online: use no later audio, as `OnsetDetector` does.
        whiten: level the spectrum's bins first, which helps quiet parts of a dense mix.

    >>> len(find_onsets("loop.wav")) >= 8
    True
    """
    choice, weights = Choice(method, sensitivity, threshold, online, whiten), _weights(DEFAULT, model)
    audio = open_audio(source, sample_rate)
    if choice.method.detector:
        return onset_detection.detect(audio, choice)
    features = extract_features(audio)
    return (
        np.zeros(0)
        if features.is_silent
        else _onsets(audio, network.detect(weights, features), choice, features)
    )


def beat_histogram(source: Source, *, sample_rate: float | None = None) -> periodicity.BeatHistogram:
    """Lerch's beat histogram with its features, the tempo by autocorrelation, and the beats in a bar.

    >>> round(beat_histogram("take.wav").bpm, -1)
    110.0
    """
    features = extract_features(open_audio(source, sample_rate))
    return periodicity.beat_histogram(
        np.zeros(1) if features.is_silent else periodicity.novelty(features), spectra.FPS
    )


def check_audio(analysis: Analysis, audio: Audio, name: PathLike, *, other_audio: bool = False) -> Analysis:
    """Return the analysis as this audio's. A copy in another place or format counts as the same."""
    recording = identify(audio)
    if not (other_audio or recording.sounds_like(analysis.recording)):
        raise DawsyncError(
            f"{name}: was made from different audio ({analysis.recording.name}, {analysis.duration:.1f} s) than "
            f"{audio.name} ({recording.duration:.1f} s); analyse again, or give --other-audio for a stem"
        )
    return replace(analysis, recording=recording)


def _method_names(method: str) -> tuple[str, str]:
    names = [
        one_of("method", name.strip(), [*METHODS, *onset_methods.METHODS]) for name in str(method).split(",")
    ]
    beat = next((name for name in names if name in METHODS), DEFAULT)
    return beat, next((name for name in names if name not in METHODS), onset_methods.DEFAULT)


def _weights(method: str, model: PathLike | None) -> str:
    if model is not None and method != DEFAULT:
        raise OptionError("model", f"takes the place of the default network, so it cannot go with {method!r}")
    return METHODS[method].model if model is None else os.path.abspath(model)


def _onsets(
    audio: Audio, activations: Activations, choice: Choice, features: Features | None = None
) -> Seconds:
    if choice.method.detector:
        return onset_detection.detect(audio, choice)
    times = from_beat_network(activations, choice, features)
    return times[times < audio.duration - _CUT_SECONDS]
