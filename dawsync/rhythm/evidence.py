"""A detector's activations, as the probabilities and curves that the decoders weigh.

A frame is one step of the fast curves, `1 / fps` seconds. A row is one step of the slow tables, and
spans several frames. A gain is a log of odds: the decoders add gains, and subtract costs.
"""

from functools import cached_property

import numpy as np

from dawsync.dsp.peaks import sigmoid, softmax, windows
from dawsync.dsp.products import product
from dawsync.features.spectra import TEMPO_BINS_BPM
from dawsync.rhythm.stops import CUT_OUT_LOGIT, Stop, find_stops
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.results import STEPS_A_LOGIT, Activations

_ACTIVITY_STEP_SECONDS = 0.2
_ACTIVITY_REACH_STEPS = 5  # a second on either side, which spans the slowest beat
_FULL_ACTIVITY = 0.35  # a beat probability from which the network plainly has a pulse
_ROWS_A_STRETCH = 64  # five seconds: a tempo must be likely for about this long to count
_POSSIBLE_SHARE = 0.1  # of the likeliest tempo's odds
_TEMPO_MARGIN = 1.15  # room for rubato around the tempos that the network names
_TEMPO_WEIGHT = 0.5  # for each second; the network's rows are far from independent
_LEAST_TEMPO_ODDS = 0.01  # so that no tempo is ruled out
_SAME_TEMPO = 0.15  # a log ratio, well short of the related tempos at 3:4 and 2:3
_TINY = 1e-6


class Evidence:
    """What is known of a recording once the audio has been put away."""

    def __init__(self, activations: Activations) -> None:
        self.activations = activations
        self.fps = activations.fps
        self.logit = activations.beat.astype(np.float32)
        self.beat = sigmoid(activations.beat)
        self.downbeat = sigmoid(activations.downbeat)
        self.onset = sigmoid(activations.onset)
        self.frames_a_row = int(np.ceil(len(self.beat) / len(activations.tempo)))

    def frames(self, times: Seconds) -> Array:
        """The frame nearest each time."""
        return np.asarray(np.round(times * self.fps).astype(int).clip(0, len(self.beat) - 1))

    def rows(self, times: Seconds) -> Array:
        """The row nearest each time."""
        rows = np.round(self.frames(times) / self.frames_a_row).astype(int)
        return np.asarray(rows.clip(0, len(self.activations.tempo) - 1))

    def strength(self, times: Seconds, curve: Array | None = None) -> Array:
        """The highest probability, of a beat by default, within a frame of each time."""
        near = (self.frames(times)[:, None] + [-1, 0, 1]).clip(0, len(self.beat) - 1)
        return np.asarray((self.beat if curve is None else curve)[near].max(axis=1))

    @cached_property
    def stops(self) -> list[Stop]:
        """The pauses and fermatas."""
        cut_out = (self.logit == CUT_OUT_LOGIT) & (self.activations.downbeat == CUT_OUT_LOGIT)
        return find_stops(self.onset, self.activations.band_levels, self.fps, cut_out)

    @cached_property
    def activity(self) -> Array:
        """For each frame, from 1 where there are beats to 0 in a gap, through which the tempo holds."""
        step = max(1, round(self.fps * _ACTIVITY_STEP_SECONDS))
        peaks = np.maximum.reduceat(self.beat, np.arange(0, len(self.beat), step))
        nearby = windows(peaks, _ACTIVITY_REACH_STEPS).max(axis=1)
        activity = np.repeat((nearby / _FULL_ACTIVITY).clip(0, 1), step)[: len(self.beat)]
        # The network counts on through a stop, and those beats are no evidence.
        for stop in self.stops:
            activity[stop.start : stop.end] = 0
        return activity

    @cached_property
    def places(self) -> Array:
        """For each row, the probability of each of `spectra.PLACES`."""
        return softmax(self.activations.place / np.float32(STEPS_A_LOGIT))

    @cached_property
    def _local_tempo(self) -> Array:
        """For each row, the probability of each of `TEMPO_BINS_BPM`."""
        return softmax(self.activations.tempo / np.float32(STEPS_A_LOGIT))

    @cached_property
    def _active_tempo(self) -> Array:
        """The same, scaled down where there are no beats."""
        weights = self.activity[:: self.frames_a_row, None][: len(self._local_tempo)] + np.float32(_TINY)
        return np.asarray(self._local_tempo[: len(weights)] * weights)

    @cached_property
    def _whole_tempo(self) -> Array:
        return np.asarray(self._active_tempo.sum(axis=0) / self._active_tempo.sum())

    @property
    def plausible_bpms(self) -> tuple[float, float]:
        """The range of the tempos that the network thinks possible in any stretch that has beats."""
        starts = np.arange(0, len(self._active_tempo), _ROWS_A_STRETCH)
        odds = np.add.reduceat(self._active_tempo, starts).max(axis=0)
        bpms = TEMPO_BINS_BPM[odds > _POSSIBLE_SHARE * odds.max()]
        return bpms[0] / _TEMPO_MARGIN, bpms[-1] * _TEMPO_MARGIN

    def tempo_gains(self, intervals: Array) -> Array:
        """(row, interval): the gain for a beat that lasts this many frames and ends in this row."""
        bins = np.arange(len(TEMPO_BINS_BPM))
        wanted = np.interp(np.log(60 * self.fps / intervals), np.log(TEMPO_BINS_BPM), bins)
        blend = (1 - np.abs(bins[:, None] - wanted)).clip(0).astype(np.float32)
        odds = product((self._local_tempo + self._whole_tempo) / 2, blend)
        # By the second rather than the beat, or it would favour slow tempos.
        weights = (_TEMPO_WEIGHT * intervals / self.fps).astype(np.float32)
        return np.asarray(np.log(odds + _LEAST_TEMPO_ODDS) * weights)

    def tempo_agreement(self, times: Seconds) -> Array:
        """For each beat, the probability that the network gives to tempos near that beat's."""
        near = np.abs(np.log(TEMPO_BINS_BPM * np.gradient(times)[:, None] / 60)) < _SAME_TEMPO
        return np.asarray((self._local_tempo[self.rows(times)] * near).sum(axis=1))
