"""Sets of files that are written into a folder together, with a record of which files are ours.

A later run deletes a file only if the record lists it and it has not changed since.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from dawsync.errors import DawsyncError
from dawsync.support.paths import PathLike, file_identity
from dawsync.support.targets import check_targets
from dawsync.support.text import read_text, write_text
from dawsync.support.writing import make_folder, move_into_place, scratch_folder, unwritable

RECORD = ".made-by-dawsync.json"
VERSION = 1


def check_folder(
    folder: PathLike, names: Iterable[str], *, force: bool, inputs: Iterable[PathLike | None] = ()
) -> None:
    """`check_targets` for these names inside a folder that may not exist yet."""
    check_targets((Path(folder, name) for name in names), force=force, inputs=inputs, new_folders=True)


@contextlib.contextmanager
def writing_folder(
    path: PathLike,
    names: Sequence[str],
    *,
    force: bool,
    inputs: Sequence[PathLike | None] = (),
    outdated: Sequence[str] = (),
) -> Iterator[Path]:
    """Yield an empty folder in which to write `names`. They move into `path` once all are whole.

    Args:
        outdated: patterns of what an earlier run may have left. With `force`, those of our own
            files that match are deleted, so that old and new are never mixed.
    """
    folder = Path(path)
    check_folder(folder, names, force=force, inputs=inputs)
    check_folder(folder, [RECORD], force=True, inputs=inputs)
    record = _read_record(folder)
    left_over = _left_over(folder, record, outdated, spared=[*inputs, *(folder / name for name in names)])
    make_folder(folder)
    try:
        with scratch_folder(folder) as scratch:
            try:
                yield scratch
                deleted = left_over if force else []
                record = {name: digest for name, digest in record.items() if name not in deleted}
                record |= {name: _digest(scratch / name) for name in names}
                write_text(scratch / RECORD, json.dumps({"version": VERSION, "files": record}, indent=1))
            except OSError as error:  # while the scratch folder still shows whether the disk is full
                raise unwritable(path, error) from error
            for name in [*names, RECORD]:
                (folder / name).parent.mkdir(exist_ok=True)
                move_into_place(scratch / name, folder / name)
            for name in deleted:
                (folder / name).unlink()
    except OSError as error:
        raise unwritable(path, error) from error


def _read_record(folder: Path) -> dict[str, str]:
    """Each of our files with the hash of its content. A record that cannot be read lists none."""
    try:
        document = json.loads(read_text(folder / RECORD))
        return dict(document["files"]) if document["version"] == VERSION else {}
    except (DawsyncError, ValueError, TypeError, LookupError, RecursionError):
        return {}


def _left_over(
    folder: Path, record: dict[str, str], patterns: Sequence[str], spared: Sequence[PathLike | None]
) -> list[str]:
    needed = {file_identity(path) for path in spared if path}
    found = {
        file.relative_to(folder).as_posix(): file for pattern in patterns for file in folder.glob(pattern)
    }
    return [
        name
        for name, file in found.items()
        if name in record
        and file_identity(file) not in needed
        and os.access(file, os.R_OK)
        and file.is_file()
        and _digest(file) == record[name]
    ]


def _digest(file: Path) -> str:
    with open(file, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
