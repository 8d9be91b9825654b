"""The chance that each bar is right, and what is in doubt when that chance is low.

A bar is right when its beats and its bar line all lie within 70 ms of the true ones, at the true metrical
level. The chance is a logistic function of a few signs, each taken near the beat and over the whole piece.
`python -m scripts.confidence.fit` gives the weights.
"""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import sigmoid, windows
from dawsync.rhythm import level
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid

WEIGHTS = {
    "beats nearby": 1.94,
    "rival beats nearby": -0.25,
    "bar lines nearby": 1.82,
    "wavering nearby": -1.32,
    "beats": 1.55,
    "rival beats": 0.02,
    "bar lines": 2.0,
    "wavering": -1.21,
    "tempo": 0.44,
    "case for halving": -0.88,
    "odd bars": -0.62,
    "bias": -4.67,
}
"""What each of the `signs` adds to the log odds that a beat's bar is right."""

MAP_EXPONENT = 1.21
"""The chance that the whole map is right is the mean chance of its bars, to this power."""

_REACH_BEATS = 4  # on either side, over which the signs are taken near a beat
_BETWEEN_BEATS = np.linspace(1 / 4, 3 / 4, 7)
_FAINT_DOWNBEATS = 0.1  # a sum of probabilities
_WAVERING = 0.02  # the change from one period to the next at which the tempo counts as half free
_ONSET_AS_BEAT = 0.8  # at a tempo that the user gave, an onset is nearly as good as a beat
_SUREST_IN_A_GAP = 0.4  # where nothing is played, the beats are a guess and worth a listen
_SURE_LEVEL = {"tempo": 0.95, "case for halving": 0.1}

_DOUBTS = {
    "level": (("tempo", 0.75, -1), ("case for halving", 0.45, 1)),
    "bar lines": (("bar lines", 0.75, -1), ("odd bars", 0.1, 1)),
    "free time": (("wavering", 0.5, 1),),
    "beats": (("beats", 0.6, -1),),
}
"""For each doubt: the signs that raise it, the value at which they do, and whether above it or below."""


def signs(grid: Grid, evidence: Evidence, *, tempo_is_given: bool = False) -> dict[str, Array]:
    """A value of each sign for each beat, most of them from 0 to 1."""

    def near(values: Array) -> Array:
        return np.asarray(windows(values, _REACH_BEATS).mean(axis=1))

    times, periods = grid.times, np.gradient(grid.times)
    beats = evidence.strength(times) * evidence.activity[evidence.frames(times)]
    between = evidence.beat[evidence.frames(times[:, None] + periods[:, None] * _BETWEEN_BEATS)].max(axis=1)
    if tempo_is_given:
        beats = np.maximum(beats, _ONSET_AS_BEAT * evidence.strength(times, evidence.onset))
        between = np.minimum(between, 1 - beats)
    downbeats = evidence.strength(times, evidence.downbeat)
    on_bar_lines = near(downbeats * (grid.positions == 1))
    wavering = np.abs(np.gradient(np.log(periods)))
    local = {
        "beats": near(beats),
        "rival beats": near(between),
        "bar lines": on_bar_lines / (near(downbeats) + _FAINT_DOWNBEATS / (2 * _REACH_BEATS + 1)),
        "wavering": near(wavering / (wavering + _WAVERING)),
    }
    whole = {name: float(values.mean()) for name, values in local.items()} | {
        "tempo": float(evidence.tempo_agreement(times).mean()),
        "case for halving": min(level.case_for_halving(times, evidence), 1),
        "odd bars": float(np.mean(grid.bar_beats != grid.main_meter.beats)),
        "bias": 1.0,
    }
    if tempo_is_given:
        whole |= _SURE_LEVEL
    nearby = {f"{name} nearby": values for name, values in local.items()}
    return nearby | {name: np.full(len(grid), value) for name, value in whole.items()}


def assessed(grid: Grid, evidence: Evidence, *, tempo_is_given: bool = False) -> Grid:
    """The grid with a confidence for each beat."""
    if len(grid) < 2:
        return grid
    values = signs(grid, evidence, tempo_is_given=tempo_is_given)
    odds = np.sum([weight * values[name] for name, weight in WEIGHTS.items()], axis=0)
    chance = sigmoid(odds).astype(float)
    in_a_gap = windows(evidence.activity[evidence.frames(grid.times)], 1).mean(axis=1) < 1 / 2
    return replace(grid, confidence=np.where(in_a_gap, np.minimum(chance, _SUREST_IN_A_GAP), chance).round(3))


def weak_points(grid: Grid, evidence: Evidence, *, tempo_is_given: bool = False) -> tuple[str, ...]:
    """Which of "level", "bar lines", "free time" and "beats" the signs speak against."""
    if len(grid) < 2:
        return ()
    values = signs(grid, evidence, tempo_is_given=tempo_is_given)
    return tuple(
        doubt
        for doubt, causes in _DOUBTS.items()
        if any(side * (values[sign][0] - limit) > 0 for sign, limit, side in causes)
    )
