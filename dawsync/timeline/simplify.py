"""The fewest straight pieces that pass close to a row of points."""

import numpy as np

from dawsync.support.arrays import Array

_JUST_INSIDE = 0.999  # of the tolerance, so that rounding cannot take a point outside it
_TINY = 1e-9
_LEAST_SLOPE = 1e-6  # time never stands still
_CENTRING_ROUNDS = 30
_OFFSETS = np.linspace(-1, 1, 9) * _JUST_INSIDE  # where a corner may lie, in tolerances
_SEARCH_WIDTH = 48  # corners further than this behind the best are not followed up


def simplify(x: Array, y: Array, tolerance: float, preferred: Array) -> tuple[Array, Array]:
    """Return the indices and heights of the corners; the first point is met exactly.

    Corners fall on `preferred` points wherever the tolerance allows. A search by breadth finds the
    fewest; least squares then centres the line, which the search leaves at the tolerance's edge.
    """
    corners, heights = _fewest_corners(x, y, tolerance, preferred)
    return corners, _centred(x, y, tolerance, corners, heights)


def _fewest_corners(x: Array, y: Array, tolerance: float, preferred: Array) -> tuple[Array, Array]:
    heights = y[:, None] + _OFFSETS * tolerance
    parent = np.full(heights.shape, -1)
    start, last, levels = len(_OFFSETS) // 2, len(x) - 1, len(_OFFSETS)
    frontier, furthest = np.array([start]), 0
    while furthest < last:
        first = frontier.min() // levels + 1
        reach = _reach(x, y, tolerance, heights, frontier, first)
        points = first + np.arange(reach.shape[1])
        new = reach.any(axis=0) & (parent[points] < 0)
        good = new & (preferred[points] | (points == last))[:, None]
        point, level = np.nonzero(good if good.any() else new)
        parent[points[point], level] = frontier[reach.argmax(axis=0)[point, level]]
        point = points[point]
        frontier = (point * levels + level)[point > point.max() - _SEARCH_WIDTH]
        furthest = max(furthest, point.max())
    path = [last * levels + np.where(parent[last] < 0, 2, np.abs(_OFFSETS)).argmin()]
    while path[-1] != start:
        path.append(parent.flat[path[-1]])
    nodes = np.array(path[::-1])
    return nodes // levels, heights.ravel()[nodes]


def _reach(x: Array, y: Array, tolerance: float, heights: Array, nodes: Array, first: int) -> Array:
    """Which corners, from point `first` on, each node sees along one straight piece."""
    from_x, from_y = x[nodes // heights.shape[1], None], heights.ravel()[nodes, None]
    stop = nodes.max() // heights.shape[1] + 8
    while True:
        run = x[first:stop] - from_x
        ahead, run = run > 0, np.maximum(run, _TINY)
        rise = y[first:stop] - from_y
        low = np.maximum.accumulate(np.where(ahead, (rise - tolerance) / run, _LEAST_SLOPE), axis=1)
        high = np.minimum.accumulate(np.where(ahead, (rise + tolerance) / run, np.inf), axis=1)
        if stop >= len(x) or (low[:, -1] > high[:, -1]).all():
            break
        stop += stop - first
    slopes = (heights[first:stop] - from_y[..., None]) / run[..., None]
    return np.asarray(ahead[..., None] & (slopes >= low[..., None]) & (slopes <= high[..., None]))


def _centred(x: Array, y: Array, tolerance: float, corners: Array, heights: Array) -> Array:
    """Move every other corner in turn to its best height among those that keep the tolerance."""
    number = np.arange(len(corners))
    place = np.interp(x, x[corners], number)
    for parity in [1, 0] * _CENTRING_ROUNDS:
        owner = (2 * np.round((place - parity) / 2) + parity).astype(int).clip(0, number[-1])
        weight = np.maximum(1 - np.abs(place - owner), 0) * (owner % 2 == parity)
        error = y - np.interp(x, x[corners], heights)
        best = np.bincount(owner, weight * error, len(number)) / (
            np.bincount(owner, weight**2, len(number)) + _TINY**2
        )
        low, high = np.full(len(number), -np.inf), np.full(len(number), np.inf)
        moved = weight > _TINY
        np.maximum.at(low, owner[moved], (error[moved] - _JUST_INSIDE * tolerance) / weight[moved])
        np.minimum.at(high, owner[moved], (error[moved] + _JUST_INSIDE * tolerance) / weight[moved])
        heights[1:] += best.clip(np.minimum(low, 0), np.maximum(high, 0))[1:]
    return heights
