"""Schlüter and Böck's convolutional onset network: 15 frames of three spectrograms."""

import torch
from numpy.random import Generator
from torch import Tensor, nn

from dawsync.onsets.networks import cnn_features
from dawsync.support.arrays import Array
from dawsync.training.examples import Example
from dawsync.training.layers import Conv, bands_to_channels, by_frame

from . import onsets

BATCH, FOLDERS, INPUTS, OUTPUTS = 24, onsets.FOLDERS, ("bands",), ("onset",)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.maps = nn.Sequential(
            Conv(3, 10, (7, 3), padding=(3, 0), norm=False), nn.MaxPool2d((3, 1)), nn.ReLU(),
            Conv(10, 20, (3, 3), padding=(1, 0), norm=False), nn.MaxPool2d((3, 1)), nn.ReLU(),
        )  # fmt: skip
        self.dense = Conv(20 * 8, 256, (7, 1))
        self.head = nn.Linear(256, 1)
        nn.init.constant_(self.head.bias, -2.5)

    def forward(self, bands: Tensor) -> tuple[Tensor]:
        x = (bands * 0.7 - 1).permute(0, 2, 3, 1).contiguous(memory_format=torch.channels_last)
        return (self.head(by_frame(self.dense(bands_to_channels(self.maps(x))).relu_()))[..., 0],)


def dummy_inputs() -> tuple[Tensor, ...]:
    return (torch.zeros(1, 64, 3, 80),)


def sample(rng: Generator, example: Example) -> dict[str, Array]:
    return onsets.crop(rng, example, cnn_features, 140, quietest_db=-14)


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    return {"onset": onsets.cross_entropy(outputs[0], batch["targets"])}
