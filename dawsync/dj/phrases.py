"""Where a track's phrases start, and which of them a DJ would want a cue on."""

import numpy as np

from dawsync.audio.loudness import STEP
from dawsync.support.arrays import Array, Seconds

_LENGTH_COSTS = {8: 0.0, 4: 2.0}  # any other length needs a clear change to justify it
_ODD_COST, _MAIN_CHANGE_DB, _MOST_CHANGES = 4.5, 3.0, 5


def bar_levels(bands: Array, downbeats: Seconds, end: float) -> Array:
    """Decibels of bass, middle and treble in each bar."""
    edges = np.round(np.append(downbeats, end) / STEP - 0.3).astype(int).clip(0, len(bands))
    totals = np.concatenate([np.zeros((1, 3)), np.cumsum(bands, axis=0)])
    power = np.diff(totals[edges], axis=0) / np.diff(edges).clip(1)[:, None]
    return np.asarray(10 * np.log10(power + 0.002 * power.max(axis=0) + 1e-20))


def _changes(levels: Array) -> Array:
    """At each bar line, the bands' step between the bars on either side, if it lasts."""
    steps = np.zeros_like(levels)
    for bar in range(1, len(levels) - 1):
        lasting = np.median(levels[bar : bar + 3], axis=0) - np.median(levels[max(bar - 3, 0) : bar], axis=0)
        sudden = levels[bar] - levels[bar - 1]
        steps[bar] = np.where(lasting * sudden > 0, np.sign(lasting) * np.sqrt(np.abs(lasting * sudden)), 0)
    return steps


def find_phrases(levels: Array) -> list[int]:
    """The bars, counted from 0, at which phrases start: every eighth unless the music says otherwise."""
    gains = np.linalg.norm(_changes(levels), axis=1).clip(0, 12)
    best, previous = np.zeros(len(levels)), np.zeros(len(levels), int)
    for bar in range(1, len(levels)):
        lengths = range(1, min(bar, 11) + 1)
        score, previous[bar] = max(
            (best[bar - n] - _LENGTH_COSTS.get(n, _ODD_COST + 2 * (n < 4)), bar - n) for n in lengths
        )
        best[bar] = score + gains[bar] + 0.01
    last = max(len(levels) - 8, 0)
    starts = [last + int(best[last:].argmax())]
    while starts[-1]:
        starts.append(int(previous[starts[-1]]))
    return starts[::-1]


def choose_cues(levels: Array, phrases: list[int]) -> list[tuple[str, int]]:
    """Names and bars. A mix goes in where the track has got going, and out while it still is."""
    loud = np.flatnonzero(levels.mean(axis=1) > np.percentile(levels.mean(axis=1), 75) - 12)
    mix_in = next((bar for bar in phrases if loud[0] <= bar < len(levels) / 3), 0)
    outs = [
        bar
        for room in (8, 16)
        for bar in phrases
        if max(mix_in, len(levels) / 2 - 1) < bar <= loud[-1] + 1 - room
    ]
    mix_out = outs[-1] if outs else phrases[-1]
    steps = _changes(levels)
    sizes = np.linalg.norm(steps, axis=1)
    main = sorted(
        (bar for bar in phrases if sizes[bar] > _MAIN_CHANGE_DB and bar not in (mix_in, mix_out)),
        key=lambda bar: -sizes[bar],
    )
    names = {
        bar: "Drop" if steps[bar, 0] > 3 else "Break" if steps[bar, 0] < -3 else "Change"
        for bar in main[:_MOST_CHANGES]
    }
    cues = [
        ("First downbeat", 0),
        ("Mix in", mix_in),
        ("Mix out", mix_out),
        *((name, bar) for bar, name in names.items()),
    ]
    return sorted(cues, key=lambda cue: cue[1])
