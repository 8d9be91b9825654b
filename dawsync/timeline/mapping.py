"""From beats to a tempo map that a DAW can hold."""

import math

import numpy as np

from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.simplify import simplify
from dawsync.timeline.tempo_map import TempoMap

DEFAULT_TOLERANCE_MS = 8.0
SHORTEST_LEAD_IN = 0.2  # seconds; a bar shorter than this needs a tempo that some DAWs refuse
LONGEST_BAR_QUARTERS = 32  # a longer lead-in is split into several bars
_SAME_TEMPO = 1e-6  # seconds a quarter
_SAME_BPM = 1e-5
_BEATS_FOR_EACH_SECTION = 12


def map_grid(grid: Grid, tolerance_ms: float = DEFAULT_TOLERANCE_MS, *, lead_in: bool = True) -> TempoMap:
    """The map with the fewest tempo events that keeps every beat within the tolerance.

    A DAW's first bar starts at time 0, so what comes before the first downbeat gets a lead-in bar
    of its own. Without `lead_in`, quarter 0 is the first downbeat and the audio must be trimmed.
    """
    if not lead_in and grid.bar_starts[0] < len(grid) - 1:
        grid = grid[grid.bar_starts[0] :]
    tolerance = min(tolerance_ms / 1000, np.diff(grid.times).min() / 4)
    quarters = np.concatenate([[0], np.cumsum(grid.quarters[:-1])])
    pickup = quarters[grid.bar_starts[0]]
    if lead_in:
        quarters, times, downbeat = _with_lead_in(quarters, grid.times, pickup, tolerance)
    else:
        times, downbeat = grid.times, pickup
    quarters, times = _corners(quarters, times, tolerance)
    bpms = np.round(60 * np.diff(quarters) / np.diff(times), 8)
    return TempoMap(quarters[:-1], times[:-1], bpms, _meters(grid, downbeat), float(downbeat))


def exact_map(grid: Grid) -> TempoMap:
    """Every beat exactly, with quarter 0 on the first downbeat: for rendering, where events cost nothing."""
    quarters = grid.quarters_from_downbeat
    bpms = (60 * np.diff(quarters) / np.diff(grid.times)).round(6)
    changes = np.flatnonzero(np.abs(np.diff(bpms, prepend=0)) > _SAME_BPM)
    return TempoMap(quarters[changes], grid.times[changes], bpms[changes], _meters(grid, 0))


def _with_lead_in(
    quarters: Array, times: Array, pickup: float, tolerance: float
) -> tuple[Array, Array, float]:
    """The beats, after a first point at quarter 0 and time 0; and the first downbeat's quarter."""
    quarter_seconds = (times[1] - times[0]) / quarters[1]
    if times[0] < SHORTEST_LEAD_IN:
        length = math.ceil(pickup)
    else:
        length = max(math.floor(pickup) + 1, round(pickup + times[0] / quarter_seconds))
    quarters = quarters + length - pickup
    late = times[0] - quarters[0] * quarter_seconds
    if abs(late) <= tolerance / 2 and _exact_corners(quarters, times) is not None:
        times = times - late  # the first exact tempo serves from time 0
    first = int(times[0] < SHORTEST_LEAD_IN)
    return np.append(0, quarters[first:]), np.append(0, times[first:]), length


def _exact_corners(quarters: Array, times: Array) -> Array | None:
    """The indices at which the tempo changes, with both ends, if it is made of a few exact sections."""
    bends = np.abs(np.diff(np.diff(times) / np.diff(quarters))) > _SAME_TEMPO
    corners = np.flatnonzero(np.concatenate([[True], bends, [True]]))
    are_few = len(corners) <= 3 + len(times) // _BEATS_FOR_EACH_SECTION
    return corners if are_few and not (quarters[corners[1:-1]] % 1).any() else None


def _corners(quarters: Array, times: Array, tolerance: float) -> tuple[Array, Array]:
    # Exact sections keep their exact tempos, which cutting a corner would spoil.
    if (exact := _exact_corners(quarters, times)) is not None:
        return quarters[exact], times[exact]
    quarters, times = _with_whole_quarters(quarters, times)
    corners, heights = simplify(quarters, times, tolerance, preferred=quarters % 1 == 0)
    return quarters[corners], heights


def _with_whole_quarters(quarters: Array, times: Array) -> tuple[Array, Array]:
    """Ardour moves tempo events to whole quarters: put one on each side of a dotted beat."""
    gaps = np.diff(quarters)
    eighth = 1 / 2
    dotted = 1 + np.flatnonzero((quarters[1:-1] % 1 == eighth) & (gaps[:-1] > eighth) & (gaps[1:] > eighth))
    slopes = np.diff(times) / gaps
    half = np.minimum(slopes[dotted - 1], slopes[dotted]) / 2
    quarters = np.concatenate([quarters, quarters[dotted] - eighth, quarters[dotted] + eighth])
    times = np.concatenate([times, times[dotted] - half, times[dotted] + half])
    order = np.argsort(quarters)
    return quarters[order], times[order]


def _meters(grid: Grid, lead_in: float) -> tuple[tuple[float, Meter], ...]:
    long_bars, rest = divmod(math.ceil(lead_in), LONGEST_BAR_QUARTERS)
    bars = [Meter(rest, 4)] if rest else []
    bars += [Meter(LONGEST_BAR_QUARTERS, 4)] * long_bars + grid.meters
    changes: list[tuple[float, Meter]] = []
    quarter = 0.0
    for meter in bars:
        if not changes or meter != changes[-1][1]:
            changes.append((quarter, meter))
        quarter += meter.quarters
    return tuple(changes)
