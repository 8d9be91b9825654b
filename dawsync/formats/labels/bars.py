"""Works out which column of a beat file marks the bars, by its header and by how its values run.

The result is each beat's place in its bar, from 1, with 0 where only "not a downbeat" is known.
A tempo, a confidence, a running count or a name marks no bars.
"""

import re
from collections import Counter

import numpy as np

from dawsync.errors import DawsyncError, warn
from dawsync.formats.labels.table import BAR_WORDS, OTHER_WORDS, PLACE_WORDS, Table, number_in, time_in
from dawsync.support.arrays import Array

LONGEST_BAR = 32  # beats
_USUAL_BAR = 4  # beats; a longer count that never starts again is a running count
_MOSTLY = 0.7  # the share of rows that must follow a pattern, which leaves room for slips and missed beats
_LONGEST_GUESSED_BAR = 12  # beats; names that are further apart are those of sections
_SLOWEST_TEMPO = 40  # BPM; unnamed whole numbers from here up may be tempos, where bar numbers start lower
_DOWNBEAT_LABEL = re.compile(r"(?i)(down[ _-]?beat|db|d|bar|measure|true|yes|strong|one)[ _#]*\d*")
_BAR_AND_BEAT = re.compile(r"(?i)(?:bar ?)?(-?\d{1,6})(?:[.,:|/-]|,? ?beat ?)(\d{1,2})(?:[.:|][01]+)?")
_COUNT = re.compile(r"[^\W\d]*[ #]*(\d{1,9})(?:[.,]0*|/[248])?")  # "3", "3.0", "3/4" or "Beat 3"


def places_in(table: Table) -> Array | None:
    """None if no column marks the bars. The rows must be in the order of their times."""
    columns = [column for column in range(table.width) if _may_mark_bars(table, column)]
    columns.sort(key=lambda column: not table.is_named(column, *PLACE_WORDS))
    # Places say more than bar lines do, so every column is searched for them first.
    for read in (_bar_and_beat, _counted_places, _flagged_downbeats, _bar_numbers, _named_downbeats):
        for column in columns:
            if (places := read(table, column)) is not None:
                return places
    for column in columns:
        _refuse_if_unclear(table, column)
    return None


def marks_only_bars(table: Table) -> bool:
    """Whether every row says that it is a downbeat: by its label, by a 1, or by the column that it is in."""
    if table.is_named(table.time_column, "downbeat", "downbeats", *BAR_WORDS):
        return True
    for column in range(table.width):
        if column != table.time_column and _may_mark_bars(table, column):
            cells, counts = table.cells(column), _counts(table, column)
            counts_bars = table.is_named(column, *BAR_WORDS) or all(map(_DOWNBEAT_LABEL.fullmatch, cells))
            if (counts == 1).all() or (counts_bars and (np.diff(counts) != 0).all()):
                return True
    return False


def is_audacity(table: Table) -> bool:
    """Whether most rows are point labels, whose end repeats their start."""
    pairs = zip(table.cells(0), table.cells(1), strict=True)
    return 2 * sum(time_in(start) == time_in(end) for start, end in pairs) > len(table.rows)


def _may_mark_bars(table: Table, column: int) -> bool:
    is_end = column == 1 and not table.header and is_audacity(table)
    return column != table.time_column and not is_end and not table.is_named(column, *OTHER_WORDS)


def _is_usual(holds: Array) -> bool:
    return bool(len(holds) and np.mean(holds) >= _MOSTLY)


def _counts(table: Table, column: int) -> Array:
    """Each cell's whole number, or NaN."""
    cells = table.cells(column)
    counts = np.array(
        [float(match[1]) if (match := _COUNT.fullmatch(cell)) else number_in(cell) for cell in cells]
    )
    return np.where(counts == np.floor(counts), counts, np.nan)


def _bar_and_beat(table: Table, column: int) -> Array | None:
    """Labels such as "12.3", whose beat counts up within each bar, as the decimals of a tempo would not."""
    matches = [_BAR_AND_BEAT.fullmatch(cell) for cell in table.cells(column)]
    bars, places = np.array([(int(m[1]), int(m[2])) if m else (0, 0) for m in matches]).T
    goes_on = (np.diff(bars) == 0) & (np.diff(places) == 1)
    starts_bar = (np.diff(bars) > 0) & (places[1:] == 1)
    return places if starts_bar.any() and _is_usual(goes_on | starts_bar) else None


def _counted_places(table: Table, column: int) -> Array | None:
    """Numbers that count up and start again, from 1 or from 0."""
    counts = _counts(table, column)
    known = counts[~np.isnan(counts)]
    steps = np.diff(known)
    starts_again = (steps < 0) & (known[1:] <= 1)
    is_one_bar = len(known) <= _USUAL_BAR and 1 in known and (steps == 1).all()
    counts_in_bars = (
        starts_again.any() and 2 in known and _is_usual((steps == 1) | starts_again | (known[1:] == 0))
    )
    if not (is_one_bar or counts_in_bars) or 2 * len(known) < len(counts):
        return None
    cells = table.cells(column)
    for row in np.flatnonzero(np.isnan(counts)):
        if cells[row] and not is_audacity(table):  # among labels, it may name a section
            table.fail(row, f"{cells[row][:20]!r} is not a place in the bar; 1 marks a downbeat")
    before_ones = known[:-1][known[1:] == 1]
    counts_from_zero = len(before_ones) > 1 and not before_ones.any()
    return np.nan_to_num(counts + 1 if counts_from_zero else counts).clip(0, LONGEST_BAR + 1).astype(int)


def _flagged_downbeats(table: Table, column: int) -> Array | None:
    """A 1 on each downbeat, and 0 or nothing on the rest."""
    counts = np.nan_to_num(_counts(table, column), nan=0)
    is_flag = all(not cell or number_in(cell) in (0, 1) for cell in table.cells(column))
    is_named = table.is_named(column, *PLACE_WORDS)
    is_downbeat = counts == 1
    if is_flag and is_downbeat.any() and not is_downbeat.all():
        return counts.astype(int) if is_named or _has_even_bars(is_downbeat) else None
    return None


def _bar_numbers(table: Table, column: int) -> Array | None:
    """A number that stays through each bar, and rises by one with the next."""
    counts = _counts(table, column)
    steps = np.diff(counts)
    if not (np.isin(steps, (0, 1)).all() and 0 in steps and 1 in steps):
        return None
    is_downbeat = np.append(False, steps == 1)
    starts = np.flatnonzero(is_downbeat)
    # The first row starts a bar too, unless that bar would be shorter than the next: then it is a pickup.
    is_downbeat[0] = starts[0] >= np.append(starts, len(counts))[1] - starts[0]
    if not table.is_named(column, *BAR_WORDS) and not _DOWNBEAT_LABEL.fullmatch(table.cells(column)[0]):
        if counts[0] >= _SLOWEST_TEMPO or not _has_even_bars(is_downbeat):
            return None
        warn(f"{table.path}: taking column {column + 1} for bar numbers; if it is not, remove it")
    return is_downbeat.astype(int)


def _named_downbeats(table: Table, column: int) -> Array | None:
    """Labels such as "downbeat" among others, or one beat in each bar with a label unlike the rest."""
    cells = table.cells(column)
    by_word = np.array([bool(_DOWNBEAT_LABEL.fullmatch(cell)) for cell in cells])
    if (
        by_word.any()
        and not by_word.all()
        and (_has_even_bars(by_word) or table.is_named(column, *PLACE_WORDS))
    ):
        return by_word.astype(int)
    plain = "" if "" in cells else Counter(cells).most_common(1)[0][0]
    has_label = np.array(cells) != plain
    if re.search(r"\d", plain) or not _has_even_bars(has_label):  # a tempo may waver at even steps
        return None
    if not table.is_named(column, *BAR_WORDS, *PLACE_WORDS):
        warn(
            f"{table.path}: taking the beats with their own label in column {column + 1} for downbeats; if not, remove it"
        )
    return has_label.astype(int)


def _has_even_bars(is_downbeat: Array) -> bool:
    lengths = np.diff(np.flatnonzero(is_downbeat))
    return _is_usual((lengths >= 2) & (lengths <= _LONGEST_GUESSED_BAR))


def _refuse_if_unclear(table: Table, column: int) -> None:
    """Small whole numbers that follow no pattern may be places with many slips, or anything else."""
    counts = _counts(table, column)
    is_running_count = _is_usual(np.diff(counts) == 1)
    if (counts <= LONGEST_BAR).all() and 1 in counts and np.ptp(counts) and not is_running_count:
        shown = " ".join(f"{count:g}" for count in counts[:8])
        raise DawsyncError(
            f"{table.path}: column {column + 1} ({shown}) counts neither the beats of each bar nor the bars; "
            "correct it, or remove it"
        )
