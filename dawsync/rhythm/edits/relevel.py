"""Counts a grid at another metrical level, with the evidence's help in choosing among the old beats."""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import nearest
from dawsync.rhythm import bars, tracking
from dawsync.rhythm.edits import history, slips, whole
from dawsync.rhythm.edits.pins import Pins
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.results import Edit

_SLIP_COST = 4.0  # for a step of one old beat too few or too many; a clear beat gains about as much
_USERS_MERIT = 10.0  # for each pin that stays; the recording's whole support is about 1
_PIN_GAIN = 1000.0
_OFF_THE_BAR_LINE_COST = 10.0  # for a longer bar that begins inside one of the user's
_EVEN_PLACE_GAIN = 0.15  # for each beat that keeps the plain count, which holds unless the music is clear
_SHORT_BAR_COST = 2.0  # for each of its beats, so that the meter stays the user's


def scaled(
    grid: Grid, new: int, old: int, evidence: Evidence | None, option: str, made: tuple[Edit, ...]
) -> Grid:
    """As `whole.scale`, but over any slip, and true to the corrections that were `made` before."""
    pins = history.pins_of(made, grid)
    bar_lines = grid.times[grid.bar_starts] if new == 1 and history.sets_bar_lines(made) else None

    def merit(candidate: Grid) -> float:
        downbeats = candidate.times[candidate.bar_starts]
        held = np.isin(pins.beats, candidate.times).sum() + np.isin(pins.downbeats, downbeats).sum()
        return float(_USERS_MERIT * (held + (bar_lines is not None and downbeats[0] in bar_lines)))

    even = whole.scale(grid, new, old, evidence, option, merit)
    # Halving after doubling gives back what was there.
    if evidence is None or not pins.others_may_move or any(edit.name == "double" for edit in made):
        return even
    if new == 1 and bar_lines is None and not len(pins.beats):
        even = _on_strong_beats(grid, even, old, evidence)
    held = pins.beats if bar_lines is None else np.union1d(pins.beats, bar_lines)
    times = slips.without_slips(even, evidence, held)
    had_slips = slips.is_recounted(even.times, times)
    if old == 1 and not had_slips:  # the bars are only divided, evenly
        return even
    return _counted(times, even, evidence, pins, bar_lines, with_odd_bars=had_slips)


def _counted(
    times: Seconds,
    even: Grid,
    evidence: Evidence,
    pins: Pins,
    bar_lines: Seconds | None,
    *,
    with_odd_bars: bool,
) -> Grid:
    """Bars on these beats. At a level that is not the network's, the changes of chord say the most."""
    meter, closest = even.main_meter, even[nearest(even.times, times)]
    places = bars.Bars((meter, *bars.short_meters(meter)) if with_odd_bars else (meter,))
    is_first = places.positions == 1
    gains = bars.bar_line_gains(times, evidence, meter)[:, None] * is_first
    gains += _EVEN_PLACE_GAIN * (closest.positions[:, None] == places.positions)
    gains -= _SHORT_BAR_COST * (places.meter_numbers > 0)
    gains[np.isin(times, pins.downbeats)] += _PIN_GAIN * is_first
    if bar_lines is not None:
        gains[~np.isin(times, bar_lines)] -= _OFF_THE_BAR_LINE_COST * is_first
    return replace(bars.counted(times, gains, places), confidence=closest.confidence)


def _on_strong_beats(grid: Grid, even: Grid, step: int, evidence: Evidence) -> Grid:
    """`even`, which keeps every `step`th beat of `grid`; or the strong beats, if those change sides."""
    gains = evidence.strength(grid.times, tracking.any_level_gains(evidence))
    gains -= gains.mean()
    kept, gain = _best_steps(gains, step)
    if gain < gains[np.isin(grid.times, even.times)].sum() + _SLIP_COST or (np.diff(kept) == step).all():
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
