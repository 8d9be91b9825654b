"""Checks of the store. They only read it, and make none where there is none."""

import contextlib
import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

from dawsync.cli.output import counted
from dawsync.errors import DawsyncError
from dawsync.library.database import home
from dawsync.support.paths import cause

_LEAST_FREE_BYTES = 20e6  # the corrections of some dozens of songs
_ELSEWHERE = "set DAWSYNC_CACHE to another folder"


def folder() -> str:
    place = home().absolute()
    nearest = next(path for path in (place, *place.parents) if os.path.lexists(path))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise DawsyncError(
            f"{place}: cannot be written: {cause(error)}; mend that, or {_ELSEWHERE}"
        ) from error
    if (free := shutil.disk_usage(nearest).free) < _LEAST_FREE_BYTES:
        raise DawsyncError(f"{place}: its disk is full; make room there, or {_ELSEWHERE}")
    return f"{place}, with {free / 1e9:.1f} GB free"


def corrections() -> str:
    from dawsync.library import store

    way_out = "copy it to keep it safe; the next command that reads it sets it aside, and saves what it can"
    count = _rows(store.store_path(), "corrections", store.VERSION, way_out)
    lines = [f"for {counted(count, 'recording')}" if count else "none yet"]
    if aside := list((home() / "set-aside").glob("*.json")):
        lines.append(f"{counted(len(aside), 'earlier map')} in {aside[0].parent}")
    return "\n".join(lines)


def cache() -> str:
    from dawsync.library.cache import FILE_NAME, VERSION

    if not (
        count := _rows(path := home() / FILE_NAME, "results", VERSION, "delete it, which costs only time")
    ):
        return "empty"
    return f"{counted(count, 'result')} in {path.stat().st_size / 1e6:.1f} MB; {path.name} is safe to delete"


def _rows(path: Path, table: str, version: int, if_damaged: str) -> int:
    if not os.path.exists(path):
        return 0
    if not os.access(path, os.R_OK | os.W_OK):
        raise DawsyncError(f"{path}: is not yours to read and write; mend that, or {_ELSEWHERE}")
    try:
        with contextlib.closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            (found,) = database.execute("PRAGMA user_version").fetchone()
            if found > version:
                raise DawsyncError(f"{path}: was written by a newer dawsync; upgrade, or {_ELSEWHERE}")
            if database.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise DawsyncError(f"{path}: is damaged; {if_damaged}")
            return int(database.execute(f"SELECT count(*) FROM {table}").fetchone()[0]) if found else 0
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY):
            raise DawsyncError(
                f"{path}: a run is writing it, or was stopped as it did; try again after the next"
            ) from error
        raise DawsyncError(f"{path}: is damaged ({error}); {if_damaged}") from error
