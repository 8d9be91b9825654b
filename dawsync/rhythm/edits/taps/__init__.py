"""From rough taps to beats and bars.

Taps are late by an unknown amount, uneven, and sometimes missed or doubled. `counting` works out
which beat each tap stands for, `snapping` moves the beats onto what was played, and `joining` puts
them in place of the stretch of the grid that they cover.
"""

from dataclasses import replace

import numpy as np

from dawsync.errors import OptionError
from dawsync.rhythm.edits.taps import counting, joining, snapping
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import FASTEST
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid

FEWEST_TAPS = 4  # fewer show neither a tempo nor a lag
_ONSET_SHARE = 0.5  # the user taps because the network's beats are in doubt, so any onset counts too


def tapped(
    grid: Grid, taps: Seconds, downbeats: Seconds | None, evidence: Evidence | None, duration: float
) -> Grid:
    """The grid with the tapped stretches replaced. It may be empty, if no tempo was found.

    Args:
        downbeats: those of the taps that mark bar lines.
    """
    runs = [run for run in counting.runs_of(taps, downbeats) if len(run.times) >= FEWEST_TAPS]
    if not runs:
        raise OptionError("tap", f"needs at least {FEWEST_TAPS} taps in a row; nothing was changed")
    if any(60 / np.median(np.diff(run.times)) > FASTEST for run in runs):
        raise OptionError("tap", f"the taps are faster than {FASTEST} BPM; nothing was changed")
    events = snapping.Events.of(evidence, _ONSET_SHARE)
    onsets = snapping.Events.of(evidence, onset_share=1)
    hand = snapping.measure_hand(np.concatenate([run.times for run in runs]), events)
    for run in runs:
        on_time = replace(run, times=run.times - hand.lag_seconds)
        beats = counting.count_beats(on_time, grid, events, onsets)
        times = snapping.snap(beats.times, beats.is_tapped, hand, events)
        # A first tap that was early, or a last that was late, belongs just inside the recording.
        inside = (times > -hand.spread_seconds * 2) & (times < duration + hand.spread_seconds * 2)
        if inside.sum() < 2:
            raise OptionError("tap", "the taps lie outside the recording; nothing was changed")
        grid = joining.joined(grid, times[inside].clip(0, duration), beats.is_marked[inside], evidence)
    return grid
