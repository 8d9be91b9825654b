"""Puts tapped beats into a grid, counts their bars, and joins them to the beats on either side."""

import numpy as np

from dawsync.dsp.peaks import nearest
from dawsync.errors import warn
from dawsync.rhythm.bars import Bars, count_bars
from dawsync.rhythm.edits.ranges import LONGEST_BAR_BEATS, concatenated
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid, count_positions
from dawsync.timeline.meter import Meter

_CLEARANCE = 0.6  # of a beat: an old beat any nearer the tapped ones is the same beat, or a wrong one
_SAME_BEAT_SECONDS = 0.012  # an exact grid that is this close to the tapped beats was right
_SAME_TEMPO, _OTHER_LEVEL = 0.2, 0.35  # as log ratios
_FEWEST_TO_TRUST = 4  # beats beside the taps, whose bar lines are then carried through them
_EDGE_BEATS = 4  # give the tempo at a seam
_LONGEST_USUAL_BAR = 7  # beats
_BARS_TO_SHOW_A_METER = 3  # one or two long ones are more likely marks that were left out
_NEAR_BEAT = 0.2  # of a beat: an old beat this near a tapped one was the right beat


def joined(grid: Grid, times: Seconds, is_marked: Array, evidence: Evidence | None) -> Grid:
    """`times` in place of the stretch of `grid` that they cover. The rest keeps its beats and bar lines."""
    times = _exact_where_it_was(times, grid)
    before = grid[grid.times < times[0] - _CLEARANCE * _period(times[:_EDGE_BEATS])]
    after = grid[grid.times > times[-1] + _CLEARANCE * _period(times[-_EDGE_BEATS:])]
    _warn_of_another_level(times, before, after)
    lead, tail = _bridge(before.times, times), _bridge(times, after.times)
    marks = len(lead) + np.flatnonzero(is_marked)
    confidence = np.concatenate([np.zeros(len(lead)), np.ones(len(times)), np.zeros(len(tail))])
    times = np.concatenate([lead, times, tail])

    meter, old = _meter_around(grid, times), grid[len(before) : len(grid) - len(after)]
    if not len(marks) and _are_same_beats(old.times, times):  # nothing speaks against their bars
        return concatenated(before, Grid(times, old.positions, old.quarters, confidence), after)
    if len(marks):
        starts, meter = _marked_bars(marks, len(times), meter)
    else:
        starts, meter = _unmarked_bars(times, before, after, meter, evidence)
    new = Grid(times, np.isin(np.arange(len(times)), starts), np.array(meter.beat_quarters), confidence)
    return _counted(concatenated(before, new, after), meter, seams=(len(before), len(before) + len(new)))


def _period(times: Seconds) -> float:
    return float(np.median(np.diff(times)))


def _are_same_beats(old: Seconds, new: Seconds) -> bool:
    return len(old) == len(new) and bool(np.abs(old - new).max() < _NEAR_BEAT * _period(new))


def _exact_where_it_was(times: Seconds, grid: Grid) -> Seconds:
    """Tapping along to a right, exact grid, as for its bar lines, must not make it inexact."""
    if len(grid) < 2:
        return times
    old = grid.times[nearest(grid.times, times)]
    is_exact = np.ptp(np.diff(old)) < 1e-6
    return old if is_exact and np.median(np.abs(old - times)) < _SAME_BEAT_SECONDS else times


def _warn_of_another_level(times: Seconds, before: Grid, after: Grid) -> None:
    rest = max(before, after, key=len)
    if len(rest) > len(times) and abs(np.log(_period(rest.times) / _period(times))) > _OTHER_LEVEL:
        warn(
            f"the taps are at {60 / _period(times):.0f} BPM and the rest of the map is at {rest.bpm:.0f}; "
            "if the whole map is at the wrong speed, double or halve it instead"
        )


def _bridge(earlier: Seconds, later: Seconds) -> Seconds:
    """Even beats across the gap between two stretches, as where the old grid ended too soon."""
    sides = [side for side in (earlier[-_EDGE_BEATS:], later[:_EDGE_BEATS]) if len(side) > 1]
    if not (len(earlier) and len(later)):
        return np.zeros(0)
    beats = round((later[0] - earlier[-1]) / max(map(_period, sides)))
    return np.linspace(earlier[-1], later[0], max(beats, 1) + 1)[1:-1]


def _meter_around(grid: Grid, times: Seconds) -> Meter:
    """The old grid's usual meter in this stretch."""
    bars = np.flatnonzero(
        (grid.times[grid.bar_starts] >= times[0]) & (grid.times[grid.bar_starts] < times[-1])
    )
    meters = [grid.meters[bar] for bar in bars]
    usual = max(dict.fromkeys([grid.main_meter, *meters]), key=meters.count)
    return usual if meters.count(usual) > 1 else grid.main_meter  # one odd bar is likely the slip itself


def _marked_bars(marks: Array, beats: int, meter: Meter) -> tuple[Array, Meter]:
    """The marks, with the bar lines that the user left out between and around them."""
    meter = _meter_of_marks(np.diff(marks), meter)
    marks = _without_slips(marks, meter.beats)
    # Before the next mark, a bar may run long by up to half: the mark says where it ends.
    stops = np.append(marks[1:] - meter.beats // 2 + 1, beats).clip(marks + 1)
    stops[:-1] = np.minimum(stops[:-1], marks[1:])
    later = [np.arange(mark, stop, meter.beats) for mark, stop in zip(marks, stops, strict=True)]
    return np.concatenate([np.arange(marks[0] % meter.beats, marks[0], meter.beats), *later]), meter


def _meter_of_marks(lengths: Array, known: Meter) -> Meter:
    """The known meter, unless the beats between the marks show another."""
    lengths = lengths[(lengths > 1) & (lengths <= LONGEST_BAR_BEATS)]
    if not len(lengths):
        return known
    tally = np.bincount(lengths)
    length = int(tally.argmax())
    may_skip_bars = length % known.beats == 0 or length > _LONGEST_USUAL_BAR
    is_bars_of_four = length in (8, 16, 32) and length % known.beats == 0
    if length == known.beats or is_bars_of_four or (may_skip_bars and tally[length] < _BARS_TO_SHOW_A_METER):
        return known
    return Meter.of(length, 0.5 if known.beat_quarters == 0.5 and length % 3 else 1)


def _without_slips(marks: Array, bar_beats: int) -> Array:
    """Of marks on neighbouring beats, the one that agrees with more of the others stays."""
    agreeing = np.bincount(marks % bar_beats)[marks % bar_beats]
    neighbours = np.split(np.arange(len(marks)), np.flatnonzero(np.diff(marks) > 1) + 1)
    return np.array([marks[group[agreeing[group].argmax()]] for group in neighbours])


def _unmarked_bars(
    times: Seconds, before: Grid, after: Grid, meter: Meter, evidence: Evidence | None
) -> tuple[Array, Meter]:
    """The count goes on from the bars before, or back from those after. Failing both, we listen."""
    if _runs_into(before.times[-_EDGE_BEATS:], times[:_EDGE_BEATS]):
        first = -before.positions[-1] % meter.beats
    elif _runs_into(after.times[:_EDGE_BEATS], times[-_EDGE_BEATS:]):
        first = (len(times) + 1 - after.positions[0]) % meter.beats
    elif evidence is not None:
        heard = count_bars(times, evidence, Bars() if meter in Bars().meters else Bars((meter,)))
        return heard.bar_starts, heard.main_meter
    else:
        first = 0
    return np.arange(first, len(times), meter.beats), meter


def _runs_into(old: Seconds, new: Seconds) -> bool:
    return len(old) >= _FEWEST_TO_TRUST and abs(np.log(_period(old) / _period(new))) < _SAME_TEMPO


def _counted(grid: Grid, meter: Meter, seams: tuple[int, int]) -> Grid:
    """Positions from the bar lines alone. A bar across a seam that has grown too long is split."""
    starts = grid.bar_starts if len(grid.bar_starts) else np.zeros(1, int)
    for seam in seams:
        first, stop = starts[starts < seam].max(initial=-1), starts[starts >= seam].min(initial=len(grid))
        if first >= 0 and 0 < seam < len(grid) and stop - first > meter.beats + 1:
            starts = np.union1d(starts, np.arange(first, stop - 1, meter.beats))
    first_bar = int(starts[1] - starts[0]) if starts[0] < seams[0] and len(starts) > 1 else meter.beats
    starts = np.union1d(np.arange(starts[0] % first_bar, starts[0], first_bar), starts)
    positions = count_positions(starts, len(grid), first_bar)
    bar_of_beat = (np.searchsorted(starts, np.arange(len(grid)), "right") - 1).clip(0)
    return Grid(grid.times, positions, grid.quarters[starts][bar_of_beat], grid.confidence)
