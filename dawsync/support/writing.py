"""Files that are written whole or not at all."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from dawsync.errors import DawsyncError
from dawsync.support.parts import new_part, remove_part
from dawsync.support.paths import PathLike, cause
from dawsync.support.targets import check_output

_FULL_BELOW_BYTES = 1 << 18  # libsndfile and SQLite do not pass on why a write failed
_WINDOWS_IN_USE = (5, 32)


@contextlib.contextmanager
def writing(path: PathLike, *, force: bool) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` once the block has ended well."""
    check_output(path, force=force)
    target = Path(os.path.realpath(path))
    part = new_part(target.parent)
    try:
        yield part
        move_into_place(part, target)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        remove_part(part)


@contextlib.contextmanager
def scratch_folder(inside: Path) -> Iterator[Path]:
    """Yield an empty hidden folder, which goes when the block ends or, after a kill, on a later run."""
    part = new_part(inside)
    try:
        part.mkdir()
        yield part
    finally:
        remove_part(part)


def move_into_place(part: Path, target: Path) -> None:
    """Replace `target` in one step, once all of `part` is on the disk."""
    with open(part, "rb+") as file:
        os.fsync(file.fileno())
    with contextlib.suppress(OSError):  # the target may be new, or on a disk without modes, such as FAT
        shutil.copymode(target, part)
    os.replace(part, target)


def make_folder(path: PathLike) -> None:
    """Make the folder and its parents, unless they exist."""
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise DawsyncError(f"{path}: cannot make this folder: {write_problem(path, error)}") from error


def unwritable(path: PathLike, error: OSError) -> DawsyncError:
    """The error to raise when `path` could not be written. Make it before freeing any room."""
    return DawsyncError(f"{path}: cannot be written: {write_problem(path, error)}")


def write_problem(path: PathLike, error: Exception) -> str:
    """Why a write to `path` failed, with the way out. A full disk is named."""
    disk = _disk_of(path)
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or _is_full(disk):
        return f"the disk at {disk} is full; make room there, or use another disk"
    if getattr(error, "winerror", None) in _WINDOWS_IN_USE:
        return "another program has it open; close that program"
    return cause(error) if isinstance(error, OSError) else str(error)


def _disk_of(path: PathLike) -> Path:
    place = Path(os.path.realpath(path))
    return next((folder for folder in (place, *place.parents) if os.path.ismount(folder)), Path(place.anchor))


def _is_full(disk: Path) -> bool:
    try:
        usage = shutil.disk_usage(disk)
    except OSError:
        return False
    return usage.total > 0 and usage.free < _FULL_BELOW_BYTES
