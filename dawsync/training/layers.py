"""Layers that the networks share. Tensors are (batch, channel, band, time).

Sizes and strides are given as (time, band). Time lies last because it trains twice as fast so.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

Pair = tuple[int, int]
_FIRST_VARIANCE = 1.5  # over the fan-in: between what a linear and a rectified layer need
_NORM_MOMENTUM = 0.03  # low, since batches are small
_FIRST_RESIDUAL_GAIN = 0.3  # so that a deep stack starts near the identity


class Conv(nn.Module):
    """A convolution whose weights are a matrix, as Muon needs.

    Batch normalisation costs nothing once exported, but much time in training on wide inputs.
    """

    def __init__(
        self,
        inputs: int,
        outputs: int,
        size: Pair = (1, 1),
        stride: Pair = (1, 1),
        dilation: int = 1,
        padding: Pair | None = None,
        norm: bool = True,
    ) -> None:
        super().__init__()
        fan_in = inputs * size[0] * size[1]
        self.weight = nn.Parameter(torch.randn(outputs, fan_in) * (_FIRST_VARIANCE / fan_in) ** 0.5)
        self.bias = None if norm else nn.Parameter(torch.zeros(outputs))
        self.norm: Any = nn.BatchNorm2d(outputs, momentum=_NORM_MOMENTUM) if norm else nn.Identity()
        self.shape, self.stride = (outputs, size[1], size[0], inputs), stride[::-1]
        self.padding = (padding or (dilation * (size[0] // 2), size[1] // 2))[::-1]
        self.dilation = (1, dilation)

    def forward(self, x: Tensor) -> Tensor:
        weight = self.weight.view(self.shape).permute(0, 3, 1, 2)
        x = functional.conv2d(x, weight, self.bias, self.stride, self.padding, self.dilation)
        return self.norm(x)


class Residual(nn.Module):
    """Adds to its input what a dilated convolution over time makes of it."""

    def __init__(self, channels: int, dilation: int, norm: bool = True) -> None:
        super().__init__()
        self.wide = Conv(channels, channels, (3, 1), dilation=dilation, norm=norm)
        self.mix = Conv(channels, channels, norm=norm)
        (self.mix.norm if norm else self.mix).weight.data *= _FIRST_RESIDUAL_GAIN

    def forward(self, x: Tensor) -> Tensor:
        return x + self.mix(self.wide(x).relu_())


class CausalResidual(Residual):
    """A residual block that looks back only. Given its past, it goes on from where it stopped."""

    def __init__(self, channels: int, dilation: int) -> None:
        super().__init__(channels, dilation)
        self.wide.padding, self.memory = (0, 0), 2 * dilation

    def step(self, x: Tensor, past: Tensor) -> tuple[Tensor, Tensor]:
        both = torch.cat([past, x], dim=3)
        return x + self.mix(self.wide(both).relu_()), both[..., -self.memory :]

    def forward(self, x: Tensor) -> Tensor:
        return x + self.mix(self.wide(functional.pad(x, (self.memory, 0))).relu_())


class Recurrent(nn.Module):
    """A residual bidirectional LSTM over time."""

    def __init__(self, channels: int, hidden: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(channels)
        self.lstm = nn.LSTM(channels, hidden, bidirectional=True)
        self.mix = Conv(2 * hidden, channels)
        nn.init.constant_(self.mix.norm.weight, 0.5)

    def forward(self, x: Tensor) -> Tensor:
        states, _ = self.lstm(self.norm(x.squeeze(2).permute(2, 0, 1)))
        states = states.permute(1, 2, 0).unsqueeze(2).contiguous(memory_format=torch.channels_last)
        return x + self.mix(states)


def with_rise(bands: Tensor) -> Tensor:
    """(batch, time, band) as two channels: the level, and its change since the frame before."""
    change = bands - torch.cat([bands[:, :1], bands[:, :-1]], dim=1)
    both = torch.stack([bands * 0.5 - 1, change * 2], dim=1).transpose(2, 3)
    return both.contiguous(memory_format=torch.channels_last)


def bands_to_channels(x: Tensor) -> Tensor:
    """The same values with one band, and a channel for each band of each channel."""
    return x.permute(0, 3, 2, 1).flatten(2).unsqueeze(1).permute(0, 3, 1, 2)


def by_frame(x: Tensor) -> Tensor:
    """(batch, time, channel), for a tensor with one band."""
    return x.squeeze(2).transpose(1, 2)
