"""What is kept between runs: a cache that can be thrown away, and corrections that cannot.

Both are SQLite files, so a kill, a full disk or a second run leaves them whole.
"""

import contextlib
import hashlib
import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import platformdirs

from dawsync.errors import DawsyncError, warn
from dawsync.support.writing import make_folder
from dawsync.timeline import storage
from dawsync.timeline.results import Recording, Timeline

VERSION = 1


def home() -> Path:
    return Path(os.environ.get("DAWSYNC_CACHE") or platformdirs.user_data_dir("dawsync", appauthor=False))


def _connect(path: Path, tables: str) -> sqlite3.Connection:
    make_folder(path.parent)
    database = sqlite3.connect(path, timeout=60, isolation_level=None)
    try:
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise DawsyncError(f"{path}: was written by a newer dawsync; upgrade")
        if not version:
            database.executescript(f"BEGIN IMMEDIATE; {tables} PRAGMA user_version = {VERSION}; COMMIT;")
    except BaseException:
        database.close()
        raise
    return database


class Cache:
    """Results by a file's content and the settings. If it fails, the work goes on without it."""

    _TABLES = """CREATE TABLE IF NOT EXISTS files (path BLOB PRIMARY KEY, state TEXT, content TEXT);
        CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, result BLOB);"""

    def __init__(self, folder: Path | None) -> None:
        self._path = (folder or Path()) / "cache.sqlite"
        self._database: sqlite3.Connection | None = None
        self._hashed: list[tuple[bytes, str, str]] = []
        if folder:
            with self._guarded():
                self._database = _connect(self._path, self._TABLES)

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, DawsyncError, zlib.error) as error:
            warn(f"{self._path}: going on without the cache ({error}); it is safe to delete")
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
        with self._guarded():
            data = self._one("SELECT result FROM results WHERE key = ?", key)
            return zlib.decompress(data).decode() if data else None

    def put(self, key: str, result: str) -> None:
        self._write([(key, zlib.compress(result.encode(), 1))])

    def _write(self, results: list[tuple[str, bytes]]) -> None:
        if self._database and (results or self._hashed):
            with self._guarded(), self._database as database:
                database.execute("BEGIN IMMEDIATE")
                database.executemany("REPLACE INTO results VALUES (?, ?)", results)
                database.executemany("REPLACE INTO files VALUES (?, ?, ?)", self._hashed)
        self._hashed = []

    def close(self) -> None:
        self._write([])
        if self._database:
            self._database.close()


class Corrections:
    """Corrected analyses, found by how the audio sounds: moving or retagging a file does not lose them."""

    _TABLES = """CREATE TABLE IF NOT EXISTS corrections
        (duration REAL, contour TEXT, everywhere INTEGER, analysis TEXT, PRIMARY KEY (duration, contour));"""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "corrections.sqlite"
        self._index: dict[float, list[tuple[str, bool]]] = {}
        if os.path.exists(self._path):
            with self._opened() as database:
                for duration, *row in database.execute(
                    "SELECT duration, contour, everywhere FROM corrections"
                ):
                    self._index.setdefault(duration, []).append((row[0], bool(row[1])))

    @contextlib.contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with contextlib.closing(_connect(self._path, self._TABLES)) as database:
                yield database
        except sqlite3.Error as error:
            raise DawsyncError(f"{self._path}: the corrections cannot be read or saved: {error}") from error

    def _match(self, recording: Recording) -> tuple[str, bool] | None:
        """Another processor may round a level or two the other way."""
        for contour, everywhere in self._index.get(recording.duration, []):
            levels = json.loads(contour)
            if (
                len(levels) == len(recording.contour)
                and sum(abs(a - b) for a, b in zip(levels, recording.contour, strict=True)) <= 2
            ):
                return contour, everywhere
        return None

    def find(self, recording: Recording, *, in_library: bool = True) -> str | None:
        """The corrected analysis as JSON. One made on a saved analysis applies to libraries alone."""
        if not (match := self._match(recording)) or not (in_library or match[1]):
            return None
        with self._opened() as database:
            query = "SELECT analysis FROM corrections WHERE duration = ? AND contour = ?"
            row = database.execute(query, (recording.duration, match[0])).fetchone()
        return row[0] if row else None

    def keep(self, timeline: Timeline, *, everywhere: bool) -> None:
        """An analysis without corrections discards those that were kept.

        Those made on the audio itself exist nowhere else, so a saved analysis cannot displace them.
        """
        recording, match = timeline.recording, self._match(timeline.recording)
        if match and match[1] and not everywhere:
            raise DawsyncError(
                f"{recording.name} has corrections of its own, which `dawsync edit --reset` on it discards"
            )
        key = recording.duration, match[0] if match else json.dumps(recording.contour)
        if timeline.edits or match:
            with self._opened() as database:
                if timeline.edits:
                    database.execute(
                        "REPLACE INTO corrections VALUES (?, ?, ?, ?)",
                        (*key, everywhere, storage.to_json(timeline)),
                    )
                else:
                    database.execute("DELETE FROM corrections WHERE duration = ? AND contour = ?", key)
