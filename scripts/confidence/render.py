"""Render labelled takes from the held-out MIDI files. Take N is always the same, and those that exist are kept.

Renders are cleaner than records, so half of them get a murky room and another take far in the
background. Otherwise there would be too few wrong maps to learn from.
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from dawsync.support.arrays import Array
from scripts.train.build import Workshop
from scripts.train.synth import effects
from scripts.train.synth.song import RATE

SECONDS = 30.0
MURKY_SHARE = 0.5
BACKGROUND_DB = (-20, -6)
REVERB_DB = (-10, 2)
SEED = 17


def murky(rng: Generator, audio: Array, background: Array) -> Array:
    """The take in a large room, with the reversed sound of other music behind it."""
    behind = effects.band_limit(background[::-1], rng.uniform(100, 400), rng.uniform(1500, 6000))
    mix = effects.at_level(audio) + effects.at_level(behind, rng.uniform(*BACKGROUND_DB))
    return effects.room(rng, mix, 4, rng.uniform(*REVERB_DB))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="where the sources are kept")
    parser.add_argument("--takes", type=int, default=600)
    args = parser.parse_args()
    studio = Workshop(args.data).held_out_studio()
    folder = args.data / "confidence"
    folder.mkdir(exist_ok=True)
    for number in range(args.takes):
        path = folder / f"{number:04}.flac"
        if path.with_suffix(".beats").exists():
            continue
        rng = np.random.default_rng([SEED, number])
        take = studio.band(rng, SECONDS)
        audio = take.audio
        if number and rng.random() < MURKY_SHARE:
            background, _ = soundfile.read(folder / f"{number - 1:04}.flac", dtype="float32")
            audio = murky(rng, audio, background)
        soundfile.write(path, 0.9 * audio / np.abs(audio).max(), RATE)
        np.savetxt(path.with_suffix(".beats"), np.column_stack([take.beats, take.positions]), "%g")


if __name__ == "__main__":
    main()
