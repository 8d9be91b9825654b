"""Guitars, basses, strings and winds that were recorded note by note, and a sampler that can slur them."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from dawsync.support.arrays import Array
from dawsync.support.jit import kernel

from .samplers import from_attack, read_hit, semitones_above_c0, soundfont
from .song import RATE, pick

_NOTE = r"(?P<note>[A-Ga-g][#b]?\d)"
_SAXOPHONES = "MTG.SoloSax/MTG Solo Saxophones/Samples"
# Each instrument's folder, its files' names, and the MIDI pitch of C0 or of the number 0 in those names.
RECORDED = {
    "emily guitar": ("karoryfer.emilyguitar/notes", _NOTE + r"_.*", 12),
    "electric guitar": ("e-guitar-FSBS-clean/samples", _NOTE + r"_.*", 12),
    "classical guitar": ("spanish-classical-guitar/samples", _NOTE, 12),
    "fingered bass": ("electric-bass-YR/samples/finger", r"(?P<note>[EFGAB]#?)", 24),
    "picked bass": ("electric-bass-YR/samples/pick", r"(?P<note>[EFGAB]#?)", 24),
    "plucked double bass": ("karoryfer.meatbass/Samples/pizz", _NOTE + r"_vl[234]_rr[12]", 12),
    "bowed double bass": ("karoryfer.meatbass/Samples/arco", _NOTE + r"_vl[24].*", 12),
    "cello": ("karoryfer-bigcat.cello/Samples/sus", _NOTE + r"_m.*", 24),
    "were saxophone": ("karoryfer.weresax/Samples/alto", _NOTE + r"_._rr1_cnd", 24),
    "soprano saxophone": (_SAXOPHONES, r"sop_[fp]_(?P<note>\d+)", 55),
    "alto saxophone": (_SAXOPHONES, r"alt_[fp]_(?P<note>\d+)", 48),
    "tenor saxophone": (_SAXOPHONES, r"ten_[fp]_(?P<note>\d+)", 43),
    "baritone saxophone": (_SAXOPHONES, r"bar_f_(?P<note>\d+)", 35),
}
_SAMPLE_SECONDS = 3.5
Instrument = Callable[[Generator, float], tuple[Array, int]]
"""Gives a sample for a pitch, and the key at which that sample was recorded."""


def recorded(folder: Path, name: str) -> Instrument:
    """One of `RECORDED`, from the clones in `folder`."""
    files = _files(folder, name)

    def sample(rng: Generator, pitch: float) -> tuple[Array, int]:
        key = min(files, key=lambda key: abs(key - pitch))
        return read_hit(pick(rng, *files[key]), _SAMPLE_SECONDS), key

    return sample


@functools.cache
def _files(folder: Path, name: str) -> dict[int, list[Path]]:
    subfolder, pattern, zero = RECORDED[name]
    files: dict[int, list[Path]] = {}
    for path in sorted((folder / subfolder).iterdir()):
        if match := re.fullmatch(pattern, path.stem):
            note = match["note"]
            files.setdefault(zero + (int(note) if note.isdigit() else semitones_above_c0(note)), []).append(
                path
            )
    return files


def from_soundfont(name: str, program: int) -> Instrument:
    def sample(rng: Generator, pitch: float) -> tuple[Array, int]:
        key = 3 * round(pitch / 3)
        return _held_note(name, program, key), key

    return sample


@functools.cache
def _held_note(name: str, program: int, key: int) -> Array:
    font = soundfont(name)
    font.reset()
    font.render(memoryview(np.zeros(RATE, np.float32)).cast("B"), False)  # lets old notes die
    font.channel_set_preset_number(0, program, False)
    font.channel_note_on(0, key, 0.7)
    stereo = np.zeros(2 * int(_SAMPLE_SECONDS * RATE), np.float32)
    font.render(memoryview(stereo).cast("B"), False)
    return from_attack(stereo[::2] + stereo[1::2])


@dataclass
class Manner:
    """How a player plays."""

    slurs: float  # the share of joined notes that get no attack of their own
    vibrato: float  # semitones either way
    intonation: float  # the spread of the notes' pitch, in semitones
    release: float  # seconds in which an ended note dies to 1/e
    swell: float = 0.0  # the spread of a note's growth, in nepers a second


def play(rng: Generator, instrument: Instrument, notes: Array, length: int, manner: Manner) -> Array:
    """Rows of start, end, pitch and velocity, in order. Samples borrowed from other keys vary the tone."""
    out, borrow = np.zeros(length, np.float32), rng.normal(0, 1.5)
    last_end, last_pitch = -1.0, 0.0
    for start, end, pitch, velocity in notes:
        sample, key = instrument(rng, pitch + borrow)
        slurred = abs(start - last_end) < 0.05 and pitch != last_pitch and rng.random() < manner.slurs
        skip, fade_in = (rng.uniform(0.15, 0.4), rng.uniform(0.015, 0.06)) if slurred else (0, 0.0005)
        semitones = pitch - key + rng.normal(0, manner.intonation)
        _add_note(
            out, sample[int(skip * RATE) :], int((start - fade_in / 3) * RATE), int((end - start) * RATE),
            2 ** (semitones / 12), (velocity / 127) ** 1.6, fade_in * RATE,
            np.exp(rng.normal(0, manner.swell) / RATE), np.exp(-1 / manner.release / RATE),
            manner.vibrato * rng.uniform(0.4, 1) * np.log(2) / 12, 2 * np.pi * rng.uniform(4.8, 6.6) / RATE,
        )  # fmt: skip
        last_end, last_pitch = end, pitch
    return out


@kernel
def _add_note(
    out: Array, sample: Array, start: int, hold: int, speed: float, gain: float,
    fade_in: float, growth: float, decay: float, depth: float, turn: float,
) -> None:  # fmt: skip
    """Times are in samples. The vibrato is `depth` of the speed, and moves on by `turn` radians a sample."""
    place, step = 0.0, speed
    for i in range(len(out) - start):
        k = int(place)
        if k + 4 > len(sample) or gain < 2e-4:
            break
        x, a, b, c, d = place - k, sample[k], sample[k + 1], sample[k + 2], sample[k + 3]
        value = b + 0.5 * x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))
        if start + i >= 0:
            out[start + i] += gain * min(i / fade_in, 1.0) * value
        gain *= growth if i < hold else decay
        if i % 32 == 0:
            step = speed * (1 + depth * min(i / 5000, 1.0) * np.sin(turn * i))
        place += step
