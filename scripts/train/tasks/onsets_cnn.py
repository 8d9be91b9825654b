"""Schlüter and Böck's convolutional onset network, with a few layers after it that hear the onsets around.

The paper's 15 frames cannot tell a sung note from its consonant, or from the wobble in the note before.
"""

import torch
from numpy.random import Generator
from torch import Tensor, nn

from dawsync.onsets.networks import cnn_features
from dawsync.support.arrays import Array
from dawsync.training.examples import Example
from dawsync.training.layers import Conv, Residual, bands_to_channels, by_frame

from . import onsets

BATCH, INPUTS, OUTPUTS = 14, ("bands",), ("onset",)
_UNITS = 64


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.maps = nn.Sequential(
            Conv(3, 10, (7, 3), padding=(3, 0), norm=False), nn.MaxPool2d((3, 1)), nn.ReLU(),
            Conv(10, 20, (3, 3), padding=(1, 0), norm=False), nn.MaxPool2d((3, 1)), nn.ReLU(),
        )  # fmt: skip
        self.dense = nn.Sequential(Conv(20 * 8, _UNITS, (7, 1)), nn.ReLU())
        self.context = nn.Sequential(*(Residual(_UNITS, dilation) for dilation in (2, 6, 12, 24)))
        self.head = nn.Linear(_UNITS, 1)
        nn.init.constant_(self.head.bias, -2.5)

    def forward(self, bands: Tensor) -> tuple[Tensor]:
        x = (bands * 0.7 - 1).permute(0, 2, 3, 1).contiguous(memory_format=torch.channels_last)
        return (self.head(by_frame(self.context(self.dense(bands_to_channels(self.maps(x))))))[..., 0],)


def dummy_inputs() -> tuple[Tensor, ...]:
    return (torch.zeros(1, 64, 3, 80),)


def prepare(example: Example) -> Example:
    return onsets.heard(example, cnn_features())


def sample(rng: Generator, example: Example) -> dict[str, Array]:
    return onsets.crop(rng, example, 160, quietest_db=-14)


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    return {"onset": onsets.cross_entropy(outputs[0], batch["targets"])}
