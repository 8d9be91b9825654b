"""Richter's causal network (2019), run over a whole recording."""

import numpy as np

from dawsync.features import spectra
from dawsync.features.extraction import Features
from dawsync.neural.causal import CAUSAL_TCN, CausalNetwork
from dawsync.rhythm.detectors.novelty import completed
from dawsync.timeline.results import Activations

_FRAMES_AT_ONCE = 3000


def detect(name: str, features: Features) -> Activations:
    """The activations of beats and downbeats; `name` is not used."""
    network = CausalNetwork(CAUSAL_TCN)
    events = [
        network.process(spectra.compress(features.mel[start : start + _FRAMES_AT_ONCE], features.level))[0]
        for start in range(0, len(features.mel), _FRAMES_AT_ONCE)
    ]
    beat, downbeat, _ = np.concatenate(events).T
    return completed(features, beat, downbeat)
