"""From text to a table: finds the separator, the header and the column of times, and skips the rest."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dawsync.errors import DawsyncError, warn
from dawsync.formats.labels import table as names
from dawsync.formats.labels.table import Table, named_time_column, number_in, time_in, words_in
from dawsync.support.paths import PathLike
from dawsync.support.text import split_lines

Splitter = Callable[[str], list[str]]
_STARTS_WITH_NUMBER = re.compile(r"""["']?[-+]?[.,]?\d""")
_FIRST_CELL = r"""["']?[-+]?[\d:]*[.,]?[\d:eE+-]* ?m?s?["']? *"""
_DECIMAL_COMMA = re.compile(r"[\d:]+(,\d+)?(\s.*)?")
# What a spreadsheet or a slip leaves in place of a time. It must not pass for a title or a comment.
_BROKEN_TIME = re.compile(
    r"""["']?(#(N/A|[A-Z/0]+[!?])|(?i:nan|-?inf|n/a)(?=["']?($|[\t,;| ]+["']?\d))|\w+ \d+\.\d{3,}[\t,;|])"""
)
# Nor must a row that lacks its time, has words before it, or has a timecode, whose frames need their rate.
_SPOILED_ROW = re.compile(r"""^[,;].*\d\.\d|\d\.\d{3,}["']?[\t,;|]|^\d+:\d+:\d+[:;]\d+""")
_VAMP_HOST = re.compile(r"^(\d+\.\d+)(?:, \d+\.\d+)?:(?: |$)")  # "time: label", or "time, duration: label"
_COMMENT_MARKS = "#%\\`"  # a backslash starts the frequency range of an Audacity label
_KNOWN_WORDS = {*names.TIME_WORDS, *names.PLACE_WORDS, *names.BAR_WORDS, *names.OTHER_WORDS}
_LONGEST_LIST = 1_000_000  # characters in a file that has all its times on one line
_FEWEST_IN_A_LIST = 5  # fewer numbers on one line may be one row, such as a note


def parse_table(path: PathLike, text: str) -> Table:
    """The rows of data, without titles, comments, blank rows or repeated headers."""
    lines = _numbered_lines(path, text)
    split = _splitter(path, [line for _, line in lines if not _is_comment(line)])
    preamble: list[str] = []
    rows: list[list[str]] = []
    numbers = []
    for number, line in lines:
        cells = split(line)
        if _is_comment(line) or not (rows or _is_data(line, cells, preamble)):
            if not rows:
                preamble.append(line)
        elif line not in preamble:
            rows.append(cells)
            numbers.append(number)
    if not rows and not all(map(_is_comment, preamble)) and not any(map(_names_columns, preamble)):
        raise DawsyncError(f"{path}: holds no times; each line should start with one, in seconds")
    if len(rows) > 1 and not rows[0][0] and rows[1][0] == "0":  # pandas numbers columns that have no names
        del rows[0], numbers[0]
    return _with_header(Table(path, [], rows, numbers), preamble, split)


def _numbered_lines(path: PathLike, text: str) -> list[tuple[int, str]]:
    """The lines that hold anything, in plain characters."""
    lines = []
    for number, raw in enumerate(split_lines(path, _one_time_a_line(text)), 1):
        line = unicodedata.normalize("NFKC", raw).replace("\u2212", "-").lstrip().rstrip(" ")
        if line.strip(",;|\t\"' "):
            lines.append((number, _VAMP_HOST.sub("\\1\t", line)))
    # Sonic Annotator names the audio file in the first cell, and leaves that cell empty from then on.
    if lines[1:] and all(re.match(r",\d+\.\d", line) for _, line in lines[1:]):
        return [(number, re.sub(r'^(".*?"|[^,]*),', "", line)) for number, line in lines]
    return lines


def _one_time_a_line(text: str) -> str:
    """A list, as a program prints it, becomes a column."""
    listed = text.strip()
    if len(listed) > _LONGEST_LIST or ("\n" in listed and not listed.startswith("[")):
        return text
    cells = re.split(r"[,;]?\s+|[,;]", listed.strip("[], \n"))
    times = np.array([number_in(cell) for cell in cells])
    return "\n".join(cells) if len(cells) >= _FEWEST_IN_A_LIST and (np.diff(times) > 0).all() else text


def _is_comment(line: str) -> bool:
    return line[0] in _COMMENT_MARKS and not _BROKEN_TIME.match(line)


def _names_columns(line: str) -> bool:
    return not _KNOWN_WORDS.isdisjoint(words_in(line))


def _is_data(line: str, cells: list[str], preamble: list[str]) -> bool:
    """A title may hold a number, but a row under a header, or one that is half numbers, is data."""
    is_time = [not math.isnan(time_in(cell)) for cell in cells]
    if is_time[0] or _BROKEN_TIME.match(line) or _SPOILED_ROW.search(line):
        return True
    is_under_header = any(map(_names_columns, preamble[-2:]))  # a row of units may come between
    has_fraction = any(re.fullmatch(r"[\d:]+[.,]\d{3,}", cell) for cell in cells)
    is_header = named_time_column([words_in(cell) for cell in cells]) is not None and not has_fraction
    return (
        any(is_time) and not is_header and (is_under_header or has_fraction or 2 * sum(is_time) > len(cells))
    )


def _splitter(path: PathLike, lines: list[str]) -> Splitter:
    """A comma parts columns unless something else does, or it is plainly a decimal mark."""
    numeric = [line for line in lines if _STARTS_WITH_NUMBER.match(line)]
    first_cell = _FIRST_CELL
    if 2 * len(numeric) < len(lines) - 10 or not numeric:  # rows that start with a name, as markers do
        numeric, first_cell = [line for line in lines if re.search(r"\d", line)], ".*"

    def is_used(separator: str) -> bool:
        pattern = re.compile(first_cell + re.escape(separator))
        return 2 * sum(bool(pattern.match(line)) for line in numeric) >= len(numeric) > 0

    separator = next(filter(is_used, "\t;|"), None)
    if separator is None and not all(map(_DECIMAL_COMMA.fullmatch, numeric)):
        separator = "," if is_used(",") else None
    elif separator is None and all(re.fullmatch(r"\d+,[1-9]", line) for line in numeric):
        if len({line[-1] for line in numeric}) > 1:
            raise DawsyncError(f"{path}: {numeric[0]!r} may be one number or two; use decimal points")
    return lambda line: _split(line, separator if separator and separator in line else None)


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        cells = _split_at_spaces(line)
    elif '"' in line and separator != "\t":
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _split_at_spaces(line: str) -> list[str]:
    """Words after the numbers are one label. A comma after a decimal point cannot be a decimal mark."""
    cells = re.split(r"\s*[;|]\s*|\s+", re.sub(r"(\.\d+),\s*", r"\1 ", line).strip())
    if _STARTS_WITH_NUMBER.match(line):
        for index, cell in enumerate(cells):
            if not _STARTS_WITH_NUMBER.match(cell):
                return [*cells[:index], " ".join(cells[index:])]
    return cells


def _with_header(table: Table, preamble: list[str], split: Splitter) -> Table:
    """The header is the last line above the data that names its columns; NumPy writes it as a comment."""
    filled = max((index + 1 for row in table.rows for index, cell in enumerate(row) if cell), default=0)
    for line in filter(_names_columns, reversed(preamble)):
        line = re.sub(r"^[#%]+ *(?=\w)", "", line)
        cells = [line] if filled == 1 else split(re.sub(r" +(?=[(\[])", "_", line))
        header = [words_in(cell) for cell in cells]
        while len(header) > filled and not header[-1]:
            header.pop()
        column = named_time_column(header)
        is_sentence = len(header) > table.width and not re.search(r"[\t,;|]", line)
        if len(header) < min(filled, 2) or is_sentence or (filled == 1 and len(header[0]) > 3):
            continue
        if column is None:
            return _with_guessed_times(replace(table, header=header))
        if column == 0 or (column < table.width and _mostly_differ(table.cells(column))):
            return replace(table, header=header, time_column=column)
    return _with_guessed_times(table)


def _mostly_differ(cells: list[str]) -> bool:
    """Times do, and the places under a title such as "Beat times" do not."""
    return not all(cell.isdigit() and len(cell) < 3 for cell in cells) or len(set(cells)) == len(cells)


def _with_guessed_times(table: Table) -> Table:
    """Times come first, unless that column counts or names the rows and a later one rises by fractions."""
    if len(table.rows) < 3 or any(re.fullmatch(r"[-+]?\d*[.,:]\d.*", cell) for cell in table.cells(0)):
        return table
    for column in range(1, min(table.width, 4)):
        cells = table.cells(column)
        times = np.array([time_in(cell) for cell in cells])
        is_bar_and_beat = all(re.fullmatch(r"\d+[.,:][1-9]", cell) for cell in cells)
        repeats_the_first = times[0] == time_in(table.rows[0][0]) and times[-1] == time_in(table.rows[-1][0])
        if (np.diff(times) > 0).all() and (times % 1).any() and not (is_bar_and_beat or repeats_the_first):
            if not table.is_named(column, *names.PLACE_WORDS):
                warn(
                    f"{table.path}: taking column {column + 1} for the times; a header can name another 'time'"
                )
            return replace(table, time_column=column)
    return table
