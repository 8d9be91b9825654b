"""Tells 2/4 and 6/8 from 4/4, which the network favours because most music is in it."""

from dataclasses import replace

import numpy as np

from dawsync.features import spectra
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter


def with_short_bars(grid: Grid, evidence: Evidence) -> Grid:
    """Halve the bars if beat 3 is struck just as beat 1 is, and brings a new chord just as often."""
    levels, chroma = evidence.activations.band_levels, evidence.activations.chroma
    if levels is None or len(grid.bar_starts) < 6 or grid.main_meter not in (Meter(4, 4), Meter(2, 4)):
        return grid
    inner = grid[1:-1]
    places = [inner.positions == position for position in (1, 2, 3, 4)]
    thirds, halves = (
        min(
            evidence.strength(grid.times[:-1] + share * np.diff(grid.times), evidence.onset).mean()
            for share in shares
        )
        for shares in ((1 / 3, 2 / 3), (1 / 2,))
    )
    compound = thirds > 0.4 and thirds > 3 * halves
    if grid.main_meter == Meter(4, 4):
        strikes = levels[(evidence.frames(inner.times) + 1).clip(0, len(levels) - 1)]
        one, two, three, four = (strikes[place].mean(axis=0) for place in places)
        alike = max(np.abs(one - three).sum(), np.abs(two - four).sum()) < 0.4 * np.abs(one - two).sum()
        as_often = compound
        if chroma is not None:
            chords = _chord_changes(chroma, grid)
            one, two, three, four = (np.median(chords[place]) for place in places)
            as_often = min(one, three) > max(0.5 * one, 0.5 * three, 3 * two, 3 * four)
        if not (alike and as_often):
            return grid
    elif not compound:
        return grid
    return replace(grid, positions=(grid.positions - 1) % 2 + 1, quarters=np.array(1.5 if compound else 1.0))


def _chord_changes(chroma: Array, grid: Grid) -> Array:
    """How far the pitch classes of each inner beat are from those of the beat before."""
    rows = np.round(grid.times * spectra.FPS / spectra.SLOW).astype(int) + 2
    classes = chroma[rows.clip(0, len(chroma) - 1)].astype(float)
    classes /= np.linalg.norm(classes, axis=1, keepdims=True) + 1e-12
    return 1 - (classes[1:-1] * classes[:-2]).sum(axis=1)
