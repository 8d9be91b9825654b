"""What the onset networks' training has in common."""

import numpy as np
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from dawsync.onsets.networks import FPS, Features
from dawsync.support.arrays import Array
from dawsync.training import augment
from dawsync.training.examples import Example

MARGIN = 10  # frames at each end of a crop, which lack context
_FULL_SCALE = 32768
_LOUDEST_DB = 2
_TARGET_FRAMES = 1.3  # the width of an onset's target
# A real player's level wavers, band by band, far more than a sampler's.
_WAVER_FRAMES, _WAVER_BANDS, _MOST_WAVER_NEPERS = 9, 8, 0.25


def heard(example: Example, features: Features) -> Example:
    """The take as this network hears it, worked out once for all its crops."""
    bands = features.process(example["audio"] / np.float32(_FULL_SCALE))
    return {"bands": bands.astype(np.float16), "onsets": example["onsets"]}


def crop(
    rng: Generator, example: Example, frames: int, quietest_db: float, delay: float = 0
) -> dict[str, Array]:
    first = rng.integers(len(example["bands"]) - frames)
    bands = np.exp(example["bands"][first : first + frames].astype(np.float32)) - 1
    gains = augment.colouring(rng, np.geomspace(60, 10000, bands.shape[2]), 2.5, tilt_db=-1)
    gains = (
        gains * _wavering(rng, frames, bands.shape[2]) * 10 ** (rng.uniform(quietest_db, _LOUDEST_DB) / 20)
    )
    onsets = example["onsets"] - first / FPS + delay
    return {
        "bands": np.log(1 + bands * gains[:, None].astype(np.float32)),
        "targets": augment.bumps(onsets, frames, FPS, _TARGET_FRAMES),
    }


def _wavering(rng: Generator, frames: int, bands: int) -> Array:
    """Smooth random gains, as (frame, band)."""

    def weights(count: int, spacing: int) -> Array:
        return (1 - np.abs(np.arange(count)[:, None] / spacing - np.arange(count // spacing + 2))).clip(0)

    in_time, in_bands = weights(frames, _WAVER_FRAMES), weights(bands, _WAVER_BANDS)
    knots = rng.normal(0, rng.uniform(0, _MOST_WAVER_NEPERS), (in_time.shape[1], in_bands.shape[1]))
    return np.exp(in_time @ knots @ in_bands.T, dtype=np.float32)


def cross_entropy(logits: Tensor, targets: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(logits[:, MARGIN:-MARGIN], targets[:, MARGIN:-MARGIN])
