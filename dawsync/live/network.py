"""A causal network's opinion of live audio, one frame at a time."""

from dataclasses import dataclass

from dawsync.dsp.peaks import sigmoid, softmax
from dawsync.errors import one_of
from dawsync.features.spectra import FPS, compress
from dawsync.neural.causal import CAUSAL_TCN, LIVE, CausalNetwork
from dawsync.support.arrays import Array

METHODS = {"default": LIVE, "causal-tcn": CAUSAL_TCN}
_LEVEL_SECONDS = 20  # over which the input's level is averaged
_NEXT_TO_NOTHING = 1e-20  # keeps that average defined in silence
_QUIETEST_LEVEL = 1e-3  # a room's hiss is not turned up beyond this


@dataclass(frozen=True)
class Opinion:
    """The network's probabilities for one frame."""

    beat: float
    onset: float
    tempo: Array  # for each of TEMPO_BINS_BPM
    place: Array  # for each of PLACES
    phase: Array  # how far through its beat the music is, in PHASES steps
    loudness: float  # against the recent level


class LiveNetwork:
    """Evens out the level, as a whole recording's would be, and runs the model."""

    def __init__(self, method: str = "default") -> None:
        one_of("method", method, METHODS)
        self._network = CausalNetwork(METHODS[method])
        self._total = self._squares = 0.0

    def step(self, mel: Array) -> Opinion:
        """Take one frame of mel magnitudes."""
        loudness = float(mel.mean())
        memory = 1 - 1 / (FPS * _LEVEL_SECONDS)
        self._total = memory * self._total + loudness + _NEXT_TO_NOTHING
        self._squares = memory * self._squares + loudness**2 + _NEXT_TO_NOTHING**2
        level = max(self._squares / self._total, _QUIETEST_LEVEL)  # loud frames count most
        events, tempo, place, phase = self._network.process(compress(mel, level)[None])
        beat, _, onset = sigmoid(events[0]).tolist()
        return Opinion(beat, onset, softmax(tempo[0]), softmax(place[0]), softmax(phase[0]), loudness / level)
