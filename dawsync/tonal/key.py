"""The key of a recording, from how much each pitch class sounds."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dawsync.dsp.peaks import softmax
from dawsync.dsp.spool import Spool
from dawsync.features import harmony
from dawsync.support.arrays import Array
from dawsync.timeline.keys import KEYS

_FEWEST_FRAMES = 20
_MAJOR = (1.0, 0.0, 0.45, 0.0, 0.65, 0.45, 0.0, 0.85, 0.0, 0.45, 0.05, 0.35)
_MINOR = (1.0, 0.0, 0.4, 0.65, 0.0, 0.45, 0.0, 0.85, 0.35, 0.05, 0.45, 0.1)


# How much each major and each minor chord, by its semitones above the tonic, speaks for a key.
_CHORDS_IN_MAJOR = ({0: 1, 5: 0.65, 7: 0.6}, {0: 0.3, 2: 0.45, 4: 0.25, 9: 0.45})
_CHORDS_IN_MINOR = ({0: 0.3, 3: 0.45, 7: 0.55, 8: 0.5, 10: 0.5}, {0: 1, 5: 0.6, 7: 0.45})
_FRAMES_A_CHORD = 5


def _unit(rows: Array) -> Array:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-12))


def _templates(shapes: Iterable[ArrayLike], overtones: float) -> Array:
    """Each shape on each tonic, with the fifth and the third that every note's overtones add."""
    heard = (s + overtones * (np.roll(s, 7) + 0.4 * np.roll(s, 4)) for s in map(np.asarray, shapes))
    return _unit(np.array([np.roll(shape, tonic) for shape in heard for tonic in range(12)]))


def _pitch_classes(semitones: Array, low_pitch: int) -> Array:
    """How far each semitone stands above its neighbours, summed over the octaves."""
    bands = np.sqrt(semitones)
    peaks = (bands[:, 1:-1] - (bands[:, :-2] + bands[:, 2:]) / 2).clip(0)
    return np.column_stack([peaks[:, (n - low_pitch - 1) % 12 :: 12].sum(axis=1) for n in range(12)])


class KeyEstimate(NamedTuple):
    """A key such as "A minor", or None, and how likely that key is to be right, from 0 to 1."""

    name: str | None
    confidence: float


def estimate_key(frames: Spool) -> KeyEstimate:
    """The key of a recording, from its `harmony_spectrogram`."""
    tuning, semitones = harmony.tuning(frames.map(harmony.tuning_votes)), Spool(harmony.SEMITONES)
    semitones.append(frames.map(lambda rows: harmony.tuned(rows, tuning)[:, ::2]))
    return _best_key(semitones, harmony.LOW_PITCH)


def find_key(semitones: Spool, low_pitch: int) -> str | None:
    """The name alone, from a spectrogram in semitones."""
    return _best_key(semitones, low_pitch).name


def _best_key(semitones: Spool, low_pitch: int) -> KeyEstimate:
    """Such as "A minor"; None for drums, speech and noise, in which no pitch class stands out.

    The pitch classes of the whole piece count, and so do its chords, above all the first and the last.
    """
    levels = semitones.map(lambda rows: rows.sum(axis=1))
    classes = semitones.map(lambda rows: _pitch_classes(rows, low_pitch))[
        levels > 0.05 * levels.max(initial=0)
    ]
    total = classes.sum(axis=0)
    if len(classes) < _FEWEST_FRAMES or total.std() <= 0.15 * total.mean():
        return KeyEstimate(None, 0.0)
    moments = np.add.reduceat(classes, np.arange(0, len(classes), _FRAMES_A_CHORD))
    triads = [np.bincount(chord, minlength=12) for chord in ((0, 4, 7), (0, 3, 7))]
    chords = softmax(8 * _unit(moments) @ _templates(triads, 0.35).T)
    weights = [
        [kind.get((root - tonic) % 12, 0) for kind in mode for root in range(12)]
        for mode in (_CHORDS_IN_MAJOR, _CHORDS_IN_MINOR)
        for tonic in range(12)
    ]
    heard = chords.mean(axis=0) + 0.12 * (chords[:3].mean(axis=0) + chords[-3:].mean(axis=0))
    scores = _templates((_MAJOR, _MINOR), 0.5) @ _unit(total) + weights @ heard
    return KeyEstimate(KEYS[int(scores.argmax())], float(softmax(8 * scores).max()))
