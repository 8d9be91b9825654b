"""Training examples on disk: numbered files, each written whole, so that any run can go on."""

import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.arrays import Array

Example = dict[str, Any]
_STEPS_A_NEPER = 24


def pack(compressed: Array) -> Array:
    """Logarithmic magnitudes in a byte each, in steps of 0.4 dB."""
    return np.asarray((compressed * _STEPS_A_NEPER + 0.5).clip(0, 255), np.uint8)


def unpack(packed: Array) -> Array:
    return np.asarray(packed * np.float32(1 / _STEPS_A_NEPER))


def write(path: Path, examples: list[Example]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".part").write_bytes(pickle.dumps(examples))
    path.with_suffix(".part").replace(path)


def read(path: Path) -> list[Example]:
    examples: list[Example] = pickle.loads(path.read_bytes())
    return examples


def read_all(folder: Path) -> Iterator[Example]:
    for path in sorted(folder.glob("*.shard")):
        yield from read(path)
