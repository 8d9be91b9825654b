"""Rows of text cells under an optional header, and what the cells and the header's words mean."""

import math
import re
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from dawsync.errors import DawsyncError
from dawsync.support.arrays import Array, Seconds
from dawsync.support.paths import PathLike

NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,3})?")
_CLOCK = re.compile(
    r"(?:(\d{1,2}):)?(\d{1,4})(?::|m ?)([0-5]?\d(?:[.,]\d*)?)s?"
)  # 1:02.5, 0:01:02.5 or 1m2.5s
_WITH_UNIT = re.compile(rf"({NUMBER.pattern}) ?(s|sec|ms)")
_LARGEST_NUMBER = 1e9
_LATEST = 86400  # seconds

# The words of a header, best first. They are looked for among the words of each column's name.
_SECONDS = ("time", "times", "timestamp", "seconds", "sec", "secs")
_MILLISECONDS = ("ms", "msec", "millis", "milliseconds")
_SAMPLES = ("frame", "frames", "sample", "samples")
_NOT_THE_TIME = {"end", "signature", "sig", "format", "duration", "length", "delta", "rate", "strength"}
TIME_WORDS = (
    *_SECONDS,
    "start",
    "onset",
    "onsets",
    "t",
    "zeit",
    "temps",
    "tiempo",
    *_MILLISECONDS,
    *_SAMPLES,
)
PLACE_WORDS = ("beat", "beats", "position", "pos", "place", "downbeat", "downbeats")
BAR_WORDS = ("bar", "bars", "measure", "measures")
OTHER_WORDS = (
    *(
        "tempo",
        "bpm",
        "confidence",
        "conf",
        "probability",
        "prob",
        "strength",
        "score",
        "salience",
        "velocity",
    ),
    *(
        "end",
        "duration",
        "length",
        "interval",
        "ibi",
        "numerator",
        "denominator",
        "signature",
        "meter",
        "pitch",
    ),
)
"""Columns that say nothing of where the bars start."""


def number_in(cell: str) -> float:
    """NaN unless the cell is a number, with a decimal point or comma."""
    return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else math.nan


def time_in(cell: str, unit_seconds: float = 1.0) -> float:
    """NaN unless the cell is a number of units, a number with its own unit, or minutes and seconds."""
    if NUMBER.fullmatch(cell):
        return number_in(cell) * unit_seconds
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + number_in(clock[3])
    if timed := _WITH_UNIT.fullmatch(cell):
        return number_in(timed[1]) / (1000 if timed[2] == "ms" else 1)
    return math.nan


def words_in(name: str) -> list[str]:
    """The words of a column's name, whether it is written "Beat time (s)", "beat_time" or "beatTime"."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def named_time_column(header: list[list[str]]) -> int | None:
    """The column that the header calls the time."""
    usable = [[] if _NOT_THE_TIME & set(words) else words for words in header]
    return next((i for word in TIME_WORDS for i, words in enumerate(usable) if word in words), None)


@dataclass(frozen=True)
class Table:
    """A file's rows of data. Rows and columns count from 0 here, and from 1 in messages."""

    path: PathLike
    header: list[list[str]]
    """The words of each column's name; empty if there is no header."""
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file."""
    time_column: int = 0

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def fail(self, row: int | np.integer, problem: str) -> NoReturn:
        """Raise an error that names the row's line."""
        raise DawsyncError(f"{self.path}: line {self.lines[row]}: {problem}")

    def only(self, rows: Array) -> "Table":
        """The table with these rows, in this order."""
        return replace(self, rows=[self.rows[i] for i in rows], lines=[self.lines[i] for i in rows])

    def is_named(self, column: int, *words: str) -> bool:
        """Whether the column's name has any of these words."""
        return column < len(self.header) and not set(words).isdisjoint(self.header[column])

    def find(self, word: str) -> int | None:
        """The first column whose name has this word."""
        return next((column for column in range(len(self.header)) if self.is_named(column, word)), None)

    def cells(self, column: int) -> list[str]:
        """A short row gives an empty cell."""
        return [row[column] if column < len(row) else "" for row in self.rows]

    def numbers(self, column: int) -> Array:
        """The column, which must hold a number in every row."""
        cells = self.cells(column)
        numbers = np.array([number_in(cell) for cell in cells])
        for row in np.flatnonzero(~(np.abs(numbers) <= _LARGEST_NUMBER)):
            self.fail(row, f"{cells[row][:20]!r} in column {column + 1} is not a number")
        return numbers

    def times(self, column: int | None = None) -> Seconds:
        """The time column or another, which must hold a time in every row."""
        column = self.time_column if column is None else column
        if self.is_named(column, *_SAMPLES) and not self.is_named(column, *_SECONDS):
            raise DawsyncError(
                f"{self.path}: column {column + 1} counts samples or frames; save times in seconds"
            )
        unit = 0.001 if self.is_named(column, *_MILLISECONDS) else 1.0
        cells = self.cells(column)
        times = np.array([time_in(cell, unit) for cell in cells])
        for row in np.flatnonzero(~((times >= 0) & (times <= _LATEST))):
            self.fail(
                row,
                f"{cells[row][:20]!r} in column {column + 1} is not a time; "
                f"write seconds from 0 to {_LATEST}, as 62.5 or 1:02.5",
            )
        return times
