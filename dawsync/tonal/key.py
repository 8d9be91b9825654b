"""The key of a recording, from how much each pitch class sounds."""

import numpy as np

from dawsync.arrays import Array

MAJOR_NAMES = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
MINOR_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
KEYS = [f"{name} major" for name in MAJOR_NAMES] + [f"{name} minor" for name in MINOR_NAMES]
_FEWEST_FRAMES = 20
_MAJOR = (1.0, 0.0, 0.45, 0.0, 0.65, 0.45, 0.0, 0.85, 0.0, 0.45, 0.05, 0.35)
_MINOR = (1.0, 0.0, 0.4, 0.65, 0.0, 0.45, 0.0, 0.85, 0.35, 0.05, 0.45, 0.1)


def pitch_classes(semitones: Array, low_pitch: int) -> Array:
    """The weight of each pitch class from C, in the peaks that stand out of the spectrum."""
    bands = np.sqrt(semitones)
    peaks = (bands[:, 1:-1] - (bands[:, :-2] + bands[:, 2:]) / 2).clip(0).sum(axis=0, dtype=float)
    return np.bincount((low_pitch + 1 + np.arange(len(peaks))) % 12, peaks, 12)


def find_key(semitones: Array, low_pitch: int) -> str | None:
    """Such as "A minor"; None for drums, speech and noise, in which no pitch class stands out."""
    classes = pitch_classes(semitones, low_pitch)
    levels = semitones.sum(axis=1)
    if (
        np.sum(levels > 0.05 * levels.max(initial=0)) < _FEWEST_FRAMES
        or classes.std() <= 0.15 * classes.mean()
    ):
        return None
    profiles = [np.roll(profile, tonic) for profile in (_MAJOR, _MINOR) for tonic in range(12)]
    return KEYS[int(np.corrcoef(classes, profiles)[0, 1:].argmax())]


def camelot(key: str) -> str:
    """The key's place on the DJs' wheel of fifths: A minor is 8A, and C major 8B."""
    minor, tonic = divmod(KEYS.index(key), 12)
    return f"{(7 * (tonic + 3 * minor) + 7) % 12 + 1}{'A' if minor else 'B'}"
