"""The beat detectors other than the default. Each gives the same kind of activations."""

import numpy as np

from dawsync.dsp.peaks import sigmoid, windows
from dawsync.features import spectra
from dawsync.features.extraction import Features
from dawsync.neural import models
from dawsync.rhythm import network, periodicity
from dawsync.support.arrays import Array
from dawsync.timeline.results import Activations


def _logit(probability: Array) -> Array:
    probability = probability.clip(0.003, 0.97)
    return np.asarray(np.log(probability / (1 - probability)))


def _completed(features: Features, beat: Array, downbeat: Array | None = None) -> Activations:
    """What a detector does not give comes from the novelty: onsets, a tempo, and accents in the bass."""
    if downbeat is None:
        accent = windows(periodicity.novelty(features, slice(0, 24)), 1).max(axis=1)
        downbeat = _logit(sigmoid(beat) * (0.1 + 0.35 * accent.clip(0, 1.5)))
    tempo = periodicity.salience(sigmoid(beat), spectra.FPS, spectra.TEMPO_BINS_BPM)
    rows = len(features.pitch)
    tempo = np.tile(4 * np.log(tempo / (tempo.max() + 1e-9) + 0.05), (rows, 1))
    events = np.column_stack([beat, downbeat, _logit(1 - np.exp(-2 * periodicity.novelty(features)))])
    return network.with_attacks(features, events, tempo, np.zeros((rows, len(spectra.PLACES))))


def _run(name: str, features: Features) -> Array:
    """In spans near the length that these were trained on: the LSTMs lose their way in longer ones."""
    model = models.load(name)

    def run(start: int, stop: int) -> list[Array]:
        mel = spectra.compress(features.mel[start:stop], features.level)
        (events,) = model(np.pad(mel, ((0, -len(mel) % spectra.SLOW), (0, 0))))
        return [events[: len(mel)]]

    return np.concatenate([events for (events,) in models.in_chunks(run, len(features.mel), 768, 384)])


def trained(name: str, features: Features) -> Activations:
    """A network whose outputs are beats and, perhaps, downbeats."""
    return _completed(features, *_run(name, features).T)


def multi_model(name: str, features: Features) -> Activations:
    """Of the networks for each style, the one that agrees best with the reference (Böck 2016, chapter 6)."""
    reference, *styles = _run(name, features).T
    return _completed(
        features, min(styles, key=lambda logits: np.mean((sigmoid(logits) - sigmoid(reference)) ** 2))
    )


def novelty(name: str, features: Features) -> Activations:
    return _completed(features, _logit(0.08 + 0.7 * np.tanh(periodicity.novelty(features))))
