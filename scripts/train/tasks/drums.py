"""The drum network: two layers over the bands, then dilated convolutions that mostly look back."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from dawsync.notes.drums.features import BANDS, FAMILIES, FPS, HIT, VARIANT, VELOCITY, corners
from dawsync.support.arrays import Array
from dawsync.training import augment, examples
from dawsync.training.layers import CausalResidual, Conv, Residual, bands_to_channels, by_frame

BATCH, FRAMES, MIXES = 10, 220, True
INPUTS, OUTPUTS = ("bands",), ("families",)
_HZ = corners()[1:-1]
_CHANNELS = 80
_EDGE = 3  # frames at each end of a take, where its cut would pass for an attack
_HIT_WIDTH = 1.2  # frames: the spread of a hit's target


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            Conv(3, 16, (1, 4), (1, 2), padding=(0, 1), norm=False), nn.ReLU(True),
            Conv(16, 24, (3, 4), (1, 2), padding=(1, 1), norm=False), nn.ReLU(True),
        )  # fmt: skip
        self.bands = Conv(24 * BANDS // 4, _CHANNELS)
        self.body = nn.Sequential(
            Residual(_CHANNELS, 1), Residual(_CHANNELS, 2), Residual(_CHANNELS, 4), Residual(_CHANNELS, 8),
            CausalResidual(_CHANNELS, 16), CausalResidual(_CHANNELS, 31), Residual(_CHANNELS, 1),
        )  # fmt: skip
        self.head = nn.Linear(_CHANNELS, 3 * len(FAMILIES))
        self.head.bias.data.view(-1, 3)[:, HIT] = -3.5

    def forward(self, bands: Tensor) -> tuple[Tensor]:
        past = functional.pad(bands, (0, 0, 3, 0))
        x = torch.stack([bands * 0.4 - 1.3, 1.5 * (bands - past[:, 2:-1]), bands - past[:, :-3]], dim=1)
        x = self.shapes(x.transpose(2, 3).contiguous(memory_format=torch.channels_last))
        x = self.body(self.bands(bands_to_channels(x)))
        return (self.head(by_frame(x)).unflatten(2, (-1, 3)),)


def dummy_inputs() -> tuple[Tensor, ...]:
    return (torch.zeros(1, 64, BANDS),)


def _crop(rng: Generator, example: examples.Example) -> tuple[Array, Array]:
    """Magnitudes, a little faster or slower and higher or lower, and the hits with their times in frames."""
    speed = np.exp(rng.normal(0, 0.08))
    first = rng.uniform(_EDGE, len(example["bands"]) - _EDGE - FRAMES * speed)
    columns = np.arange(BANDS) + rng.normal(0, 0.7)
    bands = augment.resample(example["bands"], first + speed * np.arange(FRAMES), columns)
    hits = example["hits"][example["hits"][:, 0] > 0]
    hits[:, 0] = (hits[:, 0] * FPS - first) / speed
    ripple = np.exp(rng.normal(0, rng.uniform(0, 0.25), BANDS)).astype(np.float32)
    return bands * ripple * augment.colouring(rng, _HZ, 2.5, tilt_db=-0.3), hits


def sample(rng: Generator, example: examples.Example, other: examples.Example) -> dict[str, Array]:
    """Where one of the two is a band and the other a drummer, they play together."""
    bands, hits = _crop(rng, example)
    if bool(len(example["hits"])) != bool(len(other["hits"])):
        more_bands, more_hits = _crop(rng, other)
        drums, band = (bands, more_bands) if len(example["hits"]) else (more_bands, bands)
        gain = np.float32(10 ** (rng.uniform(-16, 2) / 20))
        bands, hits = np.hypot(drums, gain * band) / np.hypot(1, gain), np.concatenate([hits, more_hits])
    targets = np.zeros((FRAMES, len(FAMILIES), 3), np.float32)
    for frame, family, variant, velocity in hits[(hits[:, 0] > -3) & (hits[:, 0] < FRAMES + 3)]:
        bump = np.exp(-0.5 * ((np.arange(FRAMES) - frame) / _HIT_WIDTH) ** 2)
        row = targets[:, int(family)]
        nearest = bump > row[:, HIT]
        row[nearest, HIT], row[nearest, VARIANT], row[nearest, VELOCITY] = (
            bump[nearest],
            variant,
            velocity / 127,
        )
    return {"bands": np.log1p(bands * np.float32(np.exp(rng.normal(0, 0.5)))), "targets": targets}


def losses(outputs: tuple[Tensor, ...], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    hit, variant, velocity = outputs[0][:, 3:-3].unbind(3)
    hits, variants, velocities = batch["targets"][:, 3:-3].unbind(3)
    weights = hits / (hits.sum() + 10)
    return {
        "hit": 10 * functional.binary_cross_entropy_with_logits(hit, hits),
        "variant": 0.3
        * functional.binary_cross_entropy_with_logits(variant, variants, weights, reduction="sum"),
        "velocity": 2 * ((velocity - velocities) ** 2 * weights).sum(),
    }
