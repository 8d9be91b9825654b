"""Reads beats, onsets and notes from other tools' text files, however they were saved."""

import re
import unicodedata
from dataclasses import astuple, dataclass
from typing import Any, NoReturn

import numpy as np

from dawsync.errors import DawsyncError
from dawsync.support.arrays import Array, Seconds
from dawsync.support.paths import PathLike
from dawsync.support.text import parse_json, read_text, split_lines
from dawsync.timeline.grid import Grid, count_positions
from dawsync.timeline.meter import Meter

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d{1,3})?")
# What a spreadsheet or a slip leaves in place of a time. It must not pass for a title or a comment.
_BROKEN_TIME = re.compile(
    r"""["']?(#(N/A|[A-Z/0]+[!?])|(?i:nan|-?inf|n/a)(?=["']?($|[\t,;| ]+["']?\d))|\w+ \d+\.\d{3,}[\t,;|])"""
)
_TIME_NAMES = ("time", "seconds", "start", "onset")
_WITH_METER = ["time", "beat", "numerator", "denominator"]
_LATEST = 86400


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))


@dataclass
class _Table:
    path: PathLike
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def fail(self, row: int | np.integer, problem: str) -> NoReturn:
        raise DawsyncError(f"{self.path}: line {self.lines[row]}: {problem}")

    def find(self, *names: str) -> int | None:
        return next((i for name in names for i, cell in enumerate(self.header) if cell == name), None)

    def column(self, index: int) -> Array:
        for row, cells in enumerate(self.rows):
            cell = cells[index] if index < len(cells) else ""
            if not _NUMBER.fullmatch(cell) or abs(_number(cell)) > 1e9:
                self.fail(row, f"{cell[:20]!r} in column {index + 1} is not a number")
        return np.array([_number(cells[index]) for cells in self.rows])

    def times(self) -> Seconds:
        times = self.column(self.find(*_TIME_NAMES) or 0)
        for row in np.flatnonzero((times < 0) | (times > _LATEST)):
            self.fail(row, f"{times[row]:g} is not a time in seconds from 0 to {_LATEST}")
        return times

    def keep(self, rows: Array) -> None:
        self.rows, self.lines = [self.rows[i] for i in rows], [self.lines[i] for i in rows]


def _read_table(path: PathLike, namespace: str) -> _Table:
    text = read_text(path)
    if text.lstrip().startswith("{"):
        text = _from_json(path, text, namespace)
    lines = list(enumerate((unicodedata.normalize("NFKC", s).strip() for s in split_lines(path, text)), 1))
    lines = [(n, line) for n, line in lines if line.strip(",;|\t\"' ") and not _is_comment(line)]
    split = _splitter(path, [line for _, line in lines if re.match(r"""["']?[-+]?[.,]?\d""", line)])
    table = _Table(path, [], [], [])
    for number, line in lines:
        cells = [cell.strip().strip("\"'").strip() for cell in split.split(line)]
        names = [
            re.split(r"[ _(\[]", cell.lower())[0]
            for cell in re.split(r"""["']?\s*[\t;,|]\s*["']?""", line.strip("\"'"))
        ]
        names = names if len(names) > 1 else line.lower().split()
        if table.rows and names == table.header:
            continue
        # A title may hold a number, but a row under a header, or one that is half numbers, is data.
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        starts_data = _NUMBER.fullmatch(cells[0]) or (numbers and (table.header or 2 * numbers > len(cells)))
        if table.rows or starts_data or _BROKEN_TIME.match(line):
            table.rows.append(cells)
            table.lines.append(number)
        elif set(names) & set(_TIME_NAMES) and not table.header:
            table.header = names
    if lines and not table.rows and not table.header:
        raise DawsyncError(f"{path}: holds no times; each line should start with one, in seconds")
    return table


def _is_comment(line: str) -> bool:
    """A backslash starts the frequency range of an Audacity label."""
    return line[0] in "#%\\`" and not _BROKEN_TIME.match(line)


def _splitter(path: PathLike, lines: list[str]) -> re.Pattern[str]:
    """A comma parts columns unless something else does, or it is plainly a decimal mark."""
    for separator in "\t;|":
        if lines and all(separator in line for line in lines):
            return re.compile(re.escape(separator))
    if lines and all(re.fullmatch(r"\d+,[1-9]", line) for line in lines) and len({s[-1] for s in lines}) > 1:
        raise DawsyncError(f"{path}: {lines[0]!r} may be one number or two; use decimal points")
    if all(re.fullmatch(r"\d+(,\d+)?(\s.*)?", line) for line in lines):
        return re.compile(r"\s+")
    outside_quotes = r'(?=(?:[^"]*+"[^"]*+")*+[^"]*+$)' * any('"' in line for line in lines)
    return re.compile(rf",{outside_quotes}|(?<![,\s])\s+(?![,\s])|[;|]")


def _from_json(path: PathLike, text: str, namespace: str) -> str:
    """The rows of a JAMS file or a saved analysis, as lines of text."""
    try:
        document = parse_json(path, text)
        if "annotations" in document:
            rows = _jams_rows(document["annotations"], namespace)
        elif namespace == "beat":
            quarters = document.get("beat_quarters") or [1] * len(document["beats"])
            beats = zip(document["beats"], document["positions"], quarters, strict=True)
            # Only a beat's length is read from its meter, so any number of beats will do.
            rows = [_WITH_METER, *([*beat, *astuple(Meter.of(2, length))] for *beat, length in beats)]
        else:
            rows = [[time] for time in document["onsets"]] if namespace == "onset" else document["notes"]
        return "\n".join("\t".join(str(cell) for cell in row if cell is not None) for row in rows)
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError) as error:
        raise DawsyncError(f"{path}: this JSON holds no {namespace} annotations that can be read") from error


def _jams_rows(annotations: list[Any], namespace: str) -> list[list[Any]]:
    first = {annotation["namespace"]: annotation["data"] for annotation in reversed(annotations)}
    rows = [
        [d["time"], *[d["time"] + d["duration"]] * (namespace == "note_midi"), d["value"]]
        for d in first[namespace]
    ]
    places = [d["value"] for d in first.get("beat_position", [])] if namespace == "beat" else []
    if len(places) != len(rows) or not rows or any(row[1] is None for row in rows):
        return rows
    return [_WITH_METER, *([*r, p["num_beats"], p["beat_units"]] for r, p in zip(rows, places, strict=True))]


def read_onsets(path: PathLike) -> Seconds:
    return np.sort(_read_table(path, "onset").times())


def read_notes(path: PathLike) -> Array:
    """Rows of start, end and pitch, and velocity if the file has it."""
    table = _read_table(path, "note_midi")
    names = ["end", "pitch", "velocity"][: 3 if table.rows and len(table.rows[0]) > 3 else 2]
    columns = [
        table.column(i if (found := table.find(name)) is None else found) for i, name in enumerate(names, 1)
    ]
    notes = np.column_stack([table.times(), *columns])
    for row in np.flatnonzero((notes[:, 1] <= notes[:, 0]) | (np.abs(notes[:, 2] - 64) > 64)):
        table.fail(row, "a note needs a start, a later end and a MIDI pitch")
    return notes


def read_beats(path: PathLike, meter: Meter | None = None) -> tuple[Grid, bool]:
    """The beats, and whether the file marks bars. If it does not, the first beat starts one."""
    table = _read_table(path, "beat")
    table.keep(np.flatnonzero([not row[-1].startswith("Slice ") for row in table.rows]))
    times = table.times()
    if len(times) < 2:
        raise DawsyncError(f"{path}: holds fewer than two beats")
    order = np.argsort(times, kind="stable")
    gaps = np.diff(times[order], prepend=-1)
    if len(close := order[(gaps > 0) & (gaps < 0.05)]) > len(order) / 10:
        table.fail(
            close[0], f"the beat at {times[close[0]]:g} s is under 50 ms after the last; are these onsets?"
        )
    table.keep(order := order[gaps >= 0.05])  # a beat marked twice counts once
    times = times[order]
    if len(times) < 2 or np.median(np.diff(times)) > 10:
        raise DawsyncError(f"{path}: the beats are too far apart; give times in seconds")
    positions, quarters = _positions(table), np.array(meter.beat_quarters if meter else 1.0)
    if positions is None or 1 not in positions:
        return Grid(
            times, np.arange(len(times)) % (meter.beats if meter else 4) + 1, quarters, np.ones(1)
        ), False
    before_ones = positions[:-1][positions[1:] == 1]
    if len(before_ones) > 1 and not before_ones.any() and 2 in positions:  # counted from 0
        positions = positions + 1
    starts = np.flatnonzero(positions == 1)
    lengths = np.diff(starts, append=len(times))
    for bar in np.flatnonzero(lengths > 32):
        table.fail(starts[bar], "this bar has more than 32 beats; mark each downbeat with 1")
    numerator, denominator = table.find("numerator"), table.find("denominator")
    if not meter and numerator is not None and denominator is not None:
        pairs = zip(table.column(numerator), table.column(denominator), strict=True)
        quarters = np.array([_beat_quarters(table, row, *pair) for row, pair in enumerate(pairs)])
    first_bar = int(np.clip(positions[: starts[0]].max(initial=0), lengths[0], 32))
    return Grid(times, count_positions(starts, len(times), first_bar), quarters, np.ones(1)), True


def _beat_quarters(table: _Table, row: int, numerator: float, denominator: float) -> float:
    try:
        return Meter.parse(f"{numerator:g}/{denominator:g}").beat_quarters
    except DawsyncError:
        table.fail(row, f"{numerator:g}/{denominator:g} is no meter")


def _is_same_number(first: str, second: str) -> bool:
    return bool(_NUMBER.fullmatch(second)) and _number(first) == _number(second)


def _positions(table: _Table) -> Array | None:
    """From a named column, the second column, or Audacity labels that read "bar.beat"."""
    index = table.find("beat", "position")
    if index is not None:
        return table.column(index)
    width = max(len(row) for row in table.rows)
    if width == 1:
        return None
    if width >= 3 and all(_is_same_number(*row[:2]) for row in table.rows if len(row) > 1):
        ends = [re.search(r"(?:^|[.,:])(\d{1,2})$", row[2]) if len(row) > 2 else None for row in table.rows]
        return np.array([int(end[1]) if end else 0 for end in ends])
    if width == 2 and all(re.fullmatch(r"\d+[.,:][1-9]", row[-1]) for row in table.rows):
        return np.array([int(row[1][-1]) for row in table.rows])
    positions = table.column(1)
    for row in np.flatnonzero(positions % 1):
        table.fail(row, f"{positions[row]:g} is not a place in the bar; 1 marks a downbeat")
    return positions
