"""Make the key network: render its examples, fit it and export it. Run it again to go on where it stopped."""

import argparse
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from numpy.random import Generator

from dawsync.features import harmony
from dawsync.neural.models import Model
from dawsync.support.writing import writing
from dawsync.training import examples, loop, onnx_files

from .. import shards
from ..synth.studio import Studio
from . import labelled_midi, progressions, sounds, task
from .pieces import Line, Piece

T = TypeVar("T")
_EXAMPLES_A_SHARD = 1000
_NO_KEY_SHARE, _COMPOSED_SHARE = 0.07, 0.4
_FRAMES_A_STEP = 2
_HELD_OUT_ONE_IN = 20  # MIDI files


def _kept(path: Path, make: Callable[[], T]) -> T:
    """What `make` returns, or what it returned in an earlier run."""
    if not path.exists():
        with writing(path, force=True) as part:
            part.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def _transposed(piece: Piece, semitones: int) -> Piece:
    lines = [Line(line.program, line.notes + [0, 0, semitones, 0], line.is_sung) for line in piece.lines]
    return Piece(lines, piece.key // 12 * 12 + (piece.key + semitones) % 12, piece.has_drums)


def _example(
    rng: Generator, files: list[labelled_midi.LabelledFile], bank: sounds.Sounds
) -> examples.Example:
    kind = rng.random()
    if kind < _NO_KEY_SHARE:
        bands, key = sounds.play_without_key(rng, bank), task.NO_KEY
    else:
        if kind < _NO_KEY_SHARE + _COMPOSED_SHARE:
            piece = progressions.compose(rng)
        else:
            piece = _transposed(labelled_midi.excerpt(rng, files), int(rng.integers(-4, 5)))
        bands, key = sounds.play(rng, piece, bank), piece.key
    return {"bands": examples.pack(bands, bands.mean()), "key": key}


def _as_heard(example: examples.Example) -> examples.Example:
    levels = harmony.contrasts(np.expm1(examples.unpack(example["bands"])))
    bands = harmony.network_input(levels, _FRAMES_A_STEP)
    return {"harmony": bands.astype(np.float16), "key": example["key"]}


def _render(data: Path, name: str, count: int, seed: int) -> list[examples.Example]:
    """The examples of the set `name`, which is "train" or "held-out"."""
    folder, is_held_out = data / "key", name == "held-out"
    folder.mkdir(exist_ok=True)
    paths = [
        path
        for path in sorted((data / "midi").rglob("*.mid"))
        if (zlib.crc32(path.name.encode()) % _HELD_OUT_ONE_IN == 0) == is_held_out
    ]
    files = _kept(folder / f"{name}.labels", lambda: labelled_midi.label_files(paths))
    rng = np.random.default_rng(seed)
    bank = _kept(folder / "sounds", lambda: sounds.record_sounds(rng, Studio(data / "midi", data / "sounds")))
    made = []
    for number in range(count):
        if not (path := folder / name / f"{number:05}.shard").exists():
            rng = np.random.default_rng([seed, is_held_out, number])
            shards.write(path, [_example(rng, files, bank) for _ in range(_EXAMPLES_A_SHARD)])
            print(f"{path}: from {len(files)} MIDI files", flush=True)
        made += map(_as_heard, shards.read(path))
    return made


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="holds midi/")
    parser.add_argument("--models", type=Path, default=Path("models"), help="the folder to write")
    parser.add_argument("--shards", type=int, default=12)
    parser.add_argument("--steps", type=int, default=2500)
    parser.add_argument("--rate", type=float, default=6e-3)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    held_out = _render(args.data, "held-out", 1, args.seed)
    pool = _render(args.data, "train", args.shards, args.seed)

    def draw(rng: Generator) -> list[examples.Example]:
        return [pool[index] for index in rng.integers(len(pool), size=task.BATCH)]

    torch.manual_seed(args.seed)
    torch.set_flush_denormal(True)
    network, checkpoint = task.Network(), args.data / "key" / "checkpoint.pt"
    schedule = {"steps": args.steps, "rate": args.rate, "seed": args.seed}
    for step, losses in loop.fit(task, network, draw, checkpoint, **schedule):
        print(f"step {step}: loss {losses['key']:.3f}", flush=True)
    network.load_state_dict(torch.load(checkpoint)["weights"])
    onnx_files.export(task, "key", network, path := args.models / "key.onnx")

    model = Model(path)
    right = [model(example["harmony"])[0].argmax() == example["key"] for example in held_out]
    print(f"{path}: {np.mean(right):.1%} of the held-out examples are right")


if __name__ == "__main__":
    main()
