"""Text in, however it was saved, and text out as UTF-8."""

import codecs
import contextlib
import json
import re
from pathlib import Path
from typing import Any

from dawsync.errors import DawsyncError
from dawsync.support.paths import PathLike, cause

MAX_TEXT_BYTES = 128 << 20
_MOST_VALUES = 8_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike) -> str:
    """Return the file's text, with every line ending in a newline.

    It may be UTF-8, -16 or -32, the code page that its XML declares, or Windows' Western code page.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise DawsyncError(f"{path}: cannot be read: {cause(error)}") from error
    if len(data) > MAX_TEXT_BYTES:
        raise DawsyncError(f"{path}: text over {MAX_TEXT_BYTES >> 20} MB is not read")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data)
    for choice in (encoding, declared[1].decode() if declared else encoding):
        with contextlib.suppress(UnicodeError, LookupError):
            text = data.decode(choice)
            break
    else:
        text = data.decode("cp1252", "replace")
    if "\0" in text.rstrip("\0"):
        raise DawsyncError(f"{path}: this is not a text file")
    return text.rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def split_lines(path: PathLike, text: str, most: int = 500_000, longest: int = 4096) -> list[str]:
    """The limits keep a file of the wrong kind from taking minutes to refuse."""
    if text.count("\n") > most or len(text) > 100 * most:
        raise DawsyncError(f"{path}: is too long; {most:,} lines and {most / 1e4:g} MB are the most")
    _check_values(path, text, ",;|\t ")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > longest:
            raise DawsyncError(f"{path}: line {number} is longer than {longest} characters")
    return lines


def parse_json(path: PathLike, text: str) -> Any:
    """As `json.loads`, but text with too many values is refused first."""
    _check_values(path, text, ",")
    return json.loads(text)


def _check_values(path: PathLike, text: str, separators: str) -> None:
    if sum(map(text.count, separators)) > _MOST_VALUES:
        raise DawsyncError(f"{path}: is too long; {_MOST_VALUES:,} values are the most")


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with the same line ends on every system."""
    path.write_bytes(text.encode("utf-8", "replace"))
