"""Takes for the drum network: drummers' playing on made-up kits, in many rooms, with every hit known."""

from dataclasses import replace

import numpy as np
import soxr
from numpy.random import Generator

from dawsync.notes.drums.features import FAMILIES, SAMPLE_RATE
from dawsync.support.arrays import Array

from . import effects, kits
from .corpus import read_song
from .perform import perform, wander
from .samplers import GROOVE_KEYS, add_sample
from .song import DRUMS, RATE, pick
from .studio import Studio, speech

# Each kind of drum: its General MIDI keys, its family and variant, and its usual level in decibels.
_KINDS = {
    "kick": ((35, 36), "kick", 0, 0),
    "snare": ((38, 40), "snare", 0, 0),
    "brush": ((), "snare", 0, -5),
    "clap": ((39,), "snare", 0, -3),
    "stick": ((37,), "snare", 1, -5),
    "hat": ((42,), "hat", 0, -12),
    "pedal": ((44,), "hat", 0, -15),
    "open": ((46,), "hat", 1, -12),
    "tom": ((41, 43, 45, 47, 48, 50), "tom", 0, -1),
    "crash": ((49, 52, 55, 57), "cymbal", 0, -8),
    "ride": ((51, 53, 59), "cymbal", 1, -14),
    "shaker": ((54, 69, 70, 82), None, 0, -16),
    "hand": ((56, *range(60, 69)), None, 0, -10),
}
_KIND_OF_KEY = {key: kind for kind, (keys, *_) in _KINDS.items() for key in keys}
_HI_HAT_KEYS = (42, 44, 46)
_LOW_TOM_HZ, _TOM_OCTAVES = 70, 1.6  # a tom's variant runs from 0 to 1 over this range
_SOFTEST_VELOCITY = 16  # electronic pads also trigger from the hits on their neighbours


def record(rng: Generator, studio: Studio, seconds: float) -> tuple[Array, Array]:
    """The audio, and its hits as rows of time, family, variant and velocity."""
    notes = _playing(rng, studio, seconds)
    acoustic, brushes = rng.random() < 0.65, rng.random() < 0.15
    mix, hits = np.zeros(int(seconds * SAMPLE_RATE), np.float32), [np.zeros((0, 4))]
    snare_wires = kits.build(rng, studio.samples, "snare", acoustic=True).layers[0][200:8000]
    snare_wires = effects.band_limit(snare_wires, 1200, 12000, 2, SAMPLE_RATE)
    buzz = 10 ** (rng.uniform(-42, -16) / 20) * acoustic
    metal_db = rng.normal(0, 4)
    for key in np.unique(notes[:, 2]):
        kind = "brush" if brushes and key in (38, 40) else _KIND_OF_KEY[key]
        _, family, variant, level_db = _KINDS[kind]
        drum, played = kits.build(rng, studio.samples, kind, acoustic=acoustic), notes[notes[:, 2] == key]
        chokes = notes[np.isin(notes[:, 2], _HI_HAT_KEYS[:2]), 0] if kind == "open" else np.zeros(0)
        stem = _stem(rng, drum, played, chokes, len(mix), evenness=0.01 * acoustic)
        if kind in ("kick", "tom"):
            for start, _, _, velocity in played:
                add_sample(
                    stem,
                    snare_wires,
                    int(start * SAMPLE_RATE) + 100,
                    1.0,
                    buzz * velocity / 127,
                    9000,
                    1.0,
                    0.0,
                )
        level_db += rng.normal(0, 3.5) + metal_db * (family in ("hat", "cymbal"))
        wet_db = rng.uniform(-18, -3) if family == "snare" and rng.random() < 0.15 else None
        mix += effects.room(rng, stem, 3.5, wet_db, 1.5, SAMPLE_RATE) * np.float32(10 ** (level_db / 20))
        if kind == "tom":
            variant = np.clip(np.log2(drum.pitch_hz / _LOW_TOM_HZ) / _TOM_OCTAVES, 0, 1)
        if family:
            hits.append(
                [[start, FAMILIES.index(family), variant, velocity] for start, _, _, velocity in played]
            )
    if brushes and rng.random() < 0.6:
        mix = effects.at_level(mix) + effects.at_level(_stirring(rng, len(mix)), rng.uniform(-30, -14))
    return _miked(rng, mix), np.concatenate(hits)


def backing(rng: Generator, studio: Studio, seconds: float) -> Array:
    """A band without drums, or now and then speech."""
    if rng.random() < 0.06:
        return np.asarray(soxr.resample(speech(rng, int(seconds * RATE)), RATE, SAMPLE_RATE))
    while True:
        song = studio.song(rng, seconds + 2)
        parts = [part for part in song.parts if part.program != DRUMS and not 112 <= part.program < DRUMS]
        if sum(len(part.notes) for part in parts) > 2 * seconds:
            take = studio.record(rng, perform(rng, replace(song, parts=parts), -0.5), seconds)
            # Played faster, the band also fills the top octave, which its own rate lacks.
            return np.asarray(
                soxr.resample(take.audio, pick(rng, RATE, rng.uniform(RATE, 30000)), SAMPLE_RATE)
            )


def _playing(rng: Generator, studio: Studio, seconds: float) -> Array:
    """Rows of start, end, key and velocity, in order."""
    while True:
        source = pick(rng, *[_groove] * 6, *[_programmed] * 3, _scattered)
        notes = source(rng, studio, seconds)
        notes[:, 2] = [GROOVE_KEYS.get(key, key) for key in notes[:, 2]]
        if rng.random() < 0.2:  # the same time-keeping on another instrument
            old, new = pick(rng, (42, 51), (51, 42), (51, 46), (42, 46), (42, 43), (51, 49), (42, 38))
            notes[notes[:, 2] == old, 2] = new
        if rng.random() < 0.3:
            notes = notes[notes[:, 2] != pick(rng, 44, 44, 44, 42, 36, 38)]
        notes[notes[:, 2] == 40, 2] = pick(rng, 38, 38, 40)
        inside = (notes[:, 0] > -1) & (notes[:, 0] < seconds) & (notes[:, 3] >= _SOFTEST_VELOCITY)
        notes = notes[inside & np.isin(notes[:, 2], list(_KIND_OF_KEY))]
        if np.sum(notes[:, 0] > 0) >= 3:
            return notes[np.argsort(notes[:, 0], kind="stable")]


def _groove(rng: Generator, studio: Studio, seconds: float) -> Array:
    """A real drummer's beat, or a string of fills."""
    fills = rng.random() < 0.25
    paths = studio.corpus.fills if fills else studio.corpus.groups["groove"]
    pieces, time = [], pick(rng, -1, -1, rng.uniform(0, 1.5))
    while time < seconds:
        song = read_song(paths[rng.integers(len(paths))])
        if song.parts:
            notes = song.parts[0].notes.copy()
            notes[:, 0] *= np.median(song.periods) * np.exp(rng.normal(0.03, 0.15))
            notes[:, 0] += time - rng.uniform(0, max(notes[:, 0].max() - seconds - 1, 0))
            pieces.append(notes[notes[:, 0] >= time])
            time = notes[:, 0].max() + rng.uniform(0.1, 0.6)
    return np.concatenate(pieces)


def _programmed(rng: Generator, studio: Studio, seconds: float) -> Array:
    song = studio.song(rng, seconds + 2, composed_share=0.75)
    played = perform(rng, replace(song, parts=[part for part in song.parts if part.program == DRUMS]), -1)
    return np.concatenate([np.zeros((0, 4)), *(part.notes for part in played.parts)])


def _scattered(rng: Generator, studio: Studio, seconds: float) -> Array:
    """Any drum with any other, so that the network cannot lean on the usual patterns."""
    keys = rng.choice([36, 36, 38, 38, 37, 42, 42, 44, 46, 43, 45, 48, 49, 51], 7)
    times = np.cumsum(rng.uniform(0.07, pick(rng, 0.25, 0.5, 2), int(seconds * 8)))
    struck = [(time, key) for time in times for key in np.unique(rng.choice(keys, pick(rng, 1, 1, 2, 3)))]
    return np.array([[time + rng.normal(0, 0.004), 0, key, rng.uniform(40, 127)] for time, key in struck])


def _stem(
    rng: Generator, drum: kits.Drum, notes: Array, chokes: Array, length: int, evenness: float
) -> Array:
    """One drum's hits. `evenness` is the spread of their pitch, in octaves."""
    out = np.zeros(length, np.float32)
    curve, dulling = rng.uniform(1.0, 2.0), rng.uniform(0, 0.7)
    for start, _, _, velocity in notes:
        force = velocity / 127
        sample, decay = pick(rng, *drum.layers), np.exp(-1 / drum.ring_seconds / SAMPLE_RATE)
        if len(later := chokes[chokes > start + 0.03]):
            sample = sample[: int((later[0] - start + 0.03) * SAMPLE_RATE * drum.speed)].copy()
            sample[-900:] *= np.linspace(1, 0, len(sample[-900:]))
        speed = drum.speed * 2 ** rng.normal(0, evenness)
        add_sample(
            out, sample, int(start * SAMPLE_RATE), speed, force**curve, 500, decay, dulling * (1 - force)
        )
    return out


def _stirring(rng: Generator, length: int) -> Array:
    """A brush that circles on the head, which is no hit."""
    noise = effects.band_limit(
        rng.standard_normal(length, np.float32), rng.uniform(300, 2000), 9000, 1, SAMPLE_RATE
    )
    step = SAMPLE_RATE // 200
    return noise * np.repeat(np.exp(0.7 * wander(rng, length // step, 18)), step).astype(np.float32)


def _miked(rng: Generator, mix: Array) -> Array:
    wet_db = rng.uniform(-22, 0) if rng.random() < 0.8 else None
    mix = effects.room(rng, mix, 2.5, wet_db, pick(rng, 0.5, 0.8, 1.8), SAMPLE_RATE)
    if rng.random() < 0.35:
        mix = effects.compress(rng, mix, SAMPLE_RATE)
    if rng.random() < 0.15:
        mix = np.tanh(effects.at_level(mix, rng.uniform(-18, -5)))
    if rng.random() < 0.08:  # a phone, or an old record
        mix = effects.band_limit(mix, rng.uniform(60, 200), rng.uniform(4000, 12000), 2, SAMPLE_RATE)
    return effects.hiss(rng, mix, rng.uniform(-70, -32))
