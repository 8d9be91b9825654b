"""What the later stages need from the audio besides the network's activations.

It is gathered once and kept with them, so that decoding again and correcting need no audio.
Levels are rounded to bytes here, as they are stored, so that a saved analysis decodes the same.
"""

from dataclasses import replace

import numpy as np

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio, open_audio
from dawsync.features import spectra
from dawsync.features.extraction import Features, extract_features
from dawsync.rhythm.detectors import network
from dawsync.support.arrays import Array, Samples, Seconds
from dawsync.timeline.results import STEPS_A_NEPER, Activations

_BROAD_BANDS = 6
_BASS_SEMITONES = 24  # from E1 up to E3
_TINY = 1e-12
_SHORTEST_LOOP, _LONGEST_LOOP = 1.1, 40.0  # seconds: one bar at 218 BPM, and 16 bars at 96
_ENOUGH_CONTEXT = 12.0  # seconds that the network needs to settle on a tempo


def with_cues(activations: Activations, features: Features, *, with_chords: bool) -> Activations:
    """Add the levels in broad bands and, `with_chords`, the pitch classes."""

    def band_levels(mel: Array) -> Array:
        bands = spectra.band_mean(mel.reshape(len(mel), _BROAD_BANDS, -1))
        return _as_bytes(STEPS_A_NEPER * spectra.compress(bands, features.level))

    activations = replace(activations, band_levels=features.mel.map(band_levels))
    if not with_chords:
        return activations
    return replace(
        activations,
        chroma=features.pitch.map(lambda rows: _chroma(rows, slice(_BASS_SEMITONES, None))),
        bass_chroma=features.pitch.map(lambda rows: _chroma(rows, slice(_BASS_SEMITONES))),
    )


def _chroma(semitones: Array, register: slice) -> Array:
    """The spectrum's peaks in a register, folded into one octave; each row has a length of 255."""
    padded = np.pad(semitones, ((0, 0), (2, 2)), "edge")
    peaks = (semitones - (padded[:, :-4] + padded[:, 4:]) / 2).clip(0)[:, register]
    classes = np.sqrt(peaks).reshape(len(peaks), -1, 12).sum(axis=1)
    return _as_bytes(255 * classes / (np.linalg.norm(classes, axis=1, keepdims=True) + _TINY))


def _as_bytes(values: Array) -> Array:
    return np.asarray(np.round(values).clip(0, 255), np.uint8)


def may_be_loop(duration: float) -> bool:
    """Whether a clip of this many seconds is worth checking as a loop."""
    return _SHORTEST_LOOP <= duration <= _LONGEST_LOOP


def loop_turns(duration: float) -> int:
    """How often a loop must play for the network to have enough of it."""
    return int(np.ceil(_ENOUGH_CONTEXT / duration))


def with_loop_cues(activations: Activations, audio: Audio, onsets: Seconds, model: str) -> Activations:
    """Add the onsets and, for a short clip, the network's opinion of it when it is played round."""
    turns, repeated = loop_turns(audio.duration), None
    if turns > 1 and len(onsets):
        mono: Samples = listen(audio, spectra.SAMPLE_RATE, lambda blocks: np.concatenate(list(blocks)))
        played_round = open_audio(np.tile(mono, turns + 1), spectra.SAMPLE_RATE)
        repeated = network.detect(model, extract_features(played_round))
    return replace(activations, onset_times=onsets, repeated=repeated)
