"""Takes for the note networks: mostly pianos, in many rooms, with every note known."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from dawsync.support.arrays import Array

from . import effects
from .compose import compose
from .corpus import SHARES
from .perform import perform
from .samplers import play_soundfont
from .song import DRUMS, RATE, Part, pick
from .studio import Studio

_SHARES = dict.fromkeys(SHARES, 0.0) | {"piano_midi_de": 55, "pop909": 10}
_SHARES |= {"nottingham": 1, "web_wildwest": 10, "web_reubenson": 6, "web_bsubedi": 4}
# Programs that sound at their written pitch, with the range in which they are played.
_OTHERS = {(4, 5, 6, 7, 11, 46): (30, 96), (24, 25, 26, 27, 28): (40, 88), (32, 33, 34, 35): (28, 60)}
_OTHERS |= {(20, 21, 40, 42, 48, 56, 61, 65, 71, 73, 80, 81): (40, 90)}


def record(rng: Generator, studio: Studio, seconds: float) -> tuple[Array, Array, bool]:
    """The audio, its notes as rows of start, end, pitch and velocity, and whether it is a piano."""
    length, kind, tuning = int(seconds * RATE), rng.random(), rng.normal(0, 0.07)
    if kind < 0.015:
        take = studio.no_music(rng, seconds, drones=False)
        return take.audio, np.zeros((0, 4)), False
    notes = _random_chords(rng, seconds) if rng.random() < 0.07 else piece(rng, studio, seconds)
    program = pick(rng, 0, 0, 1)
    if not (piano := kind > 0.17):
        programs, (low, high) = pick(rng, *_OTHERS.items())
        program = pick(rng, *programs)
        notes = notes[(notes[:, 2] >= low) & (notes[:, 2] <= high)]
    notes = playable(notes, seconds, longest=6 if piano else 2.5)
    if piano and rng.random() < 0.85:
        audio = studio.samples.play_piano(rng, notes, length, tuning)
    else:
        audio = play_soundfont(rng, [Part(program, notes)], length, tuning, names=3)
    if piano and rng.random() < 0.4:  # keys and pedals thump
        times = np.concatenate([notes[:, 1], rng.uniform(0, seconds, 8)])
        thumps = np.array([[t, t, 36, rng.uniform(30, 100)] for t in times])
        knocks = effects.at_level(
            studio.samples.play_drums(rng, thumps, length, False), rng.uniform(-42, -24)
        )
        audio = effects.at_level(audio) + knocks
    audio = effects.room(rng, audio, 4.5, rng.uniform(-14, 9) if rng.random() < 0.88 else None, 2.0)
    if rng.random() < 0.12:
        audio = effects.compress(rng, audio)
    return effects.hiss(rng, audio, rng.uniform(-60, -24)), notes, piano


def piece(rng: Generator, studio: Studio, seconds: float) -> Array:
    while True:
        try:
            song = (
                compose(rng, studio.corpus, seconds)
                if rng.random() < 0.05
                else studio.corpus.song(rng, _SHARES)
            )
        except (RuntimeError, ValueError):  # a damaged file
            continue
        song = song.excerpt(int(rng.integers(max(len(song.periods) - 20, 1))), seconds * 1.3)
        parts = [part for part in song.parts if part.program < DRUMS][:3]
        if sum(len(part.notes) for part in parts) > 10:
            song = replace(song, parts=parts, periods=song.periods * np.exp(rng.normal(0, 0.1)))
            notes = np.concatenate([part.notes for part in perform(rng, song, rng.uniform(0, 0.5)).parts])
            scale = np.exp(rng.normal(0, 0.1)) * (0.7 if np.median(notes[:, 3]) > 90 else 1)
            notes[:, 3] = (notes[:, 3] * scale + rng.normal(0, 4, len(notes))).clip(12, 127)
            return notes


def _random_chords(rng: Generator, seconds: float) -> Array:
    """Covers the keys and intervals that pieces seldom use."""
    rows = []
    for start in np.cumsum(rng.uniform(0.06, 0.6, int(seconds * 3))):
        root, force = rng.integers(21, 100), rng.uniform(30, 110)
        for step in rng.choice([0, 0, 12, 12, 19, 24, *range(1, 17)], rng.integers(1, 5)):
            rows.append(
                [start, start + rng.uniform(0.05, 1.2), root + step, np.clip(rng.normal(force, 8), 15, 127)]
            )
    return np.array(rows)


def playable(notes: Array, seconds: float, longest: float) -> Array:
    """One note at a time on each key."""
    notes = notes[(notes[:, 0] >= 0) & (notes[:, 0] < seconds) & (notes[:, 2] >= 21) & (notes[:, 2] <= 108)]
    notes = notes[np.lexsort((notes[:, 0], notes[:, 2]))]
    notes = notes[(np.diff(notes[:, 0], prepend=-1) > 0.06) | (np.diff(notes[:, 2], prepend=-1) != 0)]
    following = np.where(np.diff(notes[:, 2], append=-1) == 0, np.roll(notes[:, 0], -1) - 0.002, np.inf)
    notes[:, 1] = np.minimum(np.minimum(notes[:, 1], following), notes[:, 0] + longest)
    return notes
