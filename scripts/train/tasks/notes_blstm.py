"""The note network of Böck 2016, chapter 9: three bidirectional LSTM layers and a regression output."""

import torch
from numpy.random import Generator
from torch import Tensor, nn

from dawsync.notes.chords.features import KEYS, PER_SEMITONE, SEMITONES
from dawsync.support.arrays import Array
from dawsync.training.examples import Example

from . import notes
from .notes import INPUTS, OUTPUTS, dummy_inputs

__all__ = ["INPUTS", "OUTPUTS", "dummy_inputs"]
BATCH = 32


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.norm = nn.BatchNorm1d(4 * SEMITONES)
        self.lstm = nn.LSTM(4 * SEMITONES, KEYS, 3, bidirectional=True)
        self.head = nn.Linear(2 * KEYS, KEYS)

    def forward(self, spectra: Tensor) -> tuple[Tensor]:
        semitones = spectra.flatten(2).unflatten(2, (-1, PER_SEMITONE)) @ torch.tensor([0.25, 0.5, 0.25])
        rise = (semitones - torch.cat([semitones[:, :1], semitones[:, :-1]], dim=1)).relu()
        features = self.norm(torch.cat([semitones, rise], dim=2).transpose(1, 2))
        return (self.head(self.lstm(features.permute(2, 0, 1))[0]).transpose(0, 1),)


def sample(rng: Generator, example: Example) -> dict[str, Array]:
    return notes.sample(rng, example, frames=64)


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    targets = batch["targets"][..., 0]
    # Onsets are so rare that an unweighted squared error first learns to say nothing.
    return {"onset": 30 * ((outputs[0] - targets) ** 2 * (1 + 4 * targets)).mean()}
