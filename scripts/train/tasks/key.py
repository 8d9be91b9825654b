"""The key network.

Every layer treats the twelve pitch classes alike, so what it learns in one key holds in all.
"""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.features import harmony
from dawsync.training.examples import Example, unpack

BATCH = 32
INPUTS, OUTPUTS = ["harmony"], ["keys"]
_FRAMES_A_STEP = 2
_OCTAVES = harmony.SEMITONES // 12
_REACH = (-24, 58)  # bands below and above a pitch that say whether it is a note: up to its fifth partial
_NOTE_KINDS, _CHORD_KINDS, _WIDTH = 4, 16, 24
_SMOOTHING = 0.05  # some labels are wrong


class _NoteFinder(nn.Module):
    """The same few filters at every semitone."""

    def __init__(self) -> None:
        super().__init__()
        taps = _REACH[1] - _REACH[0]
        self.weight = nn.Parameter(0.03 * torch.randn(taps, _NOTE_KINDS))
        self.weight.data[-_REACH[0]] += 0.7  # each starts by listening to its own pitch
        self.bias = nn.Parameter(torch.full((_NOTE_KINDS,), -0.3))

    def forward(self, bands: Tensor) -> Tensor:
        """From (batch, time, band) to (batch, time, pitch class, octave and kind)."""
        taps = len(self.weight)
        pitches = torch.arange(harmony.SEMITONES).reshape(_OCTAVES, 12).T.flatten()
        offsets = torch.arange(harmony.TUNED_BANDS)[:, None] - 2 * pitches - _REACH[0]
        offsets = torch.where((offsets >= 0) & (offsets < taps), offsets, taps)
        matrix = torch.cat([self.weight, torch.zeros(1, _NOTE_KINDS)])[offsets].flatten(1)
        notes = bands @ matrix + self.bias.repeat(harmony.SEMITONES)
        return notes.relu().unflatten(-1, (12, _OCTAVES * _NOTE_KINDS))


class _RoundTheOctave(nn.Linear):
    """A convolution over all twelve pitch classes, as one matrix product."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(12 * inputs, outputs)

    def forward(self, classes: Tensor) -> Tensor:
        by_interval = self.weight.reshape(self.out_features, 12, -1)
        intervals = (torch.arange(12) - torch.arange(12)[:, None]) % 12
        matrix = by_interval[:, intervals].permute(2, 3, 1, 0).reshape(self.in_features, -1)
        return (classes.flatten(-2) @ matrix).unflatten(-1, (12, self.out_features)) + self.bias


class Network(nn.Module):
    """Notes, then chords, then changes of chord, then the key that their average speaks for."""

    def __init__(self) -> None:
        super().__init__()
        self.notes = _NoteFinder()
        self.registers = nn.Linear(_OCTAVES * _NOTE_KINDS, 8)
        self.chords = _RoundTheOctave(8, _CHORD_KINDS)
        self.changes = _RoundTheOctave(2 * _CHORD_KINDS, _WIDTH)
        self.summary = _RoundTheOctave(_WIDTH + _CHORD_KINDS + 8, 32)
        self.mode_head = nn.Linear(32, 2)
        self.no_key_head = nn.Linear(32, 1)

    def forward(self, bands: Tensor) -> tuple[Tensor]:
        classes = self.registers(self.notes(bands))
        chords = self.chords(classes).relu()
        chords = (chords[:, :-1:2] + chords[:, 1::2]) / 2
        changes = self.changes(torch.cat([chords[:, :-1], chords[:, 1:]], -1)).relu()
        averages = torch.cat([layer.mean(1) for layer in (classes, chords, changes)], -1)
        summary = self.summary(averages).relu()
        keys = self.mode_head(summary).transpose(1, 2).flatten(1)
        return (torch.cat([keys, self.no_key_head(summary.mean(1))], 1),)


def prepare(example: Example) -> Example:
    levels = harmony.contrasts(np.expm1(unpack(example["bands"])))
    return {
        "harmony": harmony.network_input(levels, _FRAMES_A_STEP).astype(np.float16),
        "key": example["key"],
    }


def sample(rng: Generator, example: Example) -> dict[str, np.ndarray]:
    return {"harmony": example["harmony"].astype(np.float32), "key": np.array(example["key"])}


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    return {"key": functional.cross_entropy(outputs[0], batch["key"], label_smoothing=_SMOOTHING)}


def dummy_inputs() -> tuple[Tensor]:
    return (torch.zeros(1, 75, harmony.TUNED_BANDS),)
