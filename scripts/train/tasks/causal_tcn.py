"""Richter's causal network (2019): three convolutions over the bands, then blocks that only look back.

It has the live network's outputs, so that the same decoder can follow it.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from dawsync.features.spectra import MEL_BANDS
from dawsync.neural.causal import CAUSAL_TCN
from dawsync.training.layers import Conv, by_frame

from . import live
from .live import INPUTS, OUTPUTS, TRAINING_INPUTS, losses, sample

__all__ = ["INPUTS", "OUTPUTS", "TRAINING_INPUTS", "losses", "sample"]
BATCH = 8
_FILTERS, _CHANNELS, _TAPS = 16, CAUSAL_TCN.channels, 5
_DILATIONS = (1, 2, 4, 8, 16, 32, 64)
_MEMORIES = [(_TAPS - 1) * dilation for dilation in _DILATIONS for _ in range(2)]
_FIRST_GAIN = 0.3  # so that the stack starts near the identity


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.front = nn.Sequential(
            Conv(1, _FILTERS, (3, 3), (1, 3), padding=(0, 0), norm=False), nn.ReLU(True),
            Conv(_FILTERS, _FILTERS, (3, 3), (1, 3), padding=(0, 0), norm=False), nn.ReLU(True),
            Conv(_FILTERS, _CHANNELS, (1, 10), padding=(0, 0)),
        )  # fmt: skip
        self.layers = nn.ModuleList(
            Conv(_CHANNELS, _CHANNELS, (_TAPS, 1), dilation=dilation, padding=(0, 0))
            for dilation in _DILATIONS
            for _ in range(2)
        )
        for second in self.layers[1::2]:
            second.norm.weight.data *= _FIRST_GAIN
        self.head = live.new_head(_CHANNELS)

    def forward(self, mel: Tensor, state: Tensor | None = None) -> tuple[Tensor, ...]:
        """With a `state`, the first frames are ones that it has already seen."""
        is_training = state is None
        if state is None:
            mel = functional.pad(mel, (0, 0, CAUSAL_TCN.past_frames, 0))
            state = mel.new_zeros(len(mel), _CHANNELS, 1, sum(_MEMORIES))
        x = self.front((mel - 2).transpose(1, 2)[:, None].contiguous(memory_format=torch.channels_last))
        pasts, next_pasts = state.split(_MEMORIES, dim=3), []

        def layer(index: int, new: Tensor) -> Tensor:
            both = torch.cat([pasts[index].contiguous(memory_format=torch.channels_last), new], dim=3)
            next_pasts.append(both[..., -_MEMORIES[index] :])
            return self.layers[index](both)

        for first in range(0, len(self.layers), 2):
            x = x + layer(first + 1, layer(first, x).relu_())
        outputs = self.head(by_frame(x)).split(live.WIDTHS, dim=2)
        return outputs if is_training else (*outputs, torch.cat(next_pasts, dim=3))


def dummy_inputs() -> tuple[Tensor, ...]:
    return torch.zeros(1, CAUSAL_TCN.past_frames + 1, MEL_BANDS), torch.zeros(1, _CHANNELS, 1, sum(_MEMORIES))
