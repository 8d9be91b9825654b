"""What the papers' decoders share once they have their frames."""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import between_frames, windows
from dawsync.rhythm import confidence
from dawsync.rhythm.bars import SIMPLE_BARS, Bars, count_bars
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.timing.line import constant_grid
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid

_FAINT_BEAT = 0.05  # the thesis's theta
_FAINT_ONSET = 0.3
_ONSET_REACH_FRAMES = 3
_PEAK_REACH_FRAMES = 2
_FEWEST_BEATS = 4
_SHORTEST_BEAT_SECONDS = 0.025


def finished(frames: Array, evidence: Evidence, hints: Hints, counted: Grid | None = None) -> Grid:
    """Trim the quiet ends, move each beat to its peak, and count the bars if the decoder has not."""
    has_onset = windows(evidence.onset, _ONSET_REACH_FRAMES).max(axis=1) > _FAINT_ONSET
    active = np.flatnonzero((evidence.beat > _FAINT_BEAT) & has_onset)
    if not len(active):
        return Grid.empty()
    inside = (frames >= active[0] - _PEAK_REACH_FRAMES) & (frames <= active[-1] + _PEAK_REACH_FRAMES)
    if inside.sum() < _FEWEST_BEATS:
        return Grid.empty()
    frames = frames[inside]
    to_peak = windows(evidence.logit, _PEAK_REACH_FRAMES)[frames].argmax(axis=1) - _PEAK_REACH_FRAMES
    peaks = (frames + to_peak).clip(0, len(evidence.logit) - 1)
    times = np.maximum.accumulate(between_frames(evidence.logit, peaks)) / evidence.fps
    times += _SHORTEST_BEAT_SECONDS * np.cumsum(np.diff(times, prepend=-1) < _SHORTEST_BEAT_SECONDS)
    if hints.grid == "constant":
        times, counted = constant_grid(times, np.ones(len(times))), None
    if counted is not None and 1 in counted.positions[inside]:
        grid = replace(counted[inside], times=times)
    else:
        grid = count_bars(times[times >= 0], evidence, Bars.of(hints.meter) if hints.meter else SIMPLE_BARS)
    return confidence.assessed(grid, evidence)
