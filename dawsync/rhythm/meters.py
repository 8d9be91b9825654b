"""The meters that the network does not find by itself.

It favours 4/4, because most music is in it, so 2/4 and 6/8 need a second look. It was never taught bars
of five or seven eighths, which do not even hold a whole number of its beats.
"""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import median, windows
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.periodicity import autocorrelation
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter

_FEWEST_BARS = 6
_TRIPLETS_PLAYED = 0.4  # the mean probability of an onset on each third of a beat
_CLEARLY_MORE = 3  # a ratio
_ALIKE = 0.4  # of the difference between beats 1 and 2
_AS_OFTEN = 0.5
_CHORD_LAG_ROWS = 2  # a chord fills the long window only this long after its attack
_TINY = 1e-12

_ONSET = 0.5
_FEWEST_ONSETS = 28
_PULSES_BPM = np.geomspace(70, 440, 500)
_ODD_BARS = {7: 160, 5: 70}
"""The pulses in a bar, and their slowest BPM. Seven slower ones are more often bars of four and three."""
_EVEN_BARS = (3, 4, 6, 8, 12)
_PULSE_MULTIPLES = np.arange(1, 9)
_CLEAR_PULSE = 0.6  # of the clearest one's correlation
_DRIFT_FRAMES = 2
_ODD_LEAD = 0.09  # the correlation by which an odd bar must repeat better than every even one


def with_short_bars(grid: Grid, evidence: Evidence) -> Grid:
    """Halve the bars if beat 3 is struck just as beat 1 is, and brings a new chord just as often."""
    levels, chroma = evidence.activations.band_levels, evidence.activations.chroma
    if (
        levels is None
        or len(grid.bar_starts) < _FEWEST_BARS
        or grid.main_meter not in (Meter(4, 4), Meter(2, 4))
    ):
        return grid
    is_compound = _is_compound(grid, evidence)
    if grid.main_meter == Meter(4, 4):
        halves_are_bars = is_compound if chroma is None else _chords_change_twice(grid, evidence, chroma)
        if not (halves_are_bars and _halves_are_alike(grid, evidence, levels)):
            return grid
    elif not is_compound:
        return grid
    meter = Meter(6, 8) if is_compound else Meter(2, 4)
    return replace(grid, positions=(grid.positions - 1) % 2 + 1, quarters=np.array(meter.beat_quarters))


def _is_compound(grid: Grid, evidence: Evidence) -> bool:
    """Whether the beats divide in three."""

    def played_at(share: float) -> float:
        return float(evidence.strength(grid.times[:-1] + share * np.diff(grid.times), evidence.onset).mean())

    return min(played_at(1 / 3), played_at(2 / 3)) > max(_TRIPLETS_PLAYED, _CLEARLY_MORE * played_at(1 / 2))


def _halves_are_alike(grid: Grid, evidence: Evidence, levels: Array) -> bool:
    inner = grid[1:-1]
    struck = levels[(evidence.frames(inner.times) + 1).clip(0, len(levels) - 1)]
    one, two, three, four = (struck[inner.positions == position].mean(axis=0) for position in (1, 2, 3, 4))
    between_halves = max(np.abs(one - three).sum(), np.abs(two - four).sum())
    return bool(between_halves < _ALIKE * np.abs(one - two).sum())


def _chords_change_twice(grid: Grid, evidence: Evidence, chroma: Array) -> bool:
    classes = chroma[(evidence.rows(grid.times) + _CHORD_LAG_ROWS).clip(0, len(chroma) - 1)].astype(float)
    classes /= np.linalg.norm(classes, axis=1, keepdims=True) + _TINY
    changes = 1 - (classes[1:-1] * classes[:-2]).sum(axis=1)
    one, two, three, four = (median(changes[grid.positions[1:-1] == position]) for position in (1, 2, 3, 4))
    return min(one, three) > max(_AS_OFTEN * max(one, three), _CLEARLY_MORE * max(two, four))


def odd_bar(evidence: Evidence) -> tuple[int, float] | None:
    """The count and the BPM of the pulses, if the accents repeat after five or seven of them."""
    levels = evidence.activations.band_levels
    onsets = np.flatnonzero(
        (evidence.onset > _ONSET) & (evidence.onset == windows(evidence.onset, 2).max(axis=1))
    )
    if levels is None or len(onsets) < _FEWEST_ONSETS:
        return None
    periods = 60 * evidence.fps / _PULSES_BPM
    lags = np.arange(int(2 * max(_EVEN_BARS) * periods[0]) + 2)
    pulses = np.interp(periods[:, None] * _PULSE_MULTIPLES, lags, autocorrelation(evidence.onset, len(lags)))
    clarity = pulses.mean(axis=1)
    is_pulse = (clarity == windows(clarity, 4).max(axis=1)) & (clarity > _CLEAR_PULSE * clarity.max())
    accents = _accent_correlation(levels, onsets, len(lags))

    def repeats(count: int) -> Array:
        return np.asarray(sum(np.interp(bars * count * periods, lags, accents) for bars in (1, 2)) / 2)

    even = np.max([repeats(count) for count in _EVEN_BARS], axis=0).clip(0)
    for count, slowest in _ODD_BARS.items():
        stands_out = is_pulse & (slowest <= _PULSES_BPM) & (repeats(count) > even + _ODD_LEAD)
        if stands_out.any():
            return count, float(_PULSES_BPM[np.where(stands_out, repeats(count) + clarity, -1).argmax()])
    return None


def _accent_correlation(levels: Array, onsets: Array, lags: int) -> Array:
    """For each lag in frames, how alike the hits that lie this far apart are."""
    after, before = levels[(onsets + 1).clip(0, len(levels) - 1)], levels[(onsets - 2).clip(0)]
    hits = np.hstack([after, (after.astype(float) - before).clip(0)])
    hits -= hits.mean(axis=0)
    totals = np.zeros(lags)
    for step in range(len(onsets)):
        distances = onsets[step:] - onsets[: len(onsets) - step]
        if distances.min() >= lags:
            break
        likeness = np.einsum("ij,ij->i", hits[step:], hits[: len(hits) - step])
        totals += np.bincount(distances, likeness, lags)[:lags]
    return np.asarray(windows(totals, _DRIFT_FRAMES).sum(axis=1) / (totals[0] + _TINY))
