"""Fits a network, and can go on after an interruption.

A task is a module with `Network`, `sample`, `losses`, `dummy_inputs`, `BATCH`, `INPUTS` and `OUTPUTS`.
With `MIXES`, its `sample` also gets another example of the batch.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from dawsync.support.writing import writing
from dawsync.training.examples import Example
from dawsync.training.muon import Muon

_ADAM_BETAS = 0.9, 0.98
_LONGEST_MEMORY = 0.995  # of the moving average of the weights, for each step
_WARM_UP_STEPS, _COOLING_SHARE = 100, 0.6
_END_OF_COOLING = 1.01  # just after the last step, so that this one still learns


def has_fast_bfloat16() -> bool:
    """Whether this processor trains faster in half precision."""
    return bool(torch.cpu._is_avx512_bf16_supported() or torch.cpu._is_amx_tile_supported())


def _optimisers(network: nn.Module) -> list[torch.optim.Optimizer]:
    """Muon for the inner matrices, on which it needs far fewer steps; AdamW for the rest."""
    inner, rest = list[Tensor](), list[Tensor]()
    for name, weight in network.named_parameters():
        (inner if weight.ndim == 2 and "head" not in name and min(weight.shape) >= 16 else rest).append(
            weight
        )
    return [
        Muon(inner),
        torch.optim.AdamW(rest, weight_decay=0.0, betas=_ADAM_BETAS, fused=True),
    ]


def fit(
    task: Any,
    network: nn.Module,
    draw: Callable[[Generator], list[Example]],
    checkpoint: Path,
    *,
    steps: int,
    rate: float,
    seed: int = 0,
    save_every: int = 250,
) -> Iterator[tuple[int, dict[str, float]]]:
    """Yield the step and the mean losses at each save. A step's batch depends on the seed and the step.

    The rate rises at first and falls over the last 60%. The checkpoint's "weights" are a moving average.
    """
    average = AveragedModel(
        network,
        multi_avg_fn=get_ema_multi_avg_fn(min(_LONGEST_MEMORY, max(1 - 10 / steps, 0))),
        use_buffers=True,
    )
    optimisers, done, half = _optimisers(network), 0, has_fast_bfloat16()
    stateful: list[Any] = [network, average, *optimisers]
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        done = saved["step"]
        for part, state in zip(stateful, saved["states"], strict=True):
            part.load_state_dict(state)
    history = defaultdict(list)
    for step in range(done + 1, steps + 1):
        rng = np.random.default_rng([seed, step])
        drawn = draw(rng)
        others = [[drawn[i - 1]] * getattr(task, "MIXES", False) for i in range(len(drawn))]
        samples = [task.sample(rng, example, *other) for example, other in zip(drawn, others, strict=True)]
        batch = {key: torch.from_numpy(np.stack([s[key] for s in samples])) for key in samples[0]}
        with torch.autocast("cpu", torch.bfloat16, enabled=half):
            outputs = network(*(batch[name] for name in getattr(task, "TRAINING_INPUTS", task.INPUTS)))
        losses = task.losses(tuple(output.float() for output in outputs), batch)
        torch.stack(list(losses.values())).sum().backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(
                step / min(_WARM_UP_STEPS, steps / 10), 1, (_END_OF_COOLING - step / steps) / _COOLING_SHARE
            )
            optimiser.step()
            optimiser.zero_grad()
        average.update_parameters(network)
        for name, loss in losses.items():
            history[name].append(loss.item())
        if step % save_every == 0 or step == steps:
            states = [part.state_dict() for part in stateful]
            with writing(checkpoint, force=True) as temporary:
                torch.save(
                    {"step": step, "states": states, "weights": average.module.state_dict()}, temporary
                )
            yield step, {name: float(np.mean(values)) for name, values in history.items()}
            history.clear()
