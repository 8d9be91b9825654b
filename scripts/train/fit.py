"""Fit a network. Run it again to go on from its checkpoint; a step's batch depends on the seed and step."""

import argparse
import importlib
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from . import shards

SAVE_EVERY = 250


def load_task(name: str) -> Any:
    return importlib.import_module(f"{__package__}.tasks.{name}")


class Examples:
    """The task's folders of shards, which may still be growing."""

    def __init__(self, data: Path, shares: dict[str, float]) -> None:
        self._data, self._shares = data, shares
        self._pools: dict[str, list[shards.Example]] = defaultdict(list)
        self._seen: set[Path] = set()
        self.refresh()

    def refresh(self) -> None:
        for folder in self._shares:
            for path in sorted(set((self._data / folder).glob("*.shard")) - self._seen):
                self._pools[folder] += shards.read(path)
                self._seen.add(path)
        if not self._pools:
            raise SystemExit(f"no shards in {self._data / next(iter(self._shares))}: render first")

    def batch(self, task: Any, rng: np.random.Generator) -> dict[str, Tensor]:
        shares = np.array([self._shares[folder] for folder in self._pools])
        pools = [self._pools[f] for f in rng.choice(list(self._pools), task.BATCH, p=shares / shares.sum())]
        samples = [task.sample(rng, pool[rng.integers(len(pool))]) for pool in pools]
        return {key: torch.from_numpy(np.stack([s[key] for s in samples])) for key in samples[0]}


def optimisers(network: nn.Module) -> list[torch.optim.Optimizer]:
    """Muon for the inner matrices, on which it needs far fewer steps; AdamW for the rest."""
    inner, rest = [], []
    for name, weight in network.named_parameters():
        is_inner = weight.ndim == 2 and "head" not in name and min(weight.shape) >= 16
        (inner if is_inner else rest).append(weight)
    return [
        torch.optim.Muon(inner, weight_decay=0.05, ns_steps=4, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, weight_decay=0.0, betas=(0.9, 0.98), fused=True),
    ]


def step_losses(task: Any, network: nn.Module, batch: dict[str, Tensor], half: bool) -> dict[str, Tensor]:
    with torch.autocast("cpu", torch.bfloat16, enabled=half):
        outputs = network(*(batch[name] for name in getattr(task, "TRAINING_INPUTS", task.INPUTS)))
    return dict(task.losses(tuple(output.float() for output in outputs), batch))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", help="a module in scripts/train/tasks")
    parser.add_argument("--data", type=Path, default=Path("data"))
    parser.add_argument("--steps", type=int, required=True, help="the rate falls to 0 over the last 60%%")
    parser.add_argument("--rate", type=float, default=3e-3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--float32", action="store_true", help="for processors slow at bfloat16")
    args = parser.parse_args()
    torch.manual_seed(args.seed)
    torch.set_flush_denormal(True)
    task, path = load_task(args.task), args.data / "checkpoints" / f"{args.task}.pt"
    network = task.Network()
    if hasattr(task, "start"):
        task.start(network, path.parent)
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.995), use_buffers=True)
    stateful: list[Any] = [network, average, *optimisers(network)]
    done = 0
    if path.exists():
        checkpoint = torch.load(path)
        done = checkpoint["step"]
        for part, state in zip(stateful, checkpoint["states"], strict=True):
            part.load_state_dict(state)
    path.parent.mkdir(exist_ok=True)
    examples = Examples(args.data, task.FOLDERS)
    totals: dict[str, float] = defaultdict(float)
    for step in range(done + 1, args.steps + 1):
        batch = examples.batch(task, np.random.default_rng([args.seed, step]))
        losses = step_losses(task, network, batch, not args.float32)
        torch.stack(list(losses.values())).sum().backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        rate = args.rate * min(step / 100, 1, (1.01 - step / args.steps) / 0.6)
        for optimiser in stateful[2:]:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
            optimiser.zero_grad()
        average.update_parameters(network)
        for name, loss in losses.items():
            totals[name] += loss.item() / SAVE_EVERY
        if step % SAVE_EVERY == 0 or step == args.steps:
            states = [part.state_dict() for part in stateful]
            torch.save(
                {"step": step, "states": states, "weights": average.module.state_dict()},
                path.with_suffix(".part"),
            )
            path.with_suffix(".part").replace(path)
            print(
                step, f"{time.process_time():.0f}s", *(f"{k}={v:.4f}" for k, v in totals.items()), flush=True
            )
            totals.clear()
            examples.refresh()


if __name__ == "__main__":
    main()
