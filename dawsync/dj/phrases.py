"""Where a track's phrases start, and which of them a DJ would want a cue on.

Bars are counted from 0. `levels` has a row for each bar: the decibels of its bass, middle and treble.
"""

import numpy as np

from dawsync.audio.loudness import STEP
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.track import FIRST_DOWNBEAT, MIX_IN, MIX_OUT

_EARLY_STEPS = 0.3  # a bar is measured from a little early, so that it holds its own first attack
_FLOOR = 0.002  # of a band's greatest power; changes further down are not heard
_LASTING_BARS = 3  # a change that is over sooner is a fill

# A phrase's start earns the decibels of the change there, less a cost for the phrase's length.
_USUAL_BARS, _LONGEST_BARS = 8, 11
_LENGTH_COSTS = {_USUAL_BARS: 0.0, 4: 2.0, 3: 6.5, 2: 6.5, 1: 6.5}
_ODD_LENGTH_COST = 4.5
_MOST_EARNED_DB = 12
_TIE_BREAK = 0.01  # where nothing changes, phrases go on to the end

_GOING_WITHIN_DB = 12  # of the louder bars' level; a quieter intro or outro is no place to mix
_LOUDER_BARS = 75  # a percentile
_OUTRO_BARS = (16, 8)  # the room that is wanted after the mix-out point, and what will do
_MAIN_CHANGE_DB = 3.0
_MOST_CHANGES = 5  # with the other three cues, they fill eight pads


def bar_levels(bands: Array, downbeats: Seconds, end: float) -> Array:
    """The `levels`, from the powers that `loudness.measure` gives."""
    edges = np.round(np.append(downbeats, end) / STEP - _EARLY_STEPS).astype(int).clip(0, len(bands))
    totals = np.concatenate([np.zeros((1, 3)), np.cumsum(bands, axis=0)])
    power = np.diff(totals[edges], axis=0) / np.diff(edges).clip(1)[:, None]
    return np.asarray(10 * np.log10(power + _FLOOR * power.max(axis=0) + 1e-20))


def _changes(levels: Array) -> Array:
    """At each bar line, the bands' step between the bars on either side, if it lasts."""
    steps = np.zeros_like(levels)
    for bar in range(1, len(levels) - 1):
        before, after = levels[max(bar - _LASTING_BARS, 0) : bar], levels[bar : bar + _LASTING_BARS]
        lasting = np.median(after, axis=0) - np.median(before, axis=0)
        sudden = levels[bar] - levels[bar - 1]
        steps[bar] = np.sign(lasting) * np.sqrt((lasting * sudden).clip(0))
    return steps


def find_phrases(levels: Array) -> list[int]:
    """The bars at which phrases start: every eighth unless the music says otherwise.

    >>> find_phrases(np.repeat([[-30.0] * 3, [-10.0] * 3], [4, 20], axis=0))
    [0, 4, 12, 20]
    """
    earned = np.linalg.norm(_changes(levels), axis=1).clip(0, _MOST_EARNED_DB)
    best, previous = np.zeros(len(levels)), np.zeros(len(levels), int)
    for bar in range(1, len(levels)):
        score, previous[bar] = max(
            (best[bar - length] - _LENGTH_COSTS.get(length, _ODD_LENGTH_COST), bar - length)
            for length in range(1, min(bar, _LONGEST_BARS) + 1)
        )
        best[bar] = score + earned[bar] + _TIE_BREAK
    ending = max(len(levels) - _USUAL_BARS, 0)
    starts = [ending + int(best[ending:].argmax())]
    while starts[-1]:
        starts.append(int(previous[starts[-1]]))
    return starts[::-1]


def choose_cues(levels: Array, phrases: list[int]) -> list[tuple[str, int]]:
    """Names and bars. A mix goes in where the track has got going, and out while it still is."""
    overall = levels.mean(axis=1)
    going = np.flatnonzero(overall > np.percentile(overall, _LOUDER_BARS) - _GOING_WITHIN_DB)
    mix_in = next((bar for bar in phrases if going[0] <= bar < len(levels) / 3), 0)
    second_half = [bar for bar in phrases if bar > max(mix_in, len(levels) / 2 - 1)]
    with_room = (bar for room in _OUTRO_BARS for bar in reversed(second_half) if bar + room <= going[-1] + 1)
    mix_out = next(with_room, phrases[-1])

    steps = _changes(levels)
    sizes = np.linalg.norm(steps, axis=1)
    changes = [bar for bar in phrases if sizes[bar] > _MAIN_CHANGE_DB and bar not in (mix_in, mix_out)]
    greatest = sorted(changes, key=lambda bar: -sizes[bar])[:_MOST_CHANGES]
    cues = [(FIRST_DOWNBEAT, 0), (MIX_IN, mix_in), (MIX_OUT, mix_out)]
    cues += [(_change_name(bass_step_db=steps[bar, 0]), bar) for bar in greatest]
    return sorted(cues, key=lambda cue: cue[1])


def _change_name(bass_step_db: float) -> str:
    if abs(bass_step_db) <= _MAIN_CHANGE_DB:
        return "Change"
    return "Drop" if bass_step_db > 0 else "Break"
