"""Lacoste and Eck's SINGLE-NET: a small network on random points of a spectrogram window."""

import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.onsets.networks import lacoste_features
from dawsync.support.arrays import Array
from dawsync.training.examples import Example

from . import onsets

BATCH, INPUTS, OUTPUTS = 16, ("bands",), ("onset",)
BANDS, SHIFTS = 88, 10


class Sampled(nn.Module):
    """Two tanh layers on points that are spread evenly over rows and normally over time."""

    points: Tensor

    def __init__(self, rows: int, shifts: int, points: int, reach: int, hidden: tuple[int, int]) -> None:
        super().__init__()
        frames = (torch.randn(points) * reach / 3).round().clamp(-reach, reach).long() + reach
        offsets = frames * rows + torch.linspace(0, rows - shifts, points).round().long()
        self.register_buffer("points", offsets + torch.arange(shifts)[:, None])
        self.rows, self.reach = rows, reach
        self.layers = nn.Sequential(nn.Linear(points, hidden[0]), nn.Tanh(), nn.Linear(*hidden), nn.Tanh())
        self.head = nn.Linear(hidden[1], 1)
        nn.init.constant_(self.head.bias, -2.5)

    def forward(self, x: Tensor) -> Tensor:
        """(batch, time, row) to a logit for each (batch, time, shift)."""
        flat = functional.pad(x, (0, 0, self.reach, self.reach)).flatten(1)
        index = (torch.arange(x.shape[1]) * self.rows)[:, None] + self.points.flatten()
        windows = flat.index_select(1, index.flatten()).reshape(x.shape[0], -1, *self.points.shape)
        return self.head(self.layers(windows))[..., 0]


def centred(bands: Tensor) -> Tensor:
    return bands[:, :, 0] * 0.7 - 1


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.net = Sampled(BANDS, SHIFTS, 400, 8, (50, 30))

    def forward(self, bands: Tensor) -> tuple[Tensor]:
        return (self.net(centred(bands)).mean(2),)


def dummy_inputs() -> tuple[Tensor, ...]:
    return (torch.zeros(1, 600, 1, BANDS),)


def prepare(example: Example) -> Example:
    return onsets.heard(example, lacoste_features())


def sample(rng: Generator, example: Example, frames: int = 120) -> dict[str, Array]:
    return onsets.crop(rng, example, frames, quietest_db=-14)


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    return {"onset": onsets.cross_entropy(outputs[0], batch["targets"])}
