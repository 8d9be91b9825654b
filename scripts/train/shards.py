"""Training examples on disk: numbered files, each written whole, so that any run can go on."""

import pickle
from pathlib import Path

from dawsync.training.examples import Example


def write(path: Path, examples: list[Example]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".part").write_bytes(pickle.dumps(examples))
    path.with_suffix(".part").replace(path)


def read(path: Path) -> list[Example]:
    examples: list[Example] = pickle.loads(path.read_bytes())
    return examples
