"""The beat network of Böck 2016, chapter 5: three bidirectional layers of LSTM units.

Each step takes four frames. At one frame a step, they learn the accents but never the period.
"""

import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.features.spectra import MEL_BANDS, SLOW
from dawsync.support.arrays import Array
from dawsync.training.examples import Example

from . import beats

BATCH, INPUTS, OUTPUTS = 12, ("mel",), ("events",)
MIXES = True
_FEATURES, _UNITS = 32, 64


class Network(nn.Module):
    def __init__(self, outputs: int = 1) -> None:
        super().__init__()
        self.front = nn.Linear(2 * MEL_BANDS, _FEATURES)
        self.lstm = nn.LSTM(SLOW * _FEATURES, _UNITS, 3, bidirectional=True)
        self.head = nn.Linear(2 * _UNITS, SLOW * outputs)
        for name, bias in self.lstm.named_parameters():
            if "bias_hh" in name:
                bias.data[_UNITS : 2 * _UNITS] = 1.5  # the forget gates start open
        nn.init.constant_(self.head.bias, -2)

    def forward(self, mel: Tensor, harmony: Tensor | None = None) -> tuple[Tensor]:
        """`harmony` is added to what the first layer hears at each step."""
        rise = (mel - torch.cat([mel[:, :1], mel[:, :-1]], dim=1)).relu()
        features = self.front(torch.cat([mel * 0.4 - 0.8, rise * 4 - 0.4], dim=2)).relu()
        steps = features.reshape(len(mel), -1, SLOW * _FEATURES)
        steps = steps if harmony is None else steps + harmony
        logits = self.head(self.lstm(steps.transpose(0, 1))[0]).transpose(0, 1)
        return (logits.reshape(len(mel), -1, self.head.out_features // SLOW),)


def dummy_inputs() -> tuple[Tensor, ...]:
    return (torch.zeros(1, 64, MEL_BANDS),)


def sample(rng: Generator, example: Example, other: Example | None = None) -> dict[str, Array]:
    whole = beats.sample(rng, example, other)
    return {key: whole[key] for key in ("mel", "pitch", "events", "weights")}


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    targets, weights = (batch[key][..., : outputs[0].shape[2]] for key in ("events", "weights"))
    return {"events": functional.binary_cross_entropy_with_logits(outputs[0], targets, weights)}
