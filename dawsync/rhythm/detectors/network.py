"""The default detector: our beat network. Its events come a frame at a time, its tempo and place a row at a time."""

import numpy as np

from dawsync.dsp.envelope import find_attacks
from dawsync.dsp.peaks import between_frames, windows
from dawsync.dsp.spool import Spool
from dawsync.errors import OptionError
from dawsync.features import spectra
from dawsync.features.extraction import Features
from dawsync.features.spectra import FPS, SLOW
from dawsync.neural import models
from dawsync.rhythm.detectors.pauses import mend_pauses
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.results import STEPS_A_LOGIT, Activations

_CHUNK, _OVERLAP = 1536, 128  # slow steps: 123 s and 10 s
_MARGIN = 2  # slow steps of silence at either end, so that the first sample can be an attack
_LOWEST_STEP = -64  # eight logits under the best, which is as good as never
_SHARP_DB = 8  # the rise from which an attack can be timed on the waveform
_SILENT_SHARE = 0.01  # of the recording's level
_FIRST_HIT_SHARE = 0.15
_NO_ONSET, _FAINT_ONSET, _CLEAR_ONSET = -8, -1.5, 2  # logits


def logits(mel: Array | Spool, pitch: Array | Spool, level: float, model: models.Model) -> list[Array]:
    """Events at the frame rate; tempo and place at the slow rate."""

    def run(start: int, stop: int) -> list[Array]:
        start, stop = start - _MARGIN, stop - _MARGIN
        return model(
            spectra.compressed_span(mel, SLOW * start, SLOW * stop, level),
            spectra.compressed_span(pitch, start, stop, level),
        )

    steps = -(-len(mel) // SLOW)
    chunks = models.in_chunks(run, steps + 2 * _MARGIN, _CHUNK, _OVERLAP)
    events, tempo, place = (np.concatenate(parts) for parts in zip(*chunks, strict=True))
    slow = slice(_MARGIN, _MARGIN + steps)
    return [events[SLOW * _MARGIN :][: len(mel)], tempo[slow], place[slow]]


def activations(events: Array, tempo: Array, place: Array, attacks: Seconds) -> Activations:
    """Round the logits as they are stored, so that a saved analysis decodes to the same beats."""

    def as_bytes(rows: Array) -> Array:
        steps = (rows - rows.max(axis=1, keepdims=True)) * STEPS_A_LOGIT
        return np.asarray(np.round(steps.clip(_LOWEST_STEP)), np.int8)

    beat, downbeat, onset = np.ascontiguousarray(events.T, np.float16)
    return Activations(FPS, beat, downbeat, onset, as_bytes(tempo), as_bytes(place), attacks)


def detect(name: str, features: Features) -> Activations:
    """The activations of the beat network with this name or path."""
    model = models.load(name)
    if model.task != "beats" or model.shapes != {"mel": spectra.MEL_BANDS, "pitch": spectra.PITCH_BANDS}:
        problem = "has other inputs than a beat network" if model.task else "is not a dawsync model"
        raise OptionError("model", f"{name} {problem}; `dawsync train` makes one")
    outputs = logits(features.mel, features.pitch, features.level, model)
    mend_pauses(outputs, features, lambda mel, pitch: logits(mel, pitch, features.level, model))
    return with_attacks(features, *outputs)


def with_attacks(features: Features, events: Array, tempo: Array, place: Array) -> Activations:
    """Check the onsets against the audio, and time the sharp ones on its waveform."""
    onset = events[:, 2]
    # The network has learnt to expect beats through a gap, but nothing starts in silence.
    loudness = features.mel.map(lambda rows: rows.max(axis=1))
    onset[windows(loudness, 1).max(axis=1) < _SILENT_SHARE * features.level] = _NO_ONSET
    # It has also learnt to pass over the cut at an excerpt's start, but a loop's first hit lies there.
    if features.mel[:2].mean() > _FIRST_HIT_SHARE * features.level and onset[1:4].max(initial=_NO_ONSET) < 0:
        onset[0] = _CLEAR_ONSET
    peaks = np.flatnonzero((onset > _FAINT_ONSET) & (onset == windows(onset, 1).max(axis=1)))
    times, rises = find_attacks(features.energy, features.energy_fps, between_frames(onset, peaks) / FPS)
    return activations(events, tempo, place, np.unique(times[rises > _SHARP_DB]))
