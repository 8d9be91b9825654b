"""Results of earlier scans, in an SQLite file that is safe to throw away."""

import contextlib
import hashlib
import os
import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dawsync.errors import DawsyncError, warn
from dawsync.library.database import connect
from dawsync.support.writing import write_problem

VERSION = 1
FILE_NAME = "cache.sqlite"


class Cache:
    """Results by a file's content and the settings. If it fails, the work goes on without it."""

    _TABLES = """CREATE TABLE IF NOT EXISTS files (path BLOB PRIMARY KEY, state TEXT, content TEXT);
        CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, result BLOB);"""

    def __init__(self, folder: Path | None) -> None:
        self._path = (folder or Path()) / FILE_NAME
        self._database: sqlite3.Connection | None = None
        self._hashed: list[tuple[bytes, str, str]] = []
        if folder:
            with self._guarded():
                self._database = connect(self._path, self._TABLES, VERSION)

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, DawsyncError, zlib.error) as error:
            problem = write_problem(self._path, error)
            warn(f"{self._path}: going on without the cache, which is safe to delete: {problem}")
            if self._database:
                self._database.close()  # or Windows would not let it be deleted
            self._database = None

    def _one(self, query: str, *values: Any) -> Any:
        with self._guarded():
            row = self._database and self._database.execute(query, values).fetchone()
            return row[0] if row else None

    def content(self, path: Path) -> str:
        """A hash of the file, which is read again only if it has changed or moved."""
        stat, name = path.stat(), os.fsencode(os.path.abspath(path))
        state = f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
        if not (digest := self._one("SELECT content FROM files WHERE path = ? AND state = ?", name, state)):
            with open(path, "rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            self._hashed.append((name, state, digest))
        return str(digest)

    def get(self, key: str) -> str | None:
        """The result that was put under this key, if any."""
        with self._guarded():
            data = self._one("SELECT result FROM results WHERE key = ?", key)
            return zlib.decompress(data).decode() if data else None

    def put(self, key: str, result: str) -> None:
        """Keep a result at once, so that an interrupted scan can go on."""
        self._write([(key, zlib.compress(result.encode(), 1))])

    def _write(self, results: list[tuple[str, bytes]]) -> None:
        if self._database and (results or self._hashed):
            with self._guarded(), self._database as database:
                database.execute("BEGIN IMMEDIATE")
                database.executemany("REPLACE INTO results VALUES (?, ?)", results)
                database.executemany("REPLACE INTO files VALUES (?, ?, ?)", self._hashed)
        self._hashed = []

    def close(self) -> None:
        """Keep the hashes that are still waiting, and let go of the file."""
        self._write([])
        if self._database:
            self._database.close()
