"""Writes a file with changed tags: as a copy, or in the original's place."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from dawsync.errors import DawsyncError
from dawsync.formats.dj.tagging import overwrite
from dawsync.formats.dj.tagging.editor import Splice
from dawsync.support.parts import new_part, remove_part
from dawsync.support.writing import unwritable, writing

_BLOCK_BYTES = 1 << 20


def save_copy(source: Path, splices: Sequence[Splice], target: Path) -> None:
    """Write `target`, whole or not at all."""
    with writing(target, force=True) as part:
        _write_spliced(source, splices, part)


def save_in_place(path: Path, splices: Sequence[Splice]) -> None:
    """Change the file itself, so that it keeps its links, its owner and its extended attributes."""
    real = Path(os.path.realpath(path))
    if not os.access(real, os.W_OK):
        raise DawsyncError(f"{path}: is read-only, so it is left as it is; allow writing to it")
    part = new_part(real.parent)
    try:
        _write_spliced(real, splices, part)
        shutil.copymode(real, part)
        # In a session of its own, it ends its work even if we are killed.
        files = [str(part), str(real), str(new_part(real.parent))]
        command = [sys.executable, "-I", "-S", overwrite.__file__, *files]
        helper = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
        if code := helper.wait():
            raise OSError(code, os.strerror(code) if code > 0 else "the writing was stopped")
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        remove_part(part)


def _write_spliced(source: Path, splices: Sequence[Splice], target: Path) -> None:
    with open(source, "rb") as old, open(target, "wb") as new:
        for start, stop, data in splices:
            while block := old.read(min(start - old.tell(), _BLOCK_BYTES)):
                new.write(block)
            new.write(data)
            old.seek(stop)
        shutil.copyfileobj(old, new, _BLOCK_BYTES)
