"""The papers' networks, whose outputs are beats and, for some, downbeats."""

import math

import numpy as np

from dawsync.features import spectra
from dawsync.features.extraction import Features
from dawsync.neural import models
from dawsync.rhythm.detectors.novelty import completed
from dawsync.support.arrays import Array
from dawsync.timeline.results import Activations

# Near the length that these were trained on: the LSTMs lose their way in longer spans.
_SPAN_FRAMES, _OVERLAP_FRAMES = 768, 384


def detect(name: str, features: Features) -> Activations:
    """The activations of the model with this name."""
    return completed(features, *logits(name, features).T)


def logits(name: str, features: Features) -> Array:
    """(frame, output) for the whole recording."""
    model = models.load(name)

    def run(start: int, stop: int) -> list[Array]:
        first_row, steps = start // spectra.SLOW, math.ceil((stop - start) / spectra.SLOW)
        inputs = [spectra.compressed_span(features.mel, start, start + steps * spectra.SLOW, features.level)]
        if "pitch" in model.shapes:
            inputs.append(
                spectra.compressed_span(features.pitch, first_row, first_row + steps, features.level)
            )
        return [model(*inputs)[0][: stop - start]]

    spans = models.in_chunks(run, len(features.mel), _SPAN_FRAMES, _OVERLAP_FRAMES)
    return np.concatenate([events for (events,) in spans])
