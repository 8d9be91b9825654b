"""Böck's networks for several styles (2016, chapter 6)."""

import numpy as np

from dawsync.dsp.peaks import sigmoid
from dawsync.features.extraction import Features
from dawsync.rhythm.detectors import small_network
from dawsync.rhythm.detectors.novelty import completed
from dawsync.timeline.results import Activations


def detect(name: str, features: Features) -> Activations:
    """The activations of the style's network that agrees best with the reference network."""
    reference, *styles = small_network.logits(name, features).T
    closest = min(styles, key=lambda logits: np.mean((sigmoid(logits) - sigmoid(reference)) ** 2))
    return completed(features, closest)
