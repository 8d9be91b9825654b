"""The network of Böck 2016, chapter 7: one softmax over no beat, beat and downbeat.

Like the thesis's, it also hears long windows in semitones, whose changes mark the bar lines.
"""

from pathlib import Path

import torch
from torch import Tensor, nn

from dawsync.features.spectra import PITCH_BANDS, SLOW
from dawsync.training import onnx_files
from dawsync.training.layers import Conv, with_rise

from . import beats, blstm

BATCH, INPUTS, OUTPUTS = blstm.BATCH, beats.INPUTS, blstm.OUTPUTS
MIXES = True
_NOTE_FILTERS = 12
dummy_inputs, sample = beats.dummy_inputs, blstm.sample


class Network(blstm.Network):
    def __init__(self) -> None:
        super().__init__(outputs=3)
        self.head.bias.data = torch.tensor([2.0, 0.0, -1.0] * SLOW)
        self.notes = Conv(2, _NOTE_FILTERS, (5, 3), norm=False)
        self.harmony = nn.Linear(_NOTE_FILTERS * PITCH_BANDS // 12, self.lstm.input_size, bias=False)
        nn.init.zeros_(self.harmony.weight)  # so that it starts as the network that it is copied from

    def forward(self, mel: Tensor, pitch: Tensor) -> tuple[Tensor]:
        """As logits of any beat and of a downbeat, like the other detectors."""
        octaves = nn.functional.avg_pool2d(self.notes(with_rise(pitch)).relu(), (12, 1))  # in any key alike
        harmony = self.harmony(3 * octaves.permute(0, 3, 2, 1).flatten(2))
        none, beat, downbeat = super().forward(mel, harmony)[0].float().unbind(2)
        return (torch.stack([_either(beat, downbeat) - none, downbeat - _either(none, beat)], dim=2),)


def _either(a: Tensor, b: Tensor) -> Tensor:
    return a + nn.functional.softplus(b - a)


def start(network: Network, beats_only: Path) -> None:
    onnx_files.load_weights(beats_alone := blstm.Network(), beats_only)
    network.front, network.lstm = beats_alone.front, beats_alone.lstm


losses = blstm.losses
