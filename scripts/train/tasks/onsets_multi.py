"""Lacoste and Eck's MULTI-NET: seven SINGLE-NETs and their tempo traces, merged by an eighth."""

import math
from pathlib import Path

import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.support.arrays import Array
from dawsync.training import onnx_files
from dawsync.training.examples import Example

from . import onsets, onsets_single
from .onsets_single import BANDS, SHIFTS, Sampled, centred

BATCH, INPUTS, OUTPUTS = 6, ("bands",), ("onset", "members")
dummy_inputs, prepare = onsets_single.dummy_inputs, onsets_single.prepare
# The points, the reach in frames and the units of each member but the first, which is SINGLE-NET itself.
_MEMBERS = ((150, 4, 20), (200, 7, 20), (200, 12, 20), (200, 20, 18), (150, 5, 30), (150, 9, 30))
_MERGED_POINTS, _MERGED_REACH = 600, 40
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
        self.members.insert(0, onsets_single.Network().net)
        self.merge = Sampled((SHIFTS + 2) * len(self.members), 1, _MERGED_POINTS, _MERGED_REACH, (30, 15))
        self.vote = nn.Linear(len(self.members), 1, bias=False)
        nn.init.constant_(self.vote.weight, 1 / len(self.members))
        nn.init.zeros_(self.merge.head.bias)

    def forward(self, bands: Tensor) -> tuple[Tensor, Tensor]:
        shifted = [member(centred(bands)).float() for member in self.members]
        rows = []
        for logits in shifted:
            expected, entropy = tempo_trace(logits.detach().mean(2).sigmoid())
            rows += [logits.detach() / 3 + 1, torch.stack([3 * expected, 5 * entropy - 4.5], dim=2)]
        members = torch.stack(shifted, dim=2).mean(3)
        # The merger only corrects the members' vote, so it need not learn that again.
        return (self.vote(members.detach()) + self.merge(torch.cat(rows, dim=2)))[..., 0], members


def start(network: Network, single_net: Path) -> None:
    onnx_files.load_weights(first := onsets_single.Network(), single_net)
    network.members[0] = first.net


def sample(rng: Generator, example: Example) -> dict[str, Array]:
    return onsets_single.sample(rng, example, frames=260)


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    merged, members = outputs
    targets = batch["targets"]
    return {
        "onset": onsets.cross_entropy(merged, targets),
        "members": onsets.cross_entropy(members, targets[..., None].expand_as(members)),
    }
