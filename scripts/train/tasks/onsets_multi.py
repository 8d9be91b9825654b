"""Lacoste and Eck's MULTI-NET: seven SINGLE-NETs and their tempo traces, merged by an eighth."""

import math

import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.support.arrays import Array
from dawsync.training.examples import Example

from . import onsets, onsets_single
from .onsets_single import BANDS, SHIFTS, Sampled, centred

BATCH, FOLDERS, INPUTS, OUTPUTS = 4, onsets.FOLDERS, ("bands",), ("onset", "members")
dummy_inputs = onsets_single.dummy_inputs
_MEMBERS = (
    (200, 4, 20),
    (200, 7, 20),
    (200, 10, 20),
    (150, 15, 18),
    (300, 5, 30),
    (300, 8, 30),
    (150, 6, 18),
)
_LAGS = 120


def tempo_trace(trace: Tensor) -> tuple[Tensor, Tensor]:
    """The trace correlated with its own autocorrelation, and the autocorrelation's entropy."""
    lags = torch.cat([torch.arange(_LAGS - 7), torch.arange(_LAGS + 8, 2 * _LAGS + 1)])
    index = torch.arange(trace.shape[1])[:, None] + lags
    around = functional.pad(trace, (_LAGS, _LAGS)).index_select(1, index.flatten())
    around = around.reshape(trace.shape[0], -1, len(lags))
    histogram = trace[:, None] @ around + 1e-6
    histogram = histogram / histogram.sum(2, keepdim=True)
    entropy = -(histogram * histogram.log()).sum(2) / math.log(len(lags))
    return (around * histogram).sum(2), entropy.expand_as(trace)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.members = nn.ModuleList(Sampled(BANDS, SHIFTS, p, reach, (h, 15)) for p, reach, h in _MEMBERS)
        self.merge = Sampled((SHIFTS + 2) * len(_MEMBERS), 1, 300, 4, (20, 15))

    def forward(self, bands: Tensor) -> tuple[Tensor, Tensor]:
        shifted = [member(centred(bands)).float() for member in self.members]
        rows = []
        for logits in shifted:
            expected, entropy = tempo_trace(logits.detach().mean(2).sigmoid())
            rows += [logits.detach() / 3 + 1, torch.stack([3 * expected, 5 * entropy - 4.5], dim=2)]
        return self.merge(torch.cat(rows, dim=2))[..., 0], torch.stack(shifted, dim=2).mean(3)


def sample(rng: Generator, example: Example) -> dict[str, Array]:
    return onsets_single.sample(rng, example, frames=400)


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    merged, members = outputs
    targets = batch["targets"]
    return {
        "onset": onsets.cross_entropy(merged, targets),
        "members": onsets.cross_entropy(members, targets[..., None].expand_as(members)),
    }
