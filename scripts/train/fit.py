"""Fit a network. Run it again to go on from its checkpoint."""

import argparse
import importlib
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import torch

from dawsync.training import loop, onnx_files
from dawsync.training.beats import Shipped
from dawsync.training.examples import Example

from . import shards


def load_task(name: str) -> Any:
    return importlib.import_module(f"{__package__}.tasks.{name}")


def as_exported(name: str, network: Any) -> Any:
    return Shipped(network) if name == "beats" else network


class Examples:
    """The task's folders of shards, which may still be growing."""

    def __init__(self, data: Path, shares: dict[str, float]) -> None:
        self._data, self._shares = data, shares
        self._pools: dict[str, list[Example]] = defaultdict(list)
        self._seen: set[Path] = set()
        self.refresh()

    def refresh(self) -> None:
        for folder in self._shares:
            for path in sorted(set((self._data / folder).glob("*.shard")) - self._seen):
                self._pools[folder] += shards.read(path)
                self._seen.add(path)
        if not self._pools:
            raise SystemExit(f"no shards in {self._data / next(iter(self._shares))}: render first")

    def draw(self, rng: np.random.Generator, count: int) -> list[Example]:
        shares = np.array([self._shares[folder] for folder in self._pools])
        pools = [self._pools[name] for name in rng.choice(list(self._pools), count, p=shares / shares.sum())]
        return [pool[rng.integers(len(pool))] for pool in pools]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", help="a module in scripts/train/tasks")
    parser.add_argument("--data", type=Path, default=Path("data"))
    parser.add_argument("--steps", type=int, required=True)
    parser.add_argument("--rate", type=float, default=3e-3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--models", type=Path, default=Path("models"), help="the exported networks")
    parser.add_argument("--again", action="store_true", help="start from the exported network")
    args = parser.parse_args()
    torch.manual_seed(args.seed)
    torch.set_flush_denormal(True)
    task, path = load_task(args.task), args.data / "checkpoints" / f"{args.task}.pt"
    network, examples = task.Network(), Examples(args.data, task.FOLDERS)
    if args.again:
        onnx_files.load_weights(as_exported(args.task, network), args.models / f"{args.task}.onnx")
    elif hasattr(task, "start"):
        task.start(network, args.models)
    path.parent.mkdir(exist_ok=True)
    schedule = {"steps": args.steps, "rate": args.rate, "seed": args.seed}
    for step, losses in loop.fit(task, network, lambda rng: examples.draw(rng, task.BATCH), path, **schedule):
        print(step, *(f"{name}={value:.4f}" for name, value in losses.items()), flush=True)
        examples.refresh()


if __name__ == "__main__":
    main()
