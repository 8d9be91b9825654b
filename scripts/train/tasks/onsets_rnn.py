"""The causal onset network of Böck 2016, chapter 2: three layers of 20 tanh units."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from dawsync.onsets.networks import RNN_BANDS, RNN_STATE, rnn_features
from dawsync.support.arrays import Array
from dawsync.training.examples import Example

from . import onsets

BATCH, INPUTS, OUTPUTS = 32, ("bands", "state"), ("onset", "next_state")
DELAY = 0.02  # its windows end at the present, so it is asked for an onset this much later


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.norm = nn.BatchNorm1d(6 * RNN_BANDS)
        self.rnn = nn.RNN(6 * RNN_BANDS, RNN_STATE[1], RNN_STATE[0])
        self.head = nn.Linear(RNN_STATE[1], 1)
        nn.init.constant_(self.head.bias, -2.5)

    def forward(self, bands: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        """The first four frames are the past, to which each window's differences reach back."""
        now = bands[:, 4:]
        before = torch.stack([bands[:, 4 - lag : -lag, i] for i, lag in enumerate((1, 2, 4))], dim=2)
        features = self.norm(torch.cat([now, (now - before).relu()], dim=2).flatten(2).transpose(1, 2))
        hidden, state = self.rnn(features.permute(2, 0, 1), state.transpose(0, 1))
        return self.head(hidden)[..., 0].T, state.transpose(0, 1)


def dummy_inputs() -> tuple[Tensor, ...]:
    return torch.zeros(1, 64, 3, RNN_BANDS), torch.zeros(1, *RNN_STATE)


def prepare(example: Example) -> Example:
    return onsets.heard(example, rnn_features())


def sample(rng: Generator, example: Example) -> dict[str, Array]:
    crop = onsets.crop(rng, example, 120, quietest_db=-36, delay=DELAY)
    return crop | {"targets": crop["targets"][4:], "state": np.zeros(RNN_STATE, np.float32)}


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    return {"onset": onsets.cross_entropy(outputs[0], batch["targets"])}
