"""Turns activations into the odds that the decoder weighs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dawsync.dsp.peaks import sigmoid, softmax, windows
from dawsync.features.spectra import PLACES, TEMPO_BINS_BPM
from dawsync.rhythm.dbn import NEVER
from dawsync.rhythm.network import SLOW_SCALE
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Activations

BEAT_BONUS = 1.4  # a frame is worth a beat from a probability of 0.2
WORST_BEAT = -3.0
TEMPO_WEIGHT = 0.25
DOWNBEAT_WEIGHT, PLACE_WEIGHT = 0.5, 0.5
METER_CHANGE = 5.0
_ROWS_A_STRETCH, _POSSIBLE = 64, 0.1
METER_COSTS = {Meter(4, 4): 0.0, Meter(3, 4): 0.05, Meter(2, 4): 0.25, Meter(6, 8): 0.05, Meter(5, 4): 0.6}
"""The meters that are found unaided, and what each beat in them costs."""


@dataclass(frozen=True)
class Bars:
    """The places in a bar that a decoder may choose among."""

    meters: tuple[Meter, ...] = tuple(METER_COSTS)

    @cached_property
    def places(self) -> list[tuple[Meter, int]]:
        return [(meter, position) for meter in self.meters for position in range(1, meter.beats + 1)]

    @property
    def positions(self) -> Array:
        return np.array([position for _, position in self.places])

    @property
    def quarters(self) -> Array:
        return np.array([meter.beat_quarters for meter, _ in self.places])

    @property
    def moves(self) -> Array:
        """Meters change at bar lines, and rarely between simple and compound time."""
        moves = np.full((len(self.places),) * 2, NEVER)
        for source, (meter, position) in enumerate(self.places):
            if position < meter.beats:
                moves[source, source + 1] = 0
                continue
            for other in self.meters:
                changes = (other != meter) + 2 * (other.beat_quarters != meter.beat_quarters)
                moves[source, self.places.index((other, 1))] = -METER_CHANGE * changes
        return moves


class Evidence:
    def __init__(self, activations: Activations) -> None:
        self.activations, self.fps = activations, activations.fps
        self.logit = activations.beat.astype(np.float32)
        self.beat, self.onset = sigmoid(activations.beat), sigmoid(activations.onset)
        self._frames_a_row = -(-len(self.beat) // len(activations.tempo))

    def frames(self, times: Seconds) -> Array:
        return np.asarray(np.round(times * self.fps).astype(int).clip(0, len(self.beat) - 1))

    def strength(self, times: Seconds, curve: Array | None = None) -> Array:
        """The highest probability, of a beat by default, within a frame of each time."""
        return np.asarray(windows(self.beat if curve is None else curve, 1)[self.frames(times)].max(axis=1))

    @cached_property
    def activity(self) -> Array:
        """From 1 where there are beats to 0 in a gap, through which the tempo should simply hold."""
        step = max(1, round(self.fps / 5))
        peaks = np.maximum.reduceat(self.beat, np.arange(0, len(self.beat), step))
        return np.repeat((windows(peaks, 5).max(axis=1) / 0.35).clip(0, 1), step)[: len(self.beat)]

    def beat_gains(self) -> Array:
        return np.asarray(np.maximum(self.logit + BEAT_BONUS, WORST_BEAT) * self.activity)

    def place_gains(self, bars: Bars, frames: Array, *, own_level: bool = True) -> Array:
        """How much worse each place fits a beat on each frame than the best place does.

        The network counts its own beats; at another tempo only its downbeats still mean anything.
        """
        downbeat = sigmoid(self.activations.downbeat[frames])
        share = ((downbeat + 0.005) / (np.maximum(self.beat[frames], downbeat) + 0.02)).clip(0.02, 0.98)
        gains = DOWNBEAT_WEIGHT * np.log(np.where(bars.positions == 1, share[:, None], 1 - share[:, None]))
        names = [(str(meter), position) for meter, position in bars.places]
        known = np.array([name in PLACES for name in names])
        if own_level and known.any():
            heard = np.log(softmax(self.activations.place / np.float32(SLOW_SCALE)) + 0.01)
            heard = heard[:, [PLACES.index(name) if name in PLACES else 0 for name in names]]
            heard[:, ~known] = np.log(0.06)
            rows = np.round(frames / self._frames_a_row).astype(int).clip(0, len(heard) - 1)
            gains += PLACE_WEIGHT * heard[rows]
        gains -= np.array([METER_COSTS.get(meter, 0) for meter, _ in bars.places], np.float32)
        return np.asarray((gains - gains.max(axis=1, keepdims=True)) * self.activity[frames, None])

    @cached_property
    def _tempo(self) -> tuple[Array, Array]:
        """The network's odds for each tempo: for each row, and for the whole piece."""
        local = softmax(self.activations.tempo / np.float32(SLOW_SCALE))
        weights = self.activity[:: self._frames_a_row, None][: len(local)] + 1e-6
        return local, (local[: len(weights)] * weights).sum(axis=0) / weights.sum()

    @property
    def plausible_bpms(self) -> tuple[float, float]:
        """The range of the tempos that the network thinks possible in any stretch that has beats."""
        local = self._tempo[0]
        starts = np.arange(0, len(local), _ROWS_A_STRETCH)
        weighted = local * self.activity[:: self._frames_a_row, None][: len(local)]
        odds = np.add.reduceat(weighted, starts).max(axis=0) + 1e-9
        bpms = TEMPO_BINS_BPM[odds > _POSSIBLE * odds.max()]
        return bpms[0] / 1.15, bpms[-1] * 1.15

    def tempo_gains(self, intervals: Array, start: int, stop: int) -> Array:
        rows = np.arange(start, stop) // self._frames_a_row
        local, whole = self._tempo
        odds = (local[rows[0] : rows[-1] + 1] + whole) / 2
        bins = np.interp(np.log(60 * self.fps / intervals), np.log(TEMPO_BINS_BPM), np.arange(len(whole)))
        blend = (1 - np.abs(np.arange(len(whole))[:, None] - bins)).clip(0).astype(np.float32)
        # By the second rather than the beat, or it would favour slow tempos.
        gains = np.log(odds @ blend + 0.01) * (2 * TEMPO_WEIGHT * intervals / self.fps).astype(np.float32)
        return np.asarray(gains[rows - rows[0]])

    def tempo_agreement(self, times: Seconds) -> Array:
        """For each beat, the probability that the network gives to tempos near that beat's."""
        local = self._tempo[0][np.minimum(self.frames(times) // self._frames_a_row, len(self._tempo[0]) - 1)]
        near = np.abs(np.log(TEMPO_BINS_BPM * np.gradient(times)[:, None] / 60)) < 0.15
        return np.asarray((local * near).sum(axis=1))
