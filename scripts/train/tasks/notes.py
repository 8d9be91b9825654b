"""The default note network. Its weights are shared by all keys, each of which hears its harmonics."""

import functools

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.features.spectra import compress
from dawsync.notes.chords.features import BANDS, FPS, KEYS, LOW_PITCH, PER_SEMITONE, corners
from dawsync.support.arrays import Array
from dawsync.training import augment, examples
from dawsync.training.layers import Conv, Residual

BATCH, FRAMES = 6, 96
INPUTS, OUTPUTS = ("spectra",), ("keys",)
# Semitones from a key to its partials, and to the keys of which it is a partial.
_HARMONICS = (range(-24, 37, 12), range(7, 32, 12), range(-19, 29, 47))
_RIVALS = (range(-24, 13, 12), range(-28, 0, 9), range(1, 20, 18))
_HZ = corners()[1:-1]


class Intervals(nn.Module):
    """Mixes the keys at given intervals. An evenly spaced series of them is one fast convolution."""

    def __init__(self, inputs: int, outputs: int, series: tuple[range, ...]) -> None:
        super().__init__()
        self.series = series
        self.convs = nn.ModuleList()
        for steps in series:
            conv = Conv(inputs, outputs, (1, len(steps)), padding=(0, 0), norm=False)
            conv.dilation = (steps.step, 1)
            conv.weight.data *= 0.5
            self.convs.append(conv)

    def forward(self, x: Tensor) -> Tensor:
        first, *others = (
            conv(functional.pad(x, (0, 0, -steps[0], steps[-1] + KEYS - x.shape[2])))
            for conv, steps in zip(self.convs, self.series, strict=True)
        )
        return sum(others, first)


class Rivals(nn.Module):
    """Lets a key see the keys that could explain its sound, and the whole keyboard's loudest."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.brief = Conv(channels, 16, norm=False)
        self.mix = Intervals(16, channels, _RIVALS)
        self.overall = Conv(16, channels, (3, 1), norm=False)

    def forward(self, x: Tensor) -> Tensor:
        brief = self.brief(x).relu_()
        return (x + 0.3 * self.overall(functional.max_pool2d(brief, (KEYS, 1)))).add(
            self.mix(brief), alpha=0.5
        )


class Network(nn.Module):
    """Convolutions only, reaching 17 frames each way: chunks join exactly and the delay is bounded."""

    def __init__(self, channels: int = 32) -> None:
        super().__init__()
        self.partials = Conv(2 * PER_SEMITONE * 2, 16, (3, 3), norm=False)
        self.harmonics = nn.Sequential(Intervals(16, channels, _HARMONICS), nn.BatchNorm2d(channels))
        self.register = nn.Parameter(torch.zeros(1, channels, KEYS, 1))
        block = functools.partial(Residual, channels, norm=False)
        self.body = nn.Sequential(
            block(1), block(2), Rivals(channels),
            block(4), block(5), Rivals(channels), block(1),
        )  # fmt: skip
        self.head = nn.Conv2d(channels, 3, 1)
        self.head.bias.data = torch.tensor([-5.0, -3.0, 0.5])

    def forward(self, spectra: Tensor) -> tuple[Tensor]:
        change = spectra - torch.cat([spectra[:, :1], spectra[:, :-1]], dim=1)
        both = torch.cat([spectra * 0.5 - 1, change * 1.5], dim=2).unflatten(3, (-1, PER_SEMITONE))
        x = (
            both.permute(0, 3, 1, 2, 4)
            .flatten(3)
            .permute(0, 3, 1, 2)
            .contiguous(memory_format=torch.channels_last)
        )
        x = self.harmonics(self.partials(x).relu_())
        x = self.body((x + self.register.to(x.dtype)).relu_())
        return (self.head(x).permute(0, 3, 2, 1),)


def dummy_inputs() -> tuple[Tensor, ...]:
    return (torch.zeros(1, 64, 2, BANDS),)


def sample(rng: Generator, example: examples.Example, frames: int = FRAMES) -> dict[str, Array]:
    first, shift = rng.integers(len(example["spectra"]) - frames), int(rng.integers(-2, 3))
    bands = (np.arange(BANDS) - PER_SEMITONE * shift).clip(0, BANDS - 1)
    spectra = np.expm1(examples.unpack(example["spectra"][first : first + frames][..., bands]))
    # A room and a microphone lift some partials and cancel others.
    ripple = np.interp(
        np.arange(BANDS), np.arange(0, BANDS, 3), rng.normal(0, rng.uniform(0, 0.35), BANDS // 3)
    )
    spectra *= augment.colouring(rng, _HZ, 3, tilt_db=0) * np.exp(ripple).astype(np.float32)
    targets = np.zeros((frames, KEYS, 4), np.float32)
    index = np.arange(first, first + frames)
    for start, end, pitch, velocity in example["notes"]:
        key = int(pitch) + shift - LOW_PITCH
        if 0 <= key < KEYS and end * FPS > first - 3 and start * FPS < first + frames + 3:
            bump = np.exp(-0.5 * ((index - start * FPS) / 0.9) ** 2)
            row = targets[:, key]
            row[:, 0] = np.maximum(row[:, 0], bump)
            row[:, 1] += np.minimum(index - start * FPS + 0.5, end * FPS - index + 0.5).clip(0, 1)
            row[bump > 0.3, 2:] = velocity / 127, 1 if example["piano"] else 0.3
    targets[..., 1] = targets[..., 1].clip(0, 1)
    return {"spectra": compress(spectra, 40 * np.exp(rng.normal(0, 0.3))), "targets": targets}


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    onset, sounding, velocity = outputs[0][:, 2:-2].unbind(3)
    onsets, frames, velocities, struck = batch["targets"][:, 2:-2].unbind(3)
    return {
        "onset": 20 * functional.binary_cross_entropy_with_logits(onset, onsets),
        "sounding": 2.5 * functional.binary_cross_entropy_with_logits(sounding, frames),
        "velocity": 3 * ((velocity - velocities) ** 2 * struck).sum() / (struck.sum() + 10),
    }
