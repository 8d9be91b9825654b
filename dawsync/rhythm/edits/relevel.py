"""Counts a grid at another metrical level, with the evidence's help in choosing among the old beats."""

from dataclasses import replace

import numpy as np

from dawsync.rhythm import tracking
from dawsync.rhythm.edits import whole
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid

_SLIP_COST = 4.0  # for a step of one old beat too few or too many; a clear beat gains about as much


def scaled(
    grid: Grid, new: int, old: int, evidence: Evidence | None, option: str, *, is_set_by_hand: bool
) -> Grid:
    """As `whole.scale`. Where only some of the beats are kept, they follow the strong ones over any slip."""
    even = whole.scale(grid, new, old, evidence, option)
    if evidence is None or is_set_by_hand or new != 1:
        return even
    gains = evidence.strength(grid.times, tracking.any_level_gains(evidence))
    gains -= gains.mean()
    kept, gain = _best_steps(gains, old)
    if gain < gains[np.isin(grid.times, even.times)].sum() + _SLIP_COST or (np.diff(kept) == old).all():
        return even
    thinned = grid[kept]
    since_first = np.arange(len(thinned)) - thinned.index_at(even.times[even.bar_starts[0]])
    return replace(thinned, positions=since_first % even.main_meter.beats + 1, quarters=even.quarters[:1])


def _best_steps(gains: Array, step: int) -> tuple[Array, float]:
    """The indices with the most gain that lie `step` apart, or now and then one more or less; and that gain."""
    scores, sources = gains.astype(float).tolist(), [-1] * len(gains)
    for index in range(step, len(gains)):
        options = ((index - size, _SLIP_COST * (size != step)) for size in (step, step - 1, step + 1))
        best, sources[index] = max((scores[source] - cost, source) for source, cost in options if source >= 0)
        scores[index] += best
    path = [max(range(max(len(gains) - step, 0), len(gains)), key=scores.__getitem__)]
    while sources[path[-1]] >= 0:
        path.append(sources[path[-1]])
    return np.array(path[::-1]), scores[path[0]]
