"""Every beat method and every decoder by name. Any detector works with any decoder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from dawsync.features.extraction import Features
from dawsync.rhythm.decoders import autocorrelation, bar_pointer, beat_dbn, joint
from dawsync.rhythm.detectors import causal_tcn, multi_model, network, novelty, small_network
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.timeline.grid import Grid
from dawsync.timeline.results import Activations

DEFAULT = "default"
DEFAULT_DECODER = "joint"


@dataclass(frozen=True)
class Method:
    """A detector, with the model that it is given and the decoder that goes with it."""

    about: str
    model: str
    detect: Callable[[str, Features], Activations]
    decoder: str


class Decoder(NamedTuple):
    """A way from evidence to a grid."""

    about: str
    decode: Callable[[Evidence, Hints], Grid]


METHODS = {
    "default": Method("our network of convolutions and LSTMs", "beats", network.detect, "joint"),
    "blstm": Method("Böck's bidirectional LSTM", "blstm", small_network.detect, "autocorrelation"),
    "multi-model": Method("Böck's networks for three styles", "blstm_styles", multi_model.detect, "beat-dbn"),
    "blstm-joint": Method(
        "Böck's LSTM for beats and downbeats", "blstm_joint", small_network.detect, "bar-pointer"
    ),
    "tcn": Method("Richter's temporal convolutional network", "tcn", small_network.detect, "beat-dbn"),
    "causal-tcn": Method(
        "the same, never looking ahead; live too", "causal_tcn", causal_tcn.detect, "beat-dbn"
    ),
    "novelty": Method("Lerch's novelty function; needs no network", "", novelty.detect, "joint"),
}

DECODERS = {
    "joint": Decoder("beats, pauses and changing meters, with exact grids", joint.decode),
    "bar-pointer": Decoder("Böck's bar-pointer model, in 3/4 or 4/4 throughout", bar_pointer.decode),
    "beat-dbn": Decoder("Böck's dynamic Bayesian network for beats alone", beat_dbn.decode),
    "autocorrelation": Decoder("Böck's tempo by autocorrelation, with beat picking", autocorrelation.decode),
}
