"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import contextlib
import json
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from dawsync.errors import DawsyncError

PathLike: TypeAlias = str | os.PathLike[str]
MAX_TEXT_BYTES = 128 << 20
_MOST_VALUES = 8_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def read_text(path: PathLike) -> str:
    """Decode UTF-8, -16 or -32, or else the code page that XML declares, or Windows' Western code page; lines end in newlines."""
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
    _check_values(path, text, ",")
    return json.loads(text)


def _check_values(path: PathLike, text: str, separators: str) -> None:
    if sum(map(text.count, separators)) > _MOST_VALUES:
        raise DawsyncError(f"{path}: is too long; {_MOST_VALUES:,} values are the most")


def check_output(path: PathLike, *, force: bool, inputs: tuple[PathLike | None, ...] = ()) -> None:
    """Refuse an output that cannot or may not be written, before any work is spent on it."""
    target = Path(path)
    if os.path.isdir(target):
        raise DawsyncError(f"{path}: this is a folder; name a file")
    if os.path.exists(target):
        if any(i and os.path.exists(i) and target.samefile(i) for i in inputs):
            raise DawsyncError(f"{path}: this is also an input; choose another name")
        if not force:
            raise DawsyncError(f"{path}: exists already; use --force to replace it")
    if not os.path.isdir(target.parent):
        raise DawsyncError(f"{path}: the folder {target.parent} does not exist; make it first")
    if not os.access(target.parent, os.W_OK):
        raise DawsyncError(f"{path}: the folder cannot be written; choose another")


def make_folder(path: PathLike) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise DawsyncError(f"{path}: cannot make this folder: {cause(error)}") from error


def _unwritable(path: PathLike, error: OSError) -> DawsyncError:
    """Windows refuses to replace a file that another program has open."""
    in_use = getattr(error, "winerror", None) in (5, 32)
    return DawsyncError(
        f"{path}: cannot be written: {cause(error)}" + "; close any program that has it open" * in_use
    )


@contextlib.contextmanager
def writing(path: PathLike, *, force: bool) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` once the block has ended well."""
    check_output(path, force=force)
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise DawsyncError(f"{path}: this is a device or a pipe; name an ordinary file")
    temporary = target.with_name(f".dawsync-{secrets.token_hex(6)}.part")
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # the target may be new, or on a disk without modes, such as FAT
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


@contextlib.contextmanager
def writing_folder(path: PathLike, *, force: bool, ours: tuple[str, ...]) -> Iterator[Path]:
    """Yield an empty folder whose entries move into `path` once the block has ended well.

    Whatever an earlier run left, by the patterns in `ours`, goes: old and new are never mixed.
    """
    folder = Path(path)
    old = check_folder(path, force=force, ours=ours)
    make_folder(folder)
    try:
        with tempfile.TemporaryDirectory(prefix=".dawsync-", dir=folder) as name:
            yield Path(name)
            for entry in old:
                entry.unlink()
            for entry in sorted(p for p in Path(name).rglob("*") if p.is_file()):
                target = folder / entry.relative_to(name)
                target.parent.mkdir(exist_ok=True)
                os.replace(entry, target)
    except OSError as error:
        raise _unwritable(path, error) from error


def check_folder(
    path: PathLike, *, force: bool, ours: tuple[str, ...], inputs: tuple[PathLike | None, ...] = ()
) -> list[Path]:
    """Return the files that writing this folder would replace, if it may."""
    old = sorted({entry for pattern in ours for entry in Path(path).glob(pattern)})
    for entry in old:
        if not force:
            raise DawsyncError(
                f"{path}: holds {entry.relative_to(path)} already; choose another folder, or use --force"
            )
        check_output(entry, force=True, inputs=inputs)
    return old


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with the same line ends on every system."""
    path.write_bytes(text.encode("utf-8", "replace"))
