"""The causal onset network of Böck 2016, chapter 2: three layers of 20 tanh units.

Two convolutions stand in for its spectral differences. They treat all bands alike, and so carry over from
rendered instruments to real ones.
"""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from dawsync.onsets.networks import MEL_BANDS, RNN_PAST_FRAMES, RNN_STATE, rnn_features
from dawsync.support.arrays import Array
from dawsync.training.examples import Example
from dawsync.training.layers import Conv, bands_to_channels, by_frame

from . import onsets

BATCH, INPUTS, OUTPUTS = 24, ("bands", "state"), ("onset", "next_state")
DELAY = 0.03  # its windows end at the present, so it is asked for an onset this much later
_FEATURES = 32


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.maps = nn.Sequential(
            Conv(3, 12, (RNN_PAST_FRAMES + 1, 3), padding=(0, 0), norm=False), nn.MaxPool2d((3, 1)), nn.ReLU(),
            Conv(12, 20, (1, 3), padding=(0, 0), norm=False), nn.MaxPool2d((3, 1)), nn.ReLU(),
        )  # fmt: skip
        self.dense = Conv(20 * 8, _FEATURES)
        self.rnn = nn.RNN(_FEATURES, RNN_STATE[1], RNN_STATE[0])
        self.head = nn.Linear(RNN_STATE[1], 1)
        nn.init.constant_(self.head.bias, -2.5)

    def forward(self, bands: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        """The first frames are the past, which `state` has heard already."""
        x = (bands * 0.7 - 1).permute(0, 2, 3, 1).contiguous(memory_format=torch.channels_last)
        features = by_frame(self.dense(bands_to_channels(self.maps(x))))
        hidden, state = self.rnn(features.transpose(0, 1), state.transpose(0, 1))
        return self.head(hidden)[..., 0].T, state.transpose(0, 1)


def dummy_inputs() -> tuple[Tensor, ...]:
    return torch.zeros(1, 64, 3, MEL_BANDS), torch.zeros(1, *RNN_STATE)


def prepare(example: Example) -> Example:
    return onsets.heard(example, rnn_features())


def sample(rng: Generator, example: Example) -> dict[str, Array]:
    crop = onsets.crop(rng, example, 120, quietest_db=-36, delay=DELAY)
    return crop | {"targets": crop["targets"][RNN_PAST_FRAMES:], "state": np.zeros(RNN_STATE, np.float32)}


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    return {"onset": onsets.cross_entropy(outputs[0], batch["targets"])}
