"""The beat network of Böck 2016, chapter 5: three bidirectional layers of 25 LSTM units."""

import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.arrays import Array
from dawsync.rhythm.features import MEL_BANDS
from dawsync.training.examples import Example

from . import beats

BATCH, FOLDERS, INPUTS, OUTPUTS = 16, beats.FOLDERS, ("mel",), ("events",)


class Network(nn.Module):
    def __init__(self, outputs: int = 1) -> None:
        super().__init__()
        self.lstm = nn.LSTM(MEL_BANDS, 25, 3, bidirectional=True)
        self.head = nn.Linear(50, outputs)
        for name, bias in self.lstm.named_parameters():
            if "bias_hh" in name:
                bias.data[25:50] = 1.5  # the forget gates start open
        nn.init.constant_(self.head.bias, -2)

    def forward(self, mel: Tensor) -> tuple[Tensor]:
        rise = (mel - torch.cat([mel[:, :1], mel[:, :-1]], dim=1)).relu()
        features = functional.avg_pool1d(torch.cat([mel * 0.4 - 0.8, rise * 4 - 0.4], dim=2), 2)
        return (self.head(self.lstm(features.transpose(0, 1))[0]).transpose(0, 1),)


def dummy_inputs() -> tuple[Tensor, ...]:
    return (torch.zeros(1, 64, MEL_BANDS),)


def sample(rng: Generator, example: Example) -> dict[str, Array]:
    whole = beats.sample(rng, example)
    return {key: whole[key] for key in ("mel", "events", "weights")}


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    targets, weights = (batch[key][..., : outputs[0].shape[2]] for key in ("events", "weights"))
    return {"events": functional.binary_cross_entropy_with_logits(outputs[0], targets, weights)}
