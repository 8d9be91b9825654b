"""Part files: the hidden names under which files are written until they are whole.

A part's name says which computer and process made it, so that a later run can clear those of a
killed one and leave those of a running one.
"""

import contextlib
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from pathlib import Path

_NAME = re.compile(r"\.dawsync-(?:(?P<computer>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[0-9a-f]{12}\.(part|mix)")
_ABANDONED_AFTER_SECONDS = 24 * 3600  # for parts of another computer, whose processes we cannot see
_SWEEP_EVERY_SECONDS = 60  # listing a large folder for each of its files would be slow
_swept_at: dict[Path, float] = {}


def new_part(folder: Path) -> Path:
    """An unused name in `folder`, which is first cleared of abandoned parts."""
    if folder not in _swept_at or time.monotonic() - _swept_at[folder] > _SWEEP_EVERY_SECONDS:
        _swept_at[folder] = time.monotonic()
        _sweep(folder)
    return folder / f".dawsync-{_computer()}-{os.getpid()}-{secrets.token_hex(6)}.part"


def remove_part(part: Path) -> None:
    """Remove a part file or a part folder, if it is still there."""
    with contextlib.suppress(OSError):
        if part.is_dir() and not part.is_symlink():
            shutil.rmtree(part)
        else:
            part.unlink()


def _computer() -> str:
    return f"{zlib.crc32(os.fsencode(platform.node())):08x}"


def _sweep(folder: Path) -> None:
    with contextlib.suppress(OSError):  # tidying up must never stop the work
        for name in os.listdir(folder):
            if (match := _NAME.fullmatch(name)) and _is_abandoned(folder / name, match):
                remove_part(folder / name)


def _is_abandoned(part: Path, name: re.Match[str]) -> bool:
    import psutil

    if name["computer"] == _computer():
        return not psutil.pid_exists(int(name["process"]))
    return time.time() - part.lstat().st_mtime > _ABANDONED_AFTER_SECONDS
