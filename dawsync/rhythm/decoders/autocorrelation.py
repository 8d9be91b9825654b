"""Böck's tempo by autocorrelation (2016, chapter 5): the tempo of the seconds ahead, then the highest
activation one beat on. Lags and periods are in frames.
"""

import numpy as np

from dawsync.dsp.peaks import windows
from dawsync.rhythm.decoders.finishing import finished
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.periodicity import autocorrelation, tempo_preference
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid

_BPM_LIMITS = (40, 220)
_LOOKAHEAD_SECONDS = 6.0
_SMOOTHING_FRAMES = 5
_NEAR_USUAL_TEMPO = 0.2  # a log ratio. A window that chose freely would hop between octaves.
_NEAR_EXPECTED_BEAT = 0.12  # of the period
_FIRST_BEAT_SHARE = 0.5  # of the highest activation
_BETTER_PHASE = 2  # the ratio by which another phase must win before the beats jump to it
# A curve repeats as well at half its tempo, so the preference leans to the faster reading.
_PREFERRED_BPM, _PREFERENCE_OCTAVES = 140.0, 1.2
_TEMPOS_TRIED = 400


def decode(evidence: Evidence, hints: Hints) -> Grid:
    """Pick one beat after another."""
    picker = _Picker(np.sqrt(evidence.beat), evidence.fps, hints.tempo_limits or _BPM_LIMITS)
    frames = [picker.first_beat()]
    while (beat := picker.beat_after(frames[-1])) is not None:
        frames.append(beat)
    return finished(np.array(frames), evidence, hints)


class _Picker:
    def __init__(self, curve: Array, fps: float, limits: tuple[float, float]) -> None:
        self._curve = curve
        self._smoothed = windows(curve, 1).mean(axis=1)
        shortest, self._longest = max(round(60 * fps / limits[1]), 3), round(60 * fps / limits[0])
        self._ahead = max(round(_LOOKAHEAD_SECONDS * fps), 2 * self._longest)
        lags = np.arange(shortest, self._longest + 1)
        self._lags = lags[np.abs(np.log(lags / _usual_period(curve, fps, limits))) < _NEAR_USUAL_TEMPO]

    def first_beat(self) -> int:
        loud = int((self._curve > _FIRST_BEAT_SHARE * self._curve.max()).argmax())
        period = self._period(loud)
        return self._best_beat(max(loud - period // 2, 0), loud + period, period)

    def beat_after(self, frame: int) -> int | None:
        period = self._period(frame)
        expected = frame + period
        if expected >= len(self._curve):
            return None
        reach = max(round(_NEAR_EXPECTED_BEAT * period), 1)
        close = self._best_beat(expected - reach, expected + reach + 1, period)
        anywhere = self._best_beat(expected - period // 2, expected + period // 2 + 1, period)
        close_fit, other_fit = (
            self._smoothed[f : f + self._ahead : period].mean() for f in (close, anywhere)
        )
        return anywhere if other_fit > _BETTER_PHASE * close_fit else close

    def _period(self, start: int) -> int:
        window = self._curve[max(min(start, len(self._curve) - self._ahead), 0) :][: self._ahead]
        repeats = autocorrelation(window, self._longest + _SMOOTHING_FRAMES)
        repeats = np.convolve(repeats, np.hamming(_SMOOTHING_FRAMES), "same")
        return int(self._lags[repeats[self._lags].argmax()])

    def _best_beat(self, start: int, end: int, period: int) -> int:
        """The frame whose phase also suits the beats after it."""
        frames = np.arange(start, min(end, len(self._curve)))
        later = (frames[:, None] + np.arange(0, self._ahead, period)).clip(0, len(self._curve) - 1)
        return int(frames[(self._curve[frames] + self._smoothed[later].mean(axis=1)).argmax()])


def _usual_period(curve: Array, fps: float, limits: tuple[float, float]) -> float:
    bpms = np.geomspace(*limits, _TEMPOS_TRIED)
    lags = 60 * fps / bpms
    values = autocorrelation(curve, round(2 * lags[0]) + 2)
    repeats = sum(np.interp(n * lags, np.arange(len(values)), values) / n for n in (1, 2))
    return float(lags[(repeats * tempo_preference(bpms, _PREFERRED_BPM, _PREFERENCE_OCTAVES)).argmax()])
