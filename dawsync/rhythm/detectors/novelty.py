"""Lerch's novelty function as a detector. It also supplies what the papers' networks do not give."""

import numpy as np

from dawsync.dsp.peaks import sigmoid, windows
from dawsync.features import spectra
from dawsync.features.extraction import Features
from dawsync.rhythm import periodicity
from dawsync.rhythm.detectors.network import with_attacks
from dawsync.support.arrays import Array
from dawsync.timeline.results import Activations

_PROBABILITY_LIMITS = (0.003, 0.97)  # about those of a trained network's outputs
_BEAT_FLOOR, _BEAT_RANGE = 0.08, 0.7  # a beat may go unplayed, and even the sharpest onset may be none
_BASS_BANDS = slice(0, 24)  # under about 700 Hz
_DOWNBEAT_FLOOR, _DOWNBEAT_SLOPE, _STRONGEST_ACCENT = 0.1, 0.35, 1.5  # its share of a beat, by the accent
_ONSET_SLOPE = 2
_TEMPO_SHARPNESS, _LEAST_TEMPO_SHARE = 4, 0.05
_TINY = 1e-9


def detect(name: str, features: Features) -> Activations:
    """Activations without any network; `name` is not used."""
    return completed(features, _logit(_BEAT_FLOOR + _BEAT_RANGE * np.tanh(periodicity.novelty(features))))


def completed(features: Features, beat: Array, downbeat: Array | None = None) -> Activations:
    """Add to these logits what the novelty can tell: onsets, a tempo, and accents in the bass."""
    if downbeat is None:
        accent = windows(periodicity.novelty(features, _BASS_BANDS), 1).max(axis=1).clip(0, _STRONGEST_ACCENT)
        downbeat = _logit(sigmoid(beat) * (_DOWNBEAT_FLOOR + _DOWNBEAT_SLOPE * accent))
    onset = _logit(1 - np.exp(-_ONSET_SLOPE * periodicity.novelty(features)))
    salience = periodicity.salience(sigmoid(beat), spectra.FPS, spectra.TEMPO_BINS_BPM)
    tempo = _TEMPO_SHARPNESS * np.log(salience / (salience.max() + _TINY) + _LEAST_TEMPO_SHARE)
    rows = len(features.pitch)
    events = np.column_stack([beat, downbeat, onset])
    return with_attacks(features, events, np.tile(tempo, (rows, 1)), np.zeros((rows, len(spectra.PLACES))))


def _logit(probability: Array) -> Array:
    probability = probability.clip(*_PROBABILITY_LIMITS)
    return np.asarray(np.log(probability / (1 - probability)))
