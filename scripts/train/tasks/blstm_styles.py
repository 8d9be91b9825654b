"""Böck 2016, chapter 6: the reference network, and copies of it fine-tuned on three styles."""

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from dawsync.support.arrays import Array
from dawsync.training import onnx_files
from dawsync.training.examples import Example

from . import blstm

BATCH, INPUTS, OUTPUTS = 24, blstm.INPUTS, blstm.OUTPUTS
MIXES = True
TRAINING_INPUTS = ("mel", "style")
dummy_inputs, losses = blstm.dummy_inputs, blstm.losses
_SWUNG = ("swing", "jazz ballad", "stride", "jazz waltz", "shuffle", "delta blues", "slow blues", "country")
_GENTLE = ("piano_midi_de", "pop909", "nottingham", "web_wildwest", "strummed", "waltz", "six eight")
_SHARED_REAL_MUSIC = 0.75  # goes to any style, or the first two would forget how recordings sound


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.reference = blstm.Network()
        self.styles = nn.ModuleList(blstm.Network() for _ in range(3))

    def forward(self, mel: Tensor, style: Tensor | None = None) -> tuple[Tensor]:
        """A column for each network, the reference first. In training, each takes its own style."""
        if style is None:
            return (torch.cat([network(mel)[0] for network in (self.reference, *self.styles)], dim=2),)
        events = mel.new_zeros(*mel.shape[:2], 1)
        for index in style.unique().tolist():
            events[style == index] = self.styles[index](mel[style == index])[0].float()
        return (events,)


def start(network: Network, reference: Path) -> None:
    for member in (network.reference, *network.styles):
        onnx_files.load_weights(member, reference)


def sample(rng: Generator, example: Example, other: Example) -> dict[str, Array]:
    style = 0 if example["style"] in _SWUNG else 1 if example["style"] in _GENTLE else 2
    if example["style"] == "real" and rng.random() < _SHARED_REAL_MUSIC:
        style = rng.integers(3)
    return blstm.sample(rng, example, other) | {"style": np.array(style)}
