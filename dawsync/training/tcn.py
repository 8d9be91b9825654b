"""Richter's temporal convolutional network, offline: 16 channels, and kernels of five frames."""

import torch
from torch import Tensor, nn

from dawsync.training.layers import Conv, by_frame

_FIRST_GAIN = 0.2  # so that the stack starts near the identity


class Block(nn.Module):
    """Two dilated convolutions, added to their input."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.first, self.second = (Conv(16, 16, (5, 1), dilation=dilation, norm=False) for _ in range(2))
        self.second.weight.data *= _FIRST_GAIN

    def forward(self, x: Tensor) -> Tensor:
        return x + self.second(self.first(x).relu_())


class Network(nn.Module):
    """Gives the logits of beats and downbeats."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            Conv(1, 16, (3, 3), (1, 3), padding=(1, 0), norm=False), nn.ReLU(True),
            Conv(16, 16, (3, 3), (1, 3), padding=(1, 0), norm=False), nn.ReLU(True),
            Conv(16, 16, (1, 10), padding=(0, 0)),
            *(Block(2**level) for level in range(8)),
        )  # fmt: skip
        self.head = nn.Linear(16, 2)
        nn.init.constant_(self.head.bias, -2)

    def forward(self, mel: Tensor) -> tuple[Tensor]:
        x = (mel - 2).transpose(1, 2)[:, None].contiguous(memory_format=torch.channels_last)
        return (self.head(by_frame(self.layers(x))),)
