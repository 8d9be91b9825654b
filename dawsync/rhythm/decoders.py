"""The papers' own decoders. Each takes activations and hints, and gives a grid."""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import between_frames, sigmoid, windows
from dawsync.rhythm import dbn, timing, tracker
from dawsync.rhythm.evidence import Bars, Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.periodicity import autocorrelation
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Activations

_BEAT_SHARE, _STIFFNESS, _THRESHOLD = 16, 100.0, 0.05  # the thesis's lambdas and theta
_LOOKAHEAD = 6.0


def _pointer(evidence: Evidence, hints: Hints, gains: Array, moves: Array) -> tuple[Array, Array]:
    """The first sixteenth of each beat expects a beat activation, and the rest expect none."""
    low, high = hints.tempo_limits or (55, 215)
    intervals = np.arange(max(round(60 * evidence.fps / high), 2), round(60 * evidence.fps / low) + 1)
    total = np.cumsum(_odds(evidence.beat, evidence.beat))

    def rest_of_the_beat(start: int, stop: int) -> Array:
        began = (np.arange(start, stop)[:, None] - intervals).clip(0)
        return np.asarray(
            total[(began + (intervals - 1) // _BEAT_SHARE).clip(0, len(total) - 1)] - total[began]
        )

    return dbn.best_path(gains, intervals, rest_of_the_beat, _STIFFNESS, moves)


def _odds(probability: Array, any_beat: Array) -> Array:
    return np.asarray(np.log((probability + 1e-4) * (_BEAT_SHARE - 1) / (1 - any_beat + 1e-4)), np.float64)


def _finished(frames: Array, evidence: Evidence, hints: Hints, counted: Grid | None = None) -> Grid:
    """Trims the quiet ends, moves each beat to its peak, and counts bars if the decoder has not."""
    active = np.flatnonzero((evidence.beat > _THRESHOLD) & (windows(evidence.onset, 3).max(axis=1) > 0.3))
    inside = (frames >= active[0] - 2) & (frames <= active[-1] + 2) if len(active) else frames < 0
    if inside.sum() < 4:
        return Grid.empty()
    frames = frames[inside]
    frames = (frames + windows(evidence.logit, 2)[frames].argmax(axis=1) - 2).clip(0, len(evidence.logit) - 1)
    times: Seconds = np.maximum.accumulate(between_frames(evidence.logit, frames)) / evidence.fps
    times += 0.025 * np.cumsum(np.diff(times, prepend=-1) < 0.025)
    if hints.grid == "constant":
        times, counted = timing.constant_grid(times, np.ones(len(times))), None
    if counted is not None and 1 in counted.positions[inside]:
        grid = replace(counted[inside], times=times)
    else:
        grid = tracker.count_bars(
            times[times >= 0], evidence, Bars((hints.meter,) if hints.meter else (Meter(4, 4), Meter(3, 4)))
        )
    return replace(grid, confidence=tracker.confidence(grid, evidence))


def beat_dbn(activations: Activations, hints: Hints) -> Grid:
    """Böck 2016, chapter 6, which Richter uses too: tempo and phase, without bars."""
    evidence = Evidence(activations)
    frames, _ = _pointer(evidence, hints, _odds(evidence.beat, evidence.beat)[:, None], np.zeros((1, 1)))
    return _finished(frames, evidence, hints)


def bar_pointer(activations: Activations, hints: Hints) -> Grid:
    """Böck 2016, chapter 7: bars of three or of four, and no change from one to the other."""
    evidence, bars = (
        Evidence(activations),
        Bars((hints.meter,) if hints.meter else (Meter(3, 4), Meter(4, 4))),
    )
    downbeat = np.minimum(sigmoid(activations.downbeat), evidence.beat)
    classes = np.where(bars.positions == 1, downbeat[:, None], (evidence.beat - downbeat)[:, None])
    moves = np.where(bars.moves < 0, dbn.NEVER, 0)
    frames, places = _pointer(evidence, hints, _odds(classes, evidence.beat[:, None]), moves)
    counted = Grid(frames.astype(float), bars.positions[places], bars.quarters[places], np.zeros(1))
    return _finished(frames, evidence, hints, counted)


def _usual_period(curve: Array, fps: float, low: float, high: float) -> float:
    """In frames. A curve repeats as well at half its tempo, so the weights lean to the faster reading."""
    bpms = np.geomspace(low, high, 400)
    lags = 60 * fps / bpms
    values = autocorrelation(curve, round(2 * lags[0]) + 2)
    repeats = sum(np.interp(n * lags, np.arange(len(values)), values) / n for n in (1, 2))
    return float(lags[(repeats * np.exp(-0.5 * (np.log2(bpms / 140) / 1.2) ** 2)).argmax()])


def by_autocorrelation(activations: Activations, hints: Hints) -> Grid:
    """Böck 2016, chapter 5: the tempo of the seconds ahead, then the highest activation one beat on."""
    evidence = Evidence(activations)
    curve, (low, high) = np.sqrt(evidence.beat), hints.tempo_limits or (40, 220)
    shortest, longest = max(round(60 * evidence.fps / high), 3), round(60 * evidence.fps / low)
    ahead = max(round(_LOOKAHEAD * evidence.fps), 2 * longest)

    lags = np.arange(shortest, longest + 1)

    def periodicity(window: Array) -> Array:
        return np.asarray(np.convolve(autocorrelation(window, longest + 3), np.hamming(5), "same")[lags])

    # Each window may choose only near the whole piece's tempo, or it would hop between octaves.
    allowed = np.abs(np.log(lags / _usual_period(curve, evidence.fps, low, high))) < 0.2

    def period(start: int) -> int:
        window = curve[max(min(start, len(curve) - ahead), 0) :][:ahead]
        return int(lags[allowed][periodicity(window)[allowed].argmax()])

    def beat_among(frames: Array, step: int) -> int:
        """The one whose phase also suits the beats after it."""
        later = (frames[:, None] + np.arange(0, ahead, step)).clip(0, len(curve) - 1)
        return int(frames[(curve[frames] + peaks[later].mean(axis=1)).argmax()])

    peaks, first = windows(curve, 1).mean(axis=1), int((curve > 0.5 * curve.max()).argmax())
    frames = [
        beat_among(
            np.arange(max(first - period(first) // 2, 0), min(first + period(first), len(curve))),
            period(first),
        )
    ]
    while frames[-1] + (step := period(frames[-1])) < len(curve):
        reach = max(round(0.12 * step), 1)
        near, anywhere = (
            np.arange(frames[-1] + step - r, min(frames[-1] + step + r + 1, len(curve)))
            for r in (reach, step // 2)
        )
        close, best = beat_among(near, step), beat_among(anywhere, step)
        ahead_of = [peaks[frame : frame + ahead : step].mean() for frame in (close, best)]
        frames.append(best if ahead_of[1] > 2 * ahead_of[0] else close)
    return _finished(np.array(frames), evidence, hints)
