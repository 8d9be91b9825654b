"""Spectra of instruments' notes and of sounds without a key, and pieces put together from them.

At five frames a second, a mix's spectrogram is close to the sum of its notes' powers. Adding those up
is many times as quick as rendering the audio, so the network can hear hundreds of hours.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from dawsync.features import harmony
from dawsync.support.arrays import Array

from ..synth import effects
from ..synth.samplers import play_soundfont
from ..synth.song import DRUMS, RAP, RATE, Part, pick
from ..synth.studio import Studio
from ..synth.voice import sing
from .pieces import POWER_CHORDS, SECONDS, Line, Piece

FPS = 5  # fewer than the analysis has, for less work
_FRAMES = SECONDS * FPS
_PITCHES = np.arange(24, 97)
_PROGRAMS = [*range(112), *range(112), *range(24, 40), 0, 0, 0, *[POWER_CHORDS] * 12]
_VOICE_LIKE = (52, 53, 54, 85, 65, 66, 68, 69, 41, 59)
_TOMS = (41, 43, 45, 47, 48, 50)
_DRUM_TAKES, _VOICE_TAKES, _NOISE_TAKES = 260, 50, 60


@dataclass
class Instrument:
    powers: Array  # a row of tuned bands for each of `_PITCHES`
    sustain: float  # the share of a held note's power that is left a frame later


@dataclass
class Sounds:
    instruments: dict[int, list[Instrument]]
    drums: list[Array]  # these three are powers, a row for each frame
    rappers: list[Array]
    noises: list[Array]


def record_sounds(rng: Generator, studio: Studio) -> Sounds:
    """Render every instrument's notes, and takes of drums, rapping, speech and noise."""
    instruments: dict[int, list[Instrument]] = {}
    for program in _PROGRAMS:
        instruments.setdefault(program, []).append(_instrument(rng, program))
    return Sounds(
        instruments,
        [_powers(_drums(rng, studio)) for _ in range(_DRUM_TAKES)],
        [_powers(_rapping(rng)) for _ in range(_VOICE_TAKES)],
        [_powers(studio.no_music(rng, SECONDS, drones=False).audio) for _ in range(_NOISE_TAKES)],
    )


def _powers(audio: Array) -> Array:
    return harmony.tuned(harmony.harmony_spectrogram(FPS).whole(audio), 0) ** 2


def _instrument(rng: Generator, program: int) -> Instrument:
    """Plays a note each second, and takes its spectrum early and late."""
    starts = np.arange(len(_PITCHES), dtype=float)
    notes = np.column_stack([starts, starts + 0.75, _PITCHES, np.full(len(starts), rng.uniform(70, 120))])
    part = Part(program, notes)
    if program == POWER_CHORDS:
        part = Part(pick(rng, 27, 29, 30), np.concatenate([notes, notes + [0, 0, 7, 0]]))
    audio = play_soundfont(rng, [part], len(starts) * RATE, 0)
    if program == POWER_CHORDS or (program in (29, 30) and rng.random() < 0.6):
        audio = effects.overdrive(rng, audio)
    elif rng.random() < 0.2:
        audio = effects.chorus(rng, audio)
    frames = _powers(audio).reshape(len(starts), FPS, -1)
    early, late = frames[:, 1], frames[:, 3]
    sustain = np.sqrt(np.median(late.sum(axis=1) / (early.sum(axis=1) + 1e-12)))
    return Instrument(early + late, float(np.clip(sustain, 0.3, 1)))


def _drums(rng: Generator, studio: Studio) -> Array:
    bpm, drummer = 0.0, None
    while not drummer or len(drummer.notes) < 20:
        bpm = rng.uniform(70, 170)
        drummer = studio.corpus.drummer(rng, int(SECONDS * bpm / 60) + 1, bpm)
    notes = drummer.notes[drummer.notes[:, 0] >= 0] * [60 / bpm, 60 / bpm, 1, 1]
    notes = notes[notes[:, 0] < SECONDS]
    if rng.random() < 0.3:  # a solo on the toms, which ring at pitches of their own
        is_moved = rng.random(len(notes)) < rng.uniform(0.2, 1)
        notes[is_moved, 2] = rng.choice(rng.choice(_TOMS, 3), is_moved.sum())
    if rng.random() < 0.75:
        audio = studio.samples.play_drums(rng, notes, SECONDS * RATE, rng.random() < 0.4)
    else:
        audio = play_soundfont(rng, [Part(DRUMS, notes)], SECONDS * RATE, 0)
    return effects.compress(rng, audio) if rng.random() < 0.5 else audio


def _rapping(rng: Generator) -> Array:
    starts = np.cumsum(rng.choice([0.15, 0.15, 0.3, 0.6], 200) * rng.uniform(0.8, 1.3))
    notes = np.column_stack([starts, starts + 0.2, np.full(200, 50), rng.uniform(70, 110, 200)])
    return sing(rng, Part(RAP, notes), SECONDS * RATE, 0)[0]


def play(rng: Generator, piece: Piece, sounds: Sounds) -> Array:
    """The piece's tuned magnitudes, with drums, a rapper and a room as chance has it."""
    mix = np.zeros((_FRAMES, harmony.TUNED_BANDS), np.float32)
    busiest = sorted(piece.lines, key=lambda line: -len(line.notes))[:10]
    for line in busiest:
        is_sung = line.is_sung and rng.random() < 0.7
        powers = _played(rng, line, sounds, is_sung)
        mix += _at_level(powers, rng.normal(4 if is_sung or line.is_bass else 0, 4))
    mix = _at_level(mix, 0)
    if piece.has_drums or rng.random() < 0.3:
        mix += _at_level(_take(rng, sounds.drums), rng.normal(-2, 5))
    if rng.random() < 0.25:
        mix += _at_level(_take(rng, sounds.rappers), rng.normal(-3, 4))
    if rng.random() < 0.2:
        mix += _at_level(_take(rng, sounds.noises), rng.normal(-12, 5))
    return _mastered(rng, mix)


def play_without_key(rng: Generator, sounds: Sounds) -> Array:
    """Drums, speech, rapping or noise, or two of them."""
    kinds = (sounds.drums, sounds.drums, sounds.drums, sounds.noises, sounds.noises, sounds.rappers)
    takes = [_at_level(_take(rng, pick(rng, *kinds)), rng.normal(0, 5)) for _ in range(pick(rng, 1, 1, 2))]
    return _mastered(rng, np.sum(takes, axis=0))


def _played(rng: Generator, line: Line, sounds: Sounds, is_sung: bool) -> Array:
    program = pick(rng, *_VOICE_LIKE) if is_sung else line.program
    if program != POWER_CHORDS and rng.random() < 0.3:
        program = program // 8 * 8 + int(rng.integers(8))  # another of its family
    instrument = pick(rng, *sounds.instruments[program])
    octaves = -pick(rng, 0, 1) if is_sung else 0
    rows = line.notes[:, 2].astype(int) + 12 * octaves - _PITCHES[0]
    rows = np.where(
        rows < 0, rows % 12, np.where(rows >= len(_PITCHES), len(_PITCHES) - 13 + rows % 12, rows)
    )
    starts, ends = (line.notes[:, column] * FPS for column in (0, 1))
    frames = np.arange(_FRAMES, dtype=np.float32)[:, None]
    starts, ends = starts.astype(np.float32), np.maximum(ends, starts + 0.4).astype(np.float32)
    overlap = (np.minimum(ends, frames + 1) - np.maximum(starts, frames)).clip(0)
    fading = np.exp(np.float32(np.log(instrument.sustain)) * (frames - starts).clip(0, 30))
    loudness = ((line.notes[:, 3] / 100) ** 3).astype(np.float32)
    powers = (overlap * fading * loudness) @ instrument.powers[rows]
    # Singers and some players stray from the pitch, from one moment to the next.
    stray = rng.uniform(0.1, 0.45) if is_sung else rng.uniform(0, 0.08)
    return _shifted(powers, rng.normal(rng.normal(0, 0.07), stray, (_FRAMES, 1))) * _colour(rng, 4)


def _shifted(powers: Array, semitones: Array) -> Array:
    """Each frame moved along the bands."""
    places = (np.arange(harmony.TUNED_BANDS) - 2 * semitones).clip(0, harmony.TUNED_BANDS - 1.001)
    below, magnitudes = places.astype(int), np.sqrt(powers)
    lower, upper = (np.take_along_axis(magnitudes, below + n, axis=1) for n in (0, 1))
    return ((lower + (upper - lower) * (places - below)) ** 2).astype(np.float32)


def _take(rng: Generator, takes: list[Array]) -> Array:
    """One of the takes, from another place and at another pitch."""
    powers = np.roll(pick(rng, *takes), rng.integers(_FRAMES), axis=0)
    return _shifted(powers, np.full((_FRAMES, 1), rng.normal(0, 2))) * _colour(rng, 4)


def _colour(rng: Generator, spread_db: float) -> Array:
    """A random equaliser's gains in power."""
    decibels = np.interp(np.linspace(0, 9, harmony.TUNED_BANDS), range(10), rng.normal(0, spread_db, 10))
    return (10 ** (decibels / 10)).astype(np.float32)


def _at_level(powers: Array, decibels: float) -> Array:
    frames = powers.sum(axis=1, dtype=np.float64)
    typical = (frames**2).sum() / (frames.sum() + 1e-30)
    return powers * np.float32(10 ** (decibels / 10) / (typical + 1e-20))


def _mastered(rng: Generator, powers: Array) -> Array:
    """Adds a room, a floor of noise, and the flicker of partials that beat against each other."""
    tail = lfilter([0, 1], [1, -rng.uniform(0.05, 0.6)], powers, axis=0)
    powers = _at_level(powers + tail * 10 ** (rng.uniform(-18, -2) / 10), 0) * _colour(rng, 3)
    floor = 10 ** (rng.uniform(-42, -12) / 10) / harmony.TUNED_BANDS * _colour(rng, 5)
    return np.sqrt(powers + floor) * np.exp(rng.normal(0, rng.uniform(0.05, 0.3), powers.shape))
