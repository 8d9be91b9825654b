"""Drum kits that nobody has built: each drum is a sample, retuned, damped and layered with another."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from dawsync.notes.drums.features import SAMPLE_RATE
from dawsync.support.arrays import Array

from . import effects
from .samplers import Samples, from_attack, read_hit, soundfont
from .song import pick

# The soundfonts' kits: standard, room, power, jazz and brushes, with MuseScore's variations of them.
_PRESETS = {
    "FluidR3_GM": (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 32, 33, 34, 40, 41),
    "MuseScore_General_Full": (0, 1, 2, 3, 8, 9, 16, 32, 33, 40, 41),
    "TimGM6mb": (0, 8, 16, 32, 40),
}
_PRESET_KEYS = {
    "kick": (35, 36), "snare": (38, 40), "stick": (37,), "hat": (42,), "pedal": (44,), "open": (46,),
    "tom": (41, 43, 45, 47, 48, 50), "crash": (49, 52, 55, 57), "ride": (51, 53, 59),
}  # fmt: skip
_BRUSH_KIT, _BRUSH_TAP, _BRUSH_SLAP = 40, 38, 39
_SOUNDFONT_SHARE, _LAYERED_SHARE = 0.2, 0.3
# The shortest and longest time, in seconds, in which a damped drum dies to 1/e.
_RING = {"hat": (0.025, 0.3), "pedal": (0.02, 0.12), "open": (0.25, 2), "crash": (0.6, 4), "ride": (0.5, 4)}
_DRUM_RING = (0.05, 1.5)
_MACHINES = ("808", "Electr", "elec_", "uzu", "/bd_", "/sn_", "VariBreaks")


@dataclass
class Drum:
    layers: list[Array]  # from soft to hard
    speed: float
    ring_seconds: float

    @property
    def pitch_hz(self) -> float:
        spectrum = np.abs(np.fft.rfft(self.layers[-1][: SAMPLE_RATE // 4], SAMPLE_RATE // 2))
        return float(2 * (20 + spectrum[20:250].argmax()) * self.speed)


def build(rng: Generator, samples: Samples, kind: str, *, acoustic: bool) -> Drum:
    """A drum of this kind: one of those in `Samples.drums`, or "pedal" or "brush"."""
    if kind == "brush":
        return Drum(_brushed(rng, samples), 2 ** rng.normal(0, 0.15), rng.uniform(0.08, 0.6))
    if kind in ("tom", "kick") and rng.random() < 0.15:
        hz = rng.uniform(45, 78) if kind == "kick" else rng.uniform(80, 220)
        return Drum([_membrane(rng, hz)], 1.0, rng.uniform(0.08, 0.6))
    layers = _recorded(rng, samples, kind, acoustic)
    if rng.random() < _LAYERED_SHARE:
        other, gain = _recorded(rng, samples, kind, acoustic)[-1], rng.uniform(0.3, 1)
        layers = [_mixed(layer, gain * other) for layer in layers]
    ring = np.exp(rng.uniform(*np.log(_RING.get(kind, _DRUM_RING))))
    return Drum(layers, 2 ** rng.normal(0, 0.14), ring)


def _recorded(rng: Generator, samples: Samples, kind: str, acoustic: bool) -> list[Array]:
    if kind in _PRESET_KEYS and rng.random() < _SOUNDFONT_SHARE:
        font = pick(rng, *_PRESETS)
        preset, key = pick(rng, *_PRESETS[font]), pick(rng, *_PRESET_KEYS[kind])
        if preset < _BRUSH_KIT or kind != "snare":
            return [_from_soundfont(font, preset, key)]
    drums = samples.drums["hat" if kind == "pedal" else kind]
    if kind == "pedal" and rng.random() < 0.7:
        drums = [d for d in drums if any(word in d[0].stem.lower() for word in ("pedal", "foot", "_p", "pd"))]
    if acoustic:
        drums = [d for d in drums if not any(word in str(d[0]) for word in _MACHINES)]
    takes = pick(rng, *drums)
    first = rng.integers(max(len(takes) - 3, 1))
    return [read_hit(path, 2.5, SAMPLE_RATE) for path in takes[first : first + 4]]


@functools.cache
def _from_soundfont(name: str, preset: int, key: int) -> Array:
    font = soundfont(name, SAMPLE_RATE)
    font.reset()
    font.render(memoryview(np.zeros(SAMPLE_RATE, np.float32)).cast("B"), False)  # lets old notes die
    font.channel_set_preset_number(0, preset, True)
    font.channel_note_on(0, key, 0.8)
    stereo = np.zeros(4 * SAMPLE_RATE, np.float32)
    font.render(memoryview(stereo).cast("B"), False)
    return from_attack(stereo[::2] + stereo[1::2])


def _brushed(rng: Generator, samples: Samples) -> list[Array]:
    """A soundfont's brush, or a snare with its crack taken off and the wires' hiss laid over it."""
    if rng.random() < 0.4:
        return [_from_soundfont(pick(rng, *_PRESETS), _BRUSH_KIT, pick(rng, _BRUSH_TAP, _BRUSH_SLAP))]
    layers = []
    rise, fall, hiss = rng.uniform(0.002, 0.012), rng.uniform(0.015, 0.09), rng.uniform(0.05, 0.5)
    band = rng.uniform(500, 3000), rng.uniform(5000, 14000)
    for snare in _recorded(rng, samples, "snare", acoustic=True):
        time = np.arange(len(snare), dtype=np.float32) / SAMPLE_RATE
        wires = effects.band_limit(rng.standard_normal(len(snare), np.float32), *band, 1, SAMPLE_RATE)
        layers.append(from_attack((snare + hiss * wires * np.exp(-time / fall)) * -np.expm1(-time / rise)))
    return layers


def _membrane(rng: Generator, hz: float) -> Array:
    """A drumhead's modes, falling in pitch as the head relaxes, and the click of the beater."""
    time = np.arange(SAMPLE_RATE, dtype=np.float32) / SAMPLE_RATE
    glide = 1 + rng.uniform(0.03, 0.4) * np.exp(-time / rng.uniform(0.02, 0.15))
    phase = 2 * np.pi * hz * np.cumsum(glide) / SAMPLE_RATE
    sound = np.sin(phase) * np.exp(-time / rng.uniform(0.08, 0.5))
    for ratio in np.array([1.59, 2.14, 2.3, 2.65, 3.2]) * rng.normal(1, 0.06, 5):
        sound += rng.uniform(0, 0.5) * np.sin(float(ratio) * phase) * np.exp(-time / rng.uniform(0.02, 0.15))
    noise = rng.standard_normal(len(time), np.float32)
    click = effects.band_limit(noise, 100, np.exp(rng.uniform(6, 8.7)), 1, SAMPLE_RATE)
    sound += rng.uniform(0.3, 2) * click * np.exp(-time / rng.uniform(0.003, 0.02))
    return from_attack(sound.astype(np.float32))


def _mixed(first: Array, second: Array) -> Array:
    both = np.zeros(max(len(first), len(second)), np.float32)
    both[: len(first)] += first
    both[: len(second)] += second
    return np.asarray(both / np.abs(both).max())
