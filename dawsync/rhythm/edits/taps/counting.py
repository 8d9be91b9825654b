"""Which beat each tap stands for: doubled taps go, and missed ones are filled in.

All costs are negative log odds.
"""

from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import nearest, windows
from dawsync.errors import warn
from dawsync.rhythm.edits.taps.snapping import Events
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid

_SAME_TAP_SECONDS = 0.06  # a key's bounce, or one tap that is given both as a beat and as a bar line
_LATEST_DOUBLE_SECONDS = 0.25  # a tap that comes any later is meant
_DOUBLED_WITHIN = 1.25  # a tap is surplus if the gaps on both sides make no more than this many beats
_BREAK_GAPS, _BREAK_SECONDS = 4.5, 3.0  # after a gap of over both, the user had stopped tapping
_NEIGHBOURS = 3  # gaps on either side that show the tempo around a gap

_TEMPO_SPREAD = 0.2  # of a beat's length against its neighbours', as a log ratio
_SHORTEST_FILLED = 0.65  # of a usual beat; or a bar that really is short would be given a beat
_MISSED_TAP_COST = 2.0
_ODD_BAR_COST = 6.0
_EVENT_WEIGHT = 2.0  # how much a clear event speaks for a beat that was not tapped
_EVENT_REACH = 0.08  # of a beat
_TAP_REACH_SECONDS = 0.08  # wide enough for an uneven tap to find its own event
_FAINT_EVENT = 0.25  # a beat with less support is silent
_FEWEST_SILENT_BEATS = 0.1  # the share that any music is taken to have

_SHORTEST_BAR = 1.5  # beats; two marks that are nearer are no bar apart
_MOSTLY_MARKED = 2 / 3  # more than even bars of two beats have, so the other taps were meant as marks too
_SLOWEST_BEAT_SECONDS = 1.4  # unmarked taps that are slower, and span several of our beats, are bars
_BAR_LENGTHS = (2, 3, 4, 5, 6, 7)
_BEAT_STRENGTH = 0.4  # an event any weaker is more likely to lie between beats
_KNOWN_METER_BONUS = 0.3


@dataclass(frozen=True)
class Taps:
    """Beats as the hand gave them. `is_marked` says which are bar lines."""

    times: Seconds
    is_marked: Array
    is_tapped: Array


def runs_of(taps: Seconds, downbeats: Seconds | None) -> list[Taps]:
    """The taps in order and without doubles, parted wherever the user stopped for a while."""
    marks = np.zeros(0) if downbeats is None else np.asarray(downbeats, float)
    times = np.sort(np.concatenate([taps, marks]))
    times = times[np.diff(times, prepend=-np.inf) > _SAME_TAP_SECONDS]
    if len(times) < 2:
        return []
    times = _without_doubles(times)
    is_marked = np.isin(np.arange(len(times)), nearest(times, marks))
    gaps = np.diff(times)
    breaks = 1 + np.flatnonzero((gaps > _BREAK_GAPS * _usual_gaps(gaps)) & (gaps > _BREAK_SECONDS))
    pieces = zip(np.split(times, breaks), np.split(is_marked, breaks), strict=True)
    return [Taps(run, marked, np.ones(len(run), bool)) for run, marked in pieces]


def _usual_gaps(gaps: Seconds) -> Seconds:
    return np.asarray(np.median(windows(gaps, _NEIGHBOURS), axis=1))


def _without_doubles(times: Seconds) -> Seconds:
    """Of two taps that are under half a beat apart, the one that fits the tempo less goes."""
    usual = _usual_gaps(np.diff(times))
    # Where many taps are doubled, half the gaps are tiny, so the beat is among the longer ones.
    longer = np.percentile(windows(np.diff(times), _NEIGHBOURS), 70, axis=1)
    usual = np.where(usual < longer / 3, longer, usual)
    kept = [times[0]]
    for index, time in enumerate(times[1:]):
        beat = usual[index]
        before = time - kept[-2] if len(kept) > 1 else np.inf
        after = times[index + 2] - kept[-1] if index + 2 < len(times) else np.inf
        is_apart = time - kept[-1] > min(beat / 2, _LATEST_DOUBLE_SECONDS)
        if is_apart or min(before, after) > _DOUBLED_WITHIN * beat:
            kept.append(time)
        elif abs(before - beat) < abs(after - beat) and abs(before - beat) < abs(kept[-1] - kept[-2] - beat):
            kept[-1] = time
    return np.array(kept)


def count_beats(taps: Taps, grid: Grid, events: Events, onsets: Events) -> Taps:
    """Every beat from the first tap to the last.

    Args:
        grid: the beats that we had, if any.
        onsets: the events that were really played. The network also expects beats in a held note.
    """
    is_bar = _untapped_bars(taps)
    if taps.is_marked.mean() > _MOSTLY_MARKED and not is_bar.any():
        return _from_bar_lines(taps.times, grid, events)
    if not taps.is_marked.any() and _are_bar_lines(taps.times, grid):
        warn("the taps are a bar apart, so they were taken for bar lines")
        return _from_bar_lines(taps.times, grid, events)
    gaps = np.diff(taps.times)
    usual = np.interp(taps.times[1:], taps.times[1:][~is_bar], _usual_gaps(gaps[~is_bar]))
    costs = _count_costs(taps.times, usual, is_bar, onsets)
    counts = _with_whole_bars(costs, np.flatnonzero(taps.is_marked))
    return _filled(taps.times, taps.is_marked, counts)


def _untapped_bars(taps: Taps) -> Array:
    """Which gaps run from one bar line to another, among taps that elsewhere give the beats too."""
    gaps, between_marks = np.diff(taps.times), taps.is_marked[:-1] & taps.is_marked[1:]
    if between_marks.all():
        return np.zeros(len(gaps), bool)
    return np.asarray(between_marks & (gaps > _SHORTEST_BAR * np.median(gaps[~between_marks])))


def _filled(times: Seconds, is_marked: Array, counts: Array) -> Taps:
    """With each gap parted evenly into its count of beats."""
    numbers = np.append(0, np.cumsum(counts))
    every = np.arange(numbers[-1] + 1)
    return Taps(np.interp(every, numbers, times), np.isin(every, numbers[is_marked]), np.isin(every, numbers))


def _count_costs(times: Seconds, usual: Seconds, is_bar: Array, events: Events) -> Array:
    """For each gap, the cost of its holding one beat, two beats, and so on.

    Where the tapped beats were all played, a long gap with nothing in it is more likely a fermata.

    Args:
        usual: the length of a beat around each gap.
        is_bar: the gaps in which the user left the beats out on purpose.
    """
    gaps = np.diff(times)
    silent_share = np.mean(events.support(times, _TAP_REACH_SECONDS) < _FAINT_EVENT)
    silent_cost = -np.log(max(float(silent_share), _FEWEST_SILENT_BEATS))
    columns = []
    for count in range(1, int(np.ceil((gaps / usual).max())) + 2):
        # With heavy tails: a held note can be any length.
        off_tempo = 2 * np.log1p((np.log(gaps / count / usual) / _TEMPO_SPREAD) ** 2 / 2)
        missed = _MISSED_TAP_COST * np.sqrt(count - 1)
        support = _inner_support(times, count, events)
        silent = silent_cost * (support < _FAINT_EVENT).sum(axis=0)
        played = _EVENT_WEIGHT * support.sum(axis=0) / max(count - 1, 1)
        has_room = (count == 1) | (gaps / count > _SHORTEST_FILLED * usual)
        columns.append(np.where(has_room, off_tempo + np.where(is_bar, 0, missed + silent) - played, np.inf))
    return np.column_stack(columns)


def _inner_support(times: Seconds, count: int, events: Events) -> Array:
    """A row for each beat that would part the gaps into `count`: how well the events support it."""
    beat = np.diff(times) / count
    rows = [events.support(times[:-1] + step * beat, _EVENT_REACH * beat) for step in range(1, count)]
    return np.reshape(rows, (count - 1, len(beat)))


def _with_whole_bars(costs: Array, marks: Array) -> Array:
    """The cheapest count for each gap, with one changed in any bar that this makes whole.

    This is what tells a missed tap from a fermata.
    """
    counts = costs.argmin(axis=1) + 1
    if len(marks) < 3:
        return counts
    bar_beats = np.bincount(np.add.reduceat(counts[: marks[-1]], marks[:-1])).argmax()
    options = np.arange(1, costs.shape[1] + 1)
    for first, stop in zip(marks, marks[1:], strict=False):
        bar = slice(first, stop)
        makes_whole = (counts[bar].sum() - counts[bar, None] + options) % bar_beats == 0
        extra = np.where(makes_whole, costs[bar] - costs[bar].min(axis=1, keepdims=True), np.inf)
        gap, option = np.unravel_index(extra.argmin(), extra.shape)
        if extra[gap, option] < _ODD_BAR_COST:
            counts[first + gap] = options[option]
    return counts


def _are_bar_lines(times: Seconds, grid: Grid) -> bool:
    gap = np.median(np.diff(times))
    beats_a_tap = round(gap * (grid.bpm or 0) / 60)
    return bool(gap > _SLOWEST_BEAT_SECONDS and (beats_a_tap >= 3 or beats_a_tap == grid.main_meter.beats))


def _from_bar_lines(times: Seconds, grid: Grid, events: Events) -> Taps:
    """The events say how many beats a bar has. A bar of another length gets more, or fewer."""
    gaps = np.diff(times)

    def merit(beats: int) -> float:
        played = np.sum(np.median(_inner_support(times, beats, events), axis=1) - _BEAT_STRENGTH)
        return float(max(played, 0) + _KNOWN_METER_BONUS * (beats == grid.main_meter.beats))

    bar_beats = max({*_BAR_LENGTHS, grid.main_meter.beats}, key=merit)
    bars = gaps / _usual_gaps(gaps)
    is_whole = np.abs(np.log(bars / np.round(bars).clip(1))) < _TEMPO_SPREAD
    counts = np.where(is_whole, np.round(bars) * bar_beats, np.round(bars * bar_beats)).clip(1)
    return _filled(times, np.ones(len(times), bool), counts.astype(int))
