"""Every beat method by name. Any detector works with any decoder."""

from collections.abc import Callable
from dataclasses import dataclass

from dawsync.features.extraction import Features
from dawsync.rhythm import decoders, detectors, network, tracker
from dawsync.rhythm.hints import Hints
from dawsync.timeline.grid import Grid
from dawsync.timeline.results import Activations

DEFAULT = "default"


@dataclass(frozen=True)
class Method:
    about: str
    model: str
    detect: Callable[[str, Features], Activations]  # given the model's name
    decoder: str


METHODS = {
    "default": Method("our network of convolutions and LSTMs", "beats", network.detect, "joint"),
    "blstm": Method("Böck's bidirectional LSTM", "blstm", detectors.trained, "autocorrelation"),
    "multi-model": Method(
        "Böck's networks for three styles", "blstm_styles", detectors.multi_model, "beat-dbn"
    ),
    "blstm-joint": Method(
        "Böck's LSTM for beats and downbeats", "blstm_joint", detectors.trained, "bar-pointer"
    ),
    "tcn": Method("Richter's temporal convolutional network", "tcn", detectors.trained, "beat-dbn"),
    "novelty": Method("Lerch's novelty function; needs no network", "", detectors.novelty, "joint"),
}

DECODERS: dict[str, tuple[str, Callable[[Activations, Hints], Grid]]] = {
    "joint": ("beats and changing meters together, with exact grids", tracker.track),
    "bar-pointer": ("Böck's bar-pointer model, in 3/4 or 4/4 throughout", decoders.bar_pointer),
    "beat-dbn": ("Böck's dynamic Bayesian network for beats alone", decoders.beat_dbn),
    "autocorrelation": ("Böck's tempo by autocorrelation, with beat picking", decoders.by_autocorrelation),
}
