"""Lines whose pitch is known at every sample."""

import numpy as np

from tests.music import RATE


def tone(pitch, seconds, *, vibrato=0.0, scoop=0.0, partials=8, decay=0.0, attack=0.02):
    """`vibrato` and `scoop` are in semitones. The level wavers with the vibrato, as a singer's does."""
    time = np.arange(round(seconds * RATE)) / RATE
    swing = vibrato * np.sin(2 * np.pi * 5.5 * time)
    phase = (
        2 * np.pi * np.cumsum(440 * 2 ** ((pitch + swing - scoop * np.exp(-time / 0.06) - 69) / 12)) / RATE
    )
    wave = sum(np.sin(k * phase) / k * np.exp(-decay * (1 + k / 2) * time) for k in range(1, partials + 1))
    return 0.3 * wave * (1 + 0.15 * swing) * np.minimum(time / attack, (seconds - time) / 0.02).clip(0, 1)


def line(pitches, step=0.4, gap=0.05, **manner):
    """The audio, and the times at which its notes start."""
    notes = [np.pad(tone(pitch, step - gap, **manner), (0, round(gap * RATE))) for pitch in pitches]
    audio = np.pad(np.concatenate(notes), round(0.3 * RATE))
    audio += np.random.default_rng(0).normal(0, 1e-4, len(audio))
    return audio.astype(np.float32), 0.3 + step * np.arange(len(pitches))


def pitches_of(notes):
    return [note.pitch for note in notes]
