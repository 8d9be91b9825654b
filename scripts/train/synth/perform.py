"""Plays a song as people or machines would: from beats to seconds."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from dawsync.support.arrays import Array

from .corpus import Corpus
from .song import DRUMS, RAP, VOICE, Part, Song, pick


@dataclass
class Performance:
    parts: list[Part]
    beats: Array
    positions: Array
    song: Song


def wander(rng: Generator, length: int, smoothness: float) -> Array:
    """Smooth noise with a spread of about 1."""
    noise = gaussian_filter1d(rng.normal(size=length), smoothness, mode="wrap")
    return np.asarray(noise * np.sqrt(3.5 * smoothness))


def top_line(notes: Array) -> Array:
    """The highest of the notes that start together, each ended by the next."""
    notes = notes[np.lexsort((-notes[:, 2], np.round(notes[:, 0] * 12)))]
    notes = notes[np.diff(notes[:, 0], prepend=-1) > 0.1]
    notes[:-1, 1] = np.minimum(notes[:-1, 1], notes[1:, 0])
    return notes


def rearrange(rng: Generator, song: Song, corpus: Corpus) -> Song:
    """Other instruments, a real drummer and a singer for a song from a file."""
    parts = [Part(p.program, p.notes) for p in song.parts]
    parts = [p for p in parts if rng.random() > 0.08] or parts
    pitched = [p for p in parts if p.program != DRUMS]
    if len(pitched) <= 3 and all(p.program < 8 for p in pitched) and rng.random() < 0.55:
        for part in pitched:
            part.program = pick(rng, 0, 4, 6, 24, 25, 27, 40, 46, 48, 48, 49, 60, 71, 73, 19, 81)
    for part in pitched:
        if rng.random() < 0.25:
            part.program = part.program // 8 * 8 + int(rng.integers(8))
    lines = [p for p in pitched if not p.is_bass and len(p.notes) > 15]
    if lines and not song.rubato and rng.random() < 0.55:
        lead = max(lines, key=lambda p: _tunefulness(p) + 0.2 * rng.random())
        parts.append(Part(VOICE, top_line(lead.notes)))
        if _tunefulness(lead) > 0.6 and len(pitched) > 1:
            parts = [p for p in parts if p is not lead]
    tags, drummed = set(song.tags), any(p.program == DRUMS for p in parts)
    plain = np.array_equal(song.positions, (np.arange(len(song.positions)) + song.positions[0] - 1) % 4 + 1)
    if plain and not (song.rubato or song.compound) and rng.random() < (0.3 if drummed else 0.2):
        drummer = corpus.drummer(rng, len(song.periods) + 4, 60 / np.median(song.periods))
        if drummer:
            drummer.notes[:, :2] -= song.positions[0] - 1
            parts = [*(p for p in parts if p.program != DRUMS), drummer]
            tags.add("drummer")
    elif pitched and rng.random() < 0.1:
        parts = [p for p in parts if p.program != DRUMS]
    starts = np.concatenate([p.notes[:, 0] for p in song.parts]) * 2
    in_eighths = np.mean(np.abs(starts - np.round(starts)) < 0.1) > 0.9
    swung = in_eighths and not song.compound and "drummer" not in tags and rng.random() < 0.25
    swing = rng.uniform(0.57, 0.69) if swung else 0.5
    electronic = not song.rubato and rng.random() < 0.15
    return replace(song, parts=parts, swing=swing, electronic=electronic, tags=tags)


def _tunefulness(part: Part) -> float:
    single = len(top_line(part.notes)) / len(part.notes)
    return float(single - abs(np.median(part.notes[:, 2]) - 69) / 30)


def vary_form(rng: Generator, song: Song) -> Song:
    """Odd bars, changes of meter, and parts that come and go."""
    bar, chance = np.cumsum(song.positions == 1), rng.random()
    turn = rng.integers(bar[-1] + 1)
    if song.positions.max() == 4 and not song.rubato:
        if chance < 0.04:
            song = song.keep_beats((bar != turn) | (song.positions <= pick(rng, 2, 2, 3)))
        elif chance < 0.07:
            where = pick(rng, bar >= turn, bar < turn, bar >= 0)
            song = song.keep_beats(~where | (song.positions <= 3))
    parts, downbeats = [], np.flatnonzero(song.positions == 1)
    for part in song.parts:
        if len(song.parts) > 2 and len(downbeats) > 2 and rng.random() < 0.13:
            start, stop = np.sort(rng.choice(downbeats, 2, replace=False)) - 0.1
            part = Part(part.program, part.notes[(part.notes[:, 0] < start) | (part.notes[:, 0] > stop)])
        parts += [part] if len(part.notes) else []
    return replace(song, parts=parts)


def perform(rng: Generator, song: Song, start: float, *, steady: bool = False) -> Performance:
    """Give every note its time, the first beat falling at `start` seconds."""
    count = len(song.periods)
    drummed = any(p.program == DRUMS for p in song.parts)
    machine = steady or rng.random() < (0.9 if song.electronic else 0.25 if drummed else 0.12)
    periods = song.periods.copy()
    if not machine:
        freedom = rng.uniform(0, 1) * (1 if drummed else 2.2)
        periods *= np.exp(freedom * (0.025 * wander(rng, count, 14) + 0.012 * wander(rng, count, 1)))
    if not steady and rng.random() < 0.05:
        ramp = (np.arange(count) - rng.integers(count)) / pick(rng, 0.5, 8, 30)
        periods *= np.exp(rng.normal(0, 0.15) * ramp.clip(0, 1))
    beats = start + np.concatenate([[0], np.cumsum(periods)])
    looseness = 0 if machine and rng.random() < 0.7 else rng.uniform(0.002, 0.012)
    shuffle = rng.uniform(0.25, 0.32) if song.swing == 0.5 and rng.random() < 0.12 else 0.25
    shift = rng.integers(-4, 5)
    parts = []
    for part in song.parts:
        notes = part.notes[part.notes[:, 0] < count].copy()
        whole, fraction = np.divmod(notes[:, :2], 1)
        played = part.program == DRUMS and ("drummer" in song.tags or "groove" in song.tags)
        if not (played or song.compound):
            knots = [0, shuffle * 2 * song.swing, song.swing, song.swing + shuffle * 2 * (1 - song.swing), 1]
            swung = np.interp(fraction, np.linspace(0, 1, 5), knots)
            fraction = np.where(np.abs(fraction * 3 - np.round(fraction * 3)) < 0.02, fraction, swung)
        notes[:, :2] = np.interp(whole + fraction, np.arange(-1, count + 1), [start - periods[0], *beats])
        singer = part.program in (VOICE, RAP)
        spread = rng.uniform(0.008, 0.03) if singer else looseness * (0.5 if part.program == DRUMS else 1)
        together = rng.normal(0, spread, 8 * count + 16)[np.round(8 * (whole + fraction)[:, 0]).astype(int)]
        notes[:, :2] += (together + rng.normal(0, spread / 2, len(notes)) + rng.normal(0, spread / 2))[
            :, None
        ]
        notes[:, 1] = np.maximum(notes[:, 1], notes[:, 0] + 0.04)
        notes[:, 2] += shift * (part.program != DRUMS)
        notes[:, 3] = (notes[:, 3] * np.exp(rng.normal(0, 10 * looseness, len(notes)))).clip(1, 127)
        if len(notes):
            parts.append(Part(part.program, notes[np.argsort(notes[:, 0])]))
    return Performance(parts, beats[:-1], song.positions, song)
