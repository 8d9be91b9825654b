"""What the onset networks' training has in common."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from dawsync.onsets.networks import FPS, SAMPLE_RATE, Features
from dawsync.support.arrays import Array
from dawsync.training import augment
from dawsync.training.examples import Example

FOLDERS = {"onsets": 1.0}
MARGIN = 10  # frames at each end of a crop, which lack context


def crop(
    rng: Generator,
    example: Example,
    features: Callable[[], Features],
    frames: int,
    quietest_db: float,
    delay: float = 0,
) -> dict[str, Array]:
    length = (frames + 6) * SAMPLE_RATE // FPS
    first = rng.integers(len(example["audio"]) - length)
    audio = example["audio"][first : first + length] * np.float32(
        10 ** (rng.uniform(quietest_db, 2) / 20) / 32768
    )
    bands = features().process(audio)[:frames]
    gains = augment.colouring(rng, np.geomspace(60, 10000, bands.shape[2]), 2.5, tilt_db=-1)
    onsets = example["onsets"] - first / SAMPLE_RATE + delay
    return {"bands": np.log1p(np.expm1(bands) * gains), "targets": augment.bumps(onsets, frames, FPS, 1.1)}


def cross_entropy(logits: Tensor, targets: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(logits[:, MARGIN:-MARGIN], targets[:, MARGIN:-MARGIN])
