"""Instruments made of recordings: soundfonts, drum hits and pianos."""

import functools
import re
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr
import tinysoundfont
from numpy.random import Generator

from dawsync.support.arrays import Array
from dawsync.support.jit import kernel

from .song import DRUMS, RATE, Part, pick

SHARE = Path("/usr/share")
SOUNDFONTS = {"FluidR3_GM": 4, "MuseScore_General_Full": 5, "TimGM6mb": 1.5, "OPL-3_FM_128M": 0.4}

# The first pattern that a file's path matches gives its kind.
_DRUM_NAMES = {
    "": r"empty|roll|brk|choke|rest|swish|fx|demo|whistle|flink|loop_|ambi_|guit_|/bass_|vinyl|mehackit_[pr]",
    "kick": r"kick|/bd|_bd|bassdrum|kdrum|hse_k",
    "stick": r"stick|rimclick|/rim|/rs8|click|clave|/cl8|snap|woodblock",
    "clap": r"clap|/cp",
    "snare": r"snare|/sd|/sn|_sn",
    "open": r"open|_op| op|ohh|/oh|/ho_",
    "hat": r"hat|hh|/ch8|cymbal_closed|cymbal_pedal",
    "ride": r"ride|/rd|/rc_|paistebell|cymbal_soft",
    "crash": r"crash|china|splash|/cr|/cy8|/cc_|cymbal",
    "tom": r"tom|/tm|/[hml]t8?/|/ft_|/t[12]_",
    "shaker": r"maraca|/ma8|/sh/|tambourine|/tb/",
    "hand": r"bongo|conga|djembe|cajon|tabla|/[hml]c8|head|cowbell|agogo|/cb",
}
_DRUM_KEYS = {
    "kick": (35, 36), "stick": (37, 75, 76, 77), "clap": (39,), "snare": (38, 40),
    "open": (46, 26), "hat": (42, 44, 22), "ride": (51, 53, 59), "crash": (49, 52, 55, 57),
    "tom": (41, 43, 45, 47, 48, 50, 58), "shaker": (54, 69, 70, 82),
}  # fmt: skip
_DRUM_LEVELS = {"kick": 1, "snare": 0.9, "clap": 0.7, "tom": 0.7, "stick": 0.5, "hand": 0.4}
GROOVE_KEYS = {22: 42, 26: 46, 58: 43}


@functools.cache
def soundfont(name: str, rate: int = RATE) -> Any:
    synth = tinysoundfont.Synth(samplerate=rate)
    return synth.soundfonts[synth.sfload(str(SHARE / f"sounds/sf2/{name}.sf2"), max_voices=64)]


def play_soundfont(rng: Generator, parts: list[Part], length: int, tuning: float, names: int = 4) -> Array:
    """Play on one of the first `names` soundfonts."""
    weights = np.array(list(SOUNDFONTS.values())[:names])
    font = soundfont(rng.choice(list(SOUNDFONTS)[:names], p=weights / weights.sum()))
    font.reset()
    font.render(memoryview(np.zeros(RATE, np.float32)).cast("B"), False)  # lets old notes die
    events = []
    for channel, part in enumerate(parts):
        drums = part.program == DRUMS
        preset = pick(rng, 0, 8, 16, 24, 25, 32, 32, 40) if drums else part.program
        font.channel_set_preset_number(channel, preset, drums)
        font.channel_set_tuning(channel, tuning + rng.normal(0, 1 if drums else 0.04))
        font.channel_set_volume(channel, rng.uniform(0.6, 1))
        for start, end, pitch, velocity in part.notes:
            key = int(GROOVE_KEYS.get(pitch, pitch) if drums else np.clip(pitch, 0, 127))
            if end > 0:
                events.append((max(0, int(start * RATE)), (velocity / 127) ** 1.5, channel, key))
                events += [] if drums else [(int(end * RATE), 0.0, channel, key)]
    stereo = np.zeros(2 * length, np.float32)
    raw, done = memoryview(stereo).cast("B"), 0
    for sample, velocity, channel, key in [*sorted(e for e in events if e[0] < length), (length, 0, 0, 0)]:
        if sample > done + 16 or sample == length:
            font.render(raw[8 * done : 8 * sample], False)
            done = sample
        if velocity:
            font.channel_note_on(channel, key, velocity)
        else:
            font.channel_note_off(channel, key)
    return np.asarray(stereo[::2] + stereo[1::2])


@functools.cache
def read_hit(path: Path, seconds: float, rate: int = RATE) -> Array:
    """A mono sample that starts at its attack and peaks at 1."""
    with soundfile.SoundFile(path) as file:
        audio = file.read(int(seconds * file.samplerate), "float32", always_2d=True)
        mono = soxr.resample(audio[:, 0] + 0.3 * audio[:, -1], file.samplerate, rate)
    return from_attack(mono)


def from_attack(mono: Array) -> Array:
    """The sound without the silence before it, peaking at 1 and fading out."""
    mono /= np.abs(mono).max() + 1e-9
    mono = mono[max(0, np.argmax(np.abs(mono) > 0.08) - 20) :]
    return np.asarray(mono * np.linspace(8, 0, len(mono), dtype=np.float32).clip(0, 1))


@kernel
def add_sample(
    out: Array, sample: Array, start: int, speed: float, gain: float, hold: int, decay: float, dull: float
) -> None:
    """Mix `sample` in; after `hold` samples it dies by `decay` a sample. `dull` is a low-pass pole."""
    smooth = 0.0
    for i in range(min(len(out) - start, int((len(sample) - 4) / speed))):
        k = int(i * speed)
        x, a, b, c, d = i * speed - k, sample[k], sample[k + 1], sample[k + 2], sample[k + 3]
        value = b + 0.5 * x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))
        smooth = dull * smooth + (1 - dull) * value
        if i > hold:
            gain *= decay
            if gain < 2e-5:
                break
        if start + i >= 0:
            out[start + i] += gain * smooth


class Samples:
    """The drum hits and pianos in Debian's packages and in `folder`."""

    def __init__(self, folder: Path) -> None:
        roots = [SHARE / "hydrogen/data/drumkits", SHARE / "sonic-pi/samples"]
        roots += [folder / name for name in ("muldjordkit", "sounds-tr808-fischer", "uzu-drumkit")]
        kits: dict[str, dict[tuple[Path, str], list[Path]]] = {}
        for root in roots:
            for path in sorted(root.rglob("*")):
                name = "/" + path.relative_to(root).as_posix().lower()
                name = name[name.index("/", 1) :] if root.name == "drumkits" and name.count("/") > 1 else name
                kind = next((k for k, p in _DRUM_NAMES.items() if re.search(p, name)), "")
                if kind and path.suffix.lower() in (".wav", ".flac", ".aiff"):
                    drum = path.parent, re.sub(r"[-_\d]+|soft(est)?|hard(est)?|med", "", path.stem.lower())
                    kits.setdefault(kind, {}).setdefault(drum, []).append(path)
        self.drums = {kind: list(drums.values()) for kind, drums in kits.items()}
        self.pianos = [piano for piano in _pianos(folder) if piano]

    def play_drums(self, rng: Generator, notes: Array, length: int, electronic: bool) -> Array:
        out = np.zeros(length, np.float32)
        for key in np.unique(notes[:, 2]):
            kind = next((k for k, keys in _DRUM_KEYS.items() if key in keys), "hand")
            takes = pick(rng, *self.drums[kind])
            first = rng.integers(len(takes))
            hits = [read_hit(p, 2.0) for p in takes[first : first + (1 if electronic else 3)]]
            speed = 2 ** (rng.normal(0, 0.13) + (key - 46) / 16 * (kind == "tom"))
            gain = _DRUM_LEVELS.get(kind, 0.28) * 10 ** (rng.normal(0, 4) / 20)
            ring = rng.uniform(0.03, 0.15) if kind == "hat" else rng.uniform(0.08, 1.2)
            for start, _, _, velocity in notes[notes[:, 2] == key]:
                force = velocity / 127
                add_sample(out, pick(rng, *hits), int(start * RATE), speed, gain * force**1.7, 400,
                           np.exp(-1 / ring / RATE), 0.4 * (1 - force))  # fmt: skip
        return out

    def play_piano(self, rng: Generator, notes: Array, length: int, tuning: float) -> Array:
        piano = pick(rng, *self.pianos)
        keys, out = np.array(list(piano)), np.zeros(length, np.float32)
        # Samples borrowed from other keys, a stretched tuning and uneven keys make new pianos.
        borrow, stretch = rng.normal(0, 1.5), rng.uniform(-0.002, 0.006)
        detune = rng.normal(0, rng.uniform(0, 0.06), 128)
        uneven = 10 ** (rng.normal(0, 1.5, 128) / 20)
        curve, damper, treble = rng.uniform(1.5, 2.3), rng.uniform(0.04, 0.16), rng.uniform(0, 0.025)
        for start, end, pitch, velocity in notes[(notes[:, 2] >= 21) & (notes[:, 2] <= 108)]:
            key, force = keys[np.abs(keys - pitch - borrow).argmin()], velocity / 127
            layers = piano[key]
            sample = read_hit(layers[min(int(force * len(layers)), len(layers) - 1)], 7.0)
            semitones = pitch - key + tuning + detune[int(pitch)] + stretch * (pitch - 64)
            gain = force**curve * uneven[int(pitch)] * np.exp(-treble * max(pitch - 66, 0))
            release = damper * (6 if pitch > 89 else 1 + max(50 - pitch, 0) / 25)
            dull = 0.75 * (1 - force) if len(layers) < 3 else 0.0
            add_sample(out, sample, int(start * RATE), 2 ** (semitones / 12), gain,
                       int((end - start) * RATE), np.exp(-1 / release / RATE), dull)  # fmt: skip
        return out


def _pianos(folder: Path) -> list[dict[int, list[Path]]]:
    """For each piano, each sampled key's files from soft to loud."""
    note = r"(?P<note>[A-G][#s]?-?\d)"
    sources = [
        ("Piano/audio", note + r"v(?P<layer>1|4|6|8|10|12|14|16)\.ogg", 12),
        ("SplendidGrandPiano/Samples", r"(?P<layer>PP|Mp|M[Ff]|FF) " + note + r"\.flac", 24),
        ("BengtNilsson.HeadroomPiano/Samples", r".*LEVEL(?P<layer>\d) CLOSE (?P<note>\d+)\.flac", 0),
        ("BengtNilsson.HeadroomPiano/Samples", r".*LEVEL(?P<layer>\d) DECCA (?P<note>\d+)\.flac", 0),
        ("upright-piano-KW/samples", note + r"v(?P<layer>[LH])\.flac", 12),
        ("old-piano-FB/samples", note + r"(?P<layer>)\.flac", 12),
    ]
    loudness = {"PP": 1, "MP": 2, "MF": 3, "FF": 4, "L": 1, "H": 2, "": 1}
    pianos = []
    for subfolder, pattern, c0 in sources:
        found = []
        for path in (folder / subfolder).glob("*"):
            if match := re.fullmatch(pattern, path.name):
                name, layer = match["note"], match["layer"].upper()
                key = int(name) if name.isdigit() else c0 + semitones_above_c0(name)
                found.append((key, loudness.get(layer) or int(layer), path))
        piano: dict[int, list[Path]] = {}
        for key, _, path in sorted(found):
            piano.setdefault(key, []).append(path)
        pianos.append(piano)
    return pianos


def semitones_above_c0(name: str) -> int:
    """For a name such as C#4, Cs4, db4 or C, which is taken for C0."""
    accidental = {"#": 1, "s": 1, "b": -1}.get(name[1:2], 0)
    octave = int(name[1 + abs(accidental) :] or 0)
    return "C D EF G A B".index(name[0].upper()) + accidental + 12 * octave
