"""Where dawsync keeps things between runs. They are SQLite files, which a kill or a full disk leaves whole."""

import os
import sqlite3
from pathlib import Path

import platformdirs

from dawsync.errors import DawsyncError
from dawsync.support.writing import make_folder

_WAIT_SECONDS = 60  # for another run to finish its write


def home() -> Path:
    """The folder of the cache and the corrections."""
    return Path(os.environ.get("DAWSYNC_CACHE") or platformdirs.user_data_dir("dawsync", appauthor=False))


def connect(path: Path, tables: str, version: int) -> sqlite3.Connection:
    """Open the file, and make `tables` in it if it is new. The caller begins its own transactions."""
    make_folder(path.parent)
    database = sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)
    try:
        (found,) = database.execute("PRAGMA user_version").fetchone()
        if found > version:
            raise DawsyncError(f"{path}: was written by a newer dawsync; upgrade")
        if not found:
            database.executescript(f"BEGIN IMMEDIATE; {tables} PRAGMA user_version = {version}; COMMIT;")
    except BaseException:
        database.close()
        raise
    return database
