"""Beats from another tracker, which are taken as they are, and taps, which may be rough."""

import numpy as np

from dawsync.errors import DawsyncError, warn
from dawsync.formats.labels.bars import LONGEST_BAR, is_audacity, marks_only_bars, places_in
from dawsync.formats.labels.documents import read_table
from dawsync.formats.labels.table import Table, time_in
from dawsync.support.arrays import Array, Seconds
from dawsync.support.paths import PathLike
from dawsync.timeline.grid import Grid, count_positions
from dawsync.timeline.meter import Meter

_SAME_BEAT = 0.05  # seconds; two marks this close count once
_MOST_DOUBLED = 0.1  # of all marks; with more, they are not beats
_LONGEST_BEAT = 10.0  # seconds; further apart, the times are in some other unit
_SHORTEST_BAR = 1.0  # seconds; marks that are closer are beats, whatever they are called


def read_beats(path: PathLike, meter: Meter | None = None) -> tuple[Grid, bool]:
    """The beats, and whether the file marks bars. If it does not, the first beat starts one."""
    marks = _marks(path)
    _refuse_other_events(marks)
    table = _without_doubles(marks)
    times = table.times()
    if len(times) < 2:
        raise DawsyncError(f"{path}: holds fewer than two beats")
    if np.median(np.diff(times)) > _LONGEST_BEAT:
        raise DawsyncError(
            f"{path}: the beats are too far apart; give seconds, or a header such as 'time (ms)'"
        )
    usual = meter or Meter(4, 4)
    if _holds_bar_lines(table, times):
        warn(
            f"{path}: marks bar lines alone, so each bar is divided evenly into {usual}; --meter changes that"
        )
        bars = np.arange((len(times) - 1) * usual.beats + 1) / usual.beats
        return _counted_from_the_first(np.interp(bars, np.arange(len(times)), times), usual), True
    places = places_in(table)
    if places is None or 1 not in places:
        return _counted_from_the_first(times, usual), False
    quarters = np.array(meter.beat_quarters) if meter else _beat_quarters(table)
    return Grid(times, _positions(table, places), quarters, np.ones(1)), True


def read_taps(path: PathLike) -> tuple[Seconds, Seconds | None]:
    """The times of the taps, and those of them that mark bar lines, if the file says."""
    table = _without_doubles(_marks(path))
    times = table.times()
    if len(times) < 2:
        return times, None
    if _holds_bar_lines(table, times):
        return times, times
    places = places_in(table)
    return times, (times[places == 1] if places is not None and 1 in places else None)


def _marks(path: PathLike) -> Table:
    """The rows in the order of their times, without the regions that may lie among point labels."""
    table = read_table(path, "beat")
    is_beat = [not (row and row[-1].startswith("Slice ")) for row in table.rows]
    table = table.only(np.flatnonzero(is_beat))
    if is_audacity(table):
        spans = zip(table.cells(0), table.cells(1), strict=True)
        table = table.only(
            np.flatnonzero([not time_in(end) - time_in(start) > _SAME_BEAT for start, end in spans])
        )
    return table.only(np.argsort(table.times(), kind="stable"))


def _refuse_other_events(table: Table) -> None:
    times = table.times()
    gaps = np.diff(times, prepend=-1)
    close = np.flatnonzero((gaps > 0) & (gaps < _SAME_BEAT))
    if len(close) > _MOST_DOUBLED * len(times):
        table.fail(
            close[0], f"the beat at {times[close[0]]:g} s is under 50 ms after the last; are these onsets?"
        )
    repeats = [row for row in np.flatnonzero(gaps == 0) if table.rows[row] != table.rows[row - 1]]
    if len(repeats) > _MOST_DOUBLED * len(times) and not (times % 1).any():
        table.fail(
            repeats[0], "several beats fall on one whole second; give the fractions, after decimal points"
        )


def _without_doubles(table: Table) -> Table:
    return table.only(np.flatnonzero(np.diff(table.times(), prepend=-1) >= _SAME_BEAT))


def _holds_bar_lines(table: Table, times: Seconds) -> bool:
    return bool(np.median(np.diff(times)) > _SHORTEST_BAR) and marks_only_bars(table)


def _counted_from_the_first(times: Seconds, meter: Meter) -> Grid:
    return Grid(times, np.arange(len(times)) % meter.beats + 1, np.array(meter.beat_quarters), np.ones(1))


def _positions(table: Table, places: Array) -> Array:
    """Counted afresh between the downbeats. Pickups end a bar as long as the first, or as their places say."""
    starts = np.flatnonzero(places == 1)
    lengths = np.diff(starts, append=len(places))
    for bar in np.flatnonzero(lengths > LONGEST_BAR):
        table.fail(starts[bar], f"this bar has more than {LONGEST_BAR} beats; mark each downbeat with 1")
    pickup_bar = int(np.clip(places[: starts[0]].max(initial=0), lengths[0], LONGEST_BAR))
    return count_positions(starts, len(places), pickup_bar)


def _beat_quarters(table: Table) -> Array:
    """Each beat's written length: a quarter note, unless the table has columns for the meter."""
    numerator, denominator = table.find("numerator"), table.find("denominator")
    if numerator is None or denominator is None:
        return np.ones(1)
    lengths = []
    for row, (top, bottom) in enumerate(
        zip(table.numbers(numerator), table.numbers(denominator), strict=True)
    ):
        try:
            lengths.append(Meter.parse(f"{top:g}/{bottom:g}").beat_quarters)
        except DawsyncError:
            table.fail(row, f"{top:g}/{bottom:g} is no meter")
    return np.array(lengths)
