"""A simulated user, who knows the labels and mends a map by corrections or by tapping."""

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np

from dawsync import Analysis, DawsyncError
from dawsync.dsp.peaks import nearest
from dawsync.evaluate import metrics
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid

RIGHT_F = 0.9
_TAP_LAG_SECONDS, _TAP_SPREAD_SECONDS, _MISSED_TAPS = 0.06, 0.035, 1 / 40


class User:
    """Unlike the papers, a user hears the whole recording, its first seconds too."""

    def __init__(self, truth: Grid, has_bars: bool) -> None:
        self.truth, self.has_bars = truth, has_bars

    def scores(self, analysis: Analysis) -> dict[str, float]:
        """F, down, and whether both make the map right."""
        first, last = self.truth.times[[0, -1]] + [-metrics.BEAT_WINDOW, metrics.BEAT_WINDOW]

        def f_measure(truth: Seconds, found: Seconds) -> float:
            labelled = found[(found > first) & (found < last)]
            return float(metrics.import_mir_eval().beat.f_measure(truth, labelled))

        row = {"F": f_measure(self.truth.times, analysis.beats)}
        if self.has_bars:
            row["down"] = f_measure(self.truth.times[self.truth.bar_starts], analysis.downbeats)
        return row | {"right": min(row.values()) >= RIGHT_F}

    def corrected(self, analysis: Analysis) -> Analysis:
        """After the one correction that helps most. Beats count twice as much as bar lines."""
        results = []
        for correct in self._corrections(analysis):
            with contextlib.suppress(DawsyncError):
                results.append(correct())
        merits = [2 * row["F"] + row.get("down", 0) for row in map(self.scores, results)]
        return results[int(np.argmax(merits))] if results else analysis

    def _corrections(self, analysis: Analysis) -> list[Callable[[], Analysis]]:
        """Each change to the whole map, and a pin on the first and on the middle mark that it misses."""
        whole = [analysis.double, analysis.halve]
        whole += [partial(analysis.scale, ratio) for ratio in ("3:2", "2:3", "1:3", "3:1")]
        whole += [partial(analysis.move_downbeat, beats) for beats in (1, 2, 3)]
        whole += [partial(analysis.set_meter, meter) for meter in ("2/4", "3/4", "4/4", "6/8")]
        marks, found, pin = self.truth.times, analysis.beats, analysis.pin_beat
        if self.has_bars:
            marks, found, pin = marks[self.truth.bar_starts], analysis.downbeats, analysis.pin_downbeat
        if len(found):
            marks = marks[np.abs(found[nearest(found, marks)] - marks) > metrics.BEAT_WINDOW]
        chosen = marks[[0, len(marks) // 2]] if len(marks) else marks
        return [*whole, *(partial(pin, min(time, analysis.duration)) for time in chosen)]

    def tapped(self, analysis: Analysis) -> Analysis:
        """After one pass of late and uneven taps, with the bar lines marked."""
        rng, count = np.random.default_rng(0), len(self.truth)
        taps = self.truth.times + rng.normal(_TAP_LAG_SECONDS, _TAP_SPREAD_SECONDS, count)
        taps, is_made = taps.clip(0, analysis.duration), rng.random(count) > _MISSED_TAPS
        downbeats = np.sort(taps[is_made & (self.truth.positions == 1)]) if self.has_bars else None
        return analysis.tap(np.sort(taps[is_made]), downbeats=downbeats)
