"""The network of Böck 2016, chapter 7: one softmax over no beat, beat and downbeat."""

from pathlib import Path

import torch
from torch import Tensor, nn

from dawsync.features.spectra import SLOW
from dawsync.training import onnx_files

from . import blstm

BATCH, FOLDERS, INPUTS, OUTPUTS = blstm.BATCH, blstm.FOLDERS, blstm.INPUTS, blstm.OUTPUTS
MIXES = True
dummy_inputs, sample = blstm.dummy_inputs, blstm.sample


class Network(blstm.Network):
    def __init__(self) -> None:
        super().__init__(outputs=3)
        self.head.bias.data = torch.tensor([2.0, 0.0, -1.0] * SLOW)

    def forward(self, mel: Tensor) -> tuple[Tensor]:
        """As logits of any beat and of a downbeat, like the other detectors."""
        none, beat, downbeat = super().forward(mel)[0].float().unbind(2)
        return (torch.stack([_either(beat, downbeat) - none, downbeat - _either(none, beat)], dim=2),)


def _either(a: Tensor, b: Tensor) -> Tensor:
    return a + nn.functional.softplus(b - a)


def start(network: Network, models: Path) -> None:
    onnx_files.load_weights(beats_alone := blstm.Network(), models / "blstm.onnx")
    network.front, network.lstm = beats_alone.front, beats_alone.lstm


losses = blstm.losses
