"""The file of corrected analyses. `corrections` has the rules for using it.

An analysis is found by how its audio sounds, so moving or retagging a file does not lose it.
Nothing in here is ever destroyed because it is damaged: it is set aside, and named.
"""

import contextlib
import itertools
import json
import os
import sqlite3
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from dawsync.api.analysis import Analysis
from dawsync.errors import DawsyncError, warn
from dawsync.library.database import connect, home
from dawsync.support.text import write_text
from dawsync.support.writing import make_folder, write_problem, writing
from dawsync.timeline import storage
from dawsync.timeline.results import Recording

VERSION = 1
# `everywhere` is read by version 0.1 alone, in which some corrections reached only the DJ commands.
_TABLES = """CREATE TABLE IF NOT EXISTS corrections
        (duration REAL, contour TEXT, everywhere INTEGER, analysis TEXT, PRIMARY KEY (duration, contour));"""
_ROUNDING_DB = 2  # in all: another processor may round a level or two of a contour the other way
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)  # the last: no such table


class StoreError(DawsyncError):
    """The store cannot be read or written just now."""


class Entry:
    """One recording's place in the store. `analysis` is what it holds, if anything."""

    # The editor reads back what it has just written for every correction, and parsing that is slow.
    _last_put: ClassVar[tuple[str, Analysis] | None] = None

    def __init__(self, database: sqlite3.Connection, recording: Recording) -> None:
        self._database, self._recording = database, recording
        self._key = recording.duration, json.dumps(recording.contour)
        self.analysis: Analysis | None = None
        query = "SELECT contour, CAST(analysis AS BLOB) FROM corrections WHERE duration = ?"
        for contour, data in database.execute(query, (recording.duration,)).fetchall():
            if _same_contour(contour, recording.contour):
                self._key = recording.duration, contour
                self.analysis = self._parsed((data or b"").decode(errors="replace"))
                break

    def of(self, recording: Recording) -> "Entry":
        """Another recording's entry, whose changes are made together with this one's."""
        return Entry(self._database, recording)

    def put(self, analysis: Analysis) -> None:
        """Hold this analysis in place of the last."""
        text = storage.to_json(analysis)
        self._database.execute("REPLACE INTO corrections VALUES (?, ?, 1, ?)", (*self._key, text))
        Entry._last_put = text, analysis

    def delete(self) -> None:
        """Hold nothing for this recording."""
        self._database.execute("DELETE FROM corrections WHERE duration = ? AND contour = ?", self._key)

    def _parsed(self, text: str) -> Analysis | None:
        last = Entry._last_put
        try:
            analysis = (
                last[1] if last and last[0] == text else Analysis(**storage.from_json(text, store_path()))
            )
        except DawsyncError:
            if _is_newer(text):
                raise
            path = set_aside(text, self._recording)
            self.delete()
            warn(f"{self._recording.name}: its stored corrections are damaged, and were set aside as {path}")
            return None
        return replace(analysis, recording=replace(analysis.recording, path=self._recording.path))


def store_path() -> Path:
    """The store's file, which may not exist yet."""
    return home() / "corrections.sqlite"


def find(recording: Recording) -> Analysis | None:
    """What the store holds for this audio, with the audio's present path."""
    if not os.path.exists(store_path()):
        return None
    with entry(recording, alone=False) as found:
        return found.analysis


def recordings_lasting(seconds: float, within: float) -> list[Recording]:
    """The keys of the entries for audio of about this length."""
    if not os.path.exists(store_path()):
        return []
    with contextlib.closing(connect(store_path(), _TABLES, VERSION)) as database:
        query = "SELECT duration, contour FROM corrections WHERE duration BETWEEN ? AND ?"
        rows = database.execute(query, (seconds - within, seconds + within)).fetchall()
    return [Recording(None, duration, 0, 0, tuple(json.loads(contour))) for duration, contour in rows]


@contextlib.contextmanager
def entry(recording: Recording, *, alone: bool = True) -> Iterator[Entry]:
    """The recording's entry. Other writers wait until the block ends, and an error undoes its changes."""
    try:
        try:
            database, found = _open(recording, alone)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF not in _DAMAGE:
                raise
            _set_store_aside()
            database, found = _open(recording, alone)
        with contextlib.closing(database), database:
            yield found
    except (sqlite3.Error, OSError) as error:
        problem = write_problem(store_path(), error)
        raise StoreError(f"{store_path()}: the corrections cannot be read or saved: {problem}") from error


def set_aside(text: str, recording: Recording) -> Path:
    """Keep an analysis that is about to leave the store in a file of its own."""
    make_folder(folder := home() / "set-aside")
    name = Path(recording.name).stem[:40]  # with room for the date, in any alphabet
    with writing(path := _dated(folder, name, ".json"), force=False) as temporary:
        write_text(temporary, text + "\n")
    return path


def _open(recording: Recording, alone: bool) -> tuple[sqlite3.Connection, Entry]:
    try:
        make_folder(home())
    except DawsyncError as error:
        raise StoreError(str(error)) from error
    database = connect(store_path(), _TABLES, VERSION)
    try:
        if alone:
            database.execute("BEGIN IMMEDIATE")
        return database, Entry(database, recording)
    except BaseException:
        database.close()
        raise


def _set_store_aside() -> None:
    """Start a new store, with every row of the old one that can still be read."""
    damaged = _dated(home(), "corrections-damaged", ".sqlite")
    os.rename(store_path(), damaged)
    rows = []
    with contextlib.closing(sqlite3.connect(damaged)) as old, contextlib.suppress(sqlite3.Error):
        for row in old.execute("SELECT duration, contour, everywhere, analysis FROM corrections"):
            rows.append(row)
    with contextlib.closing(connect(store_path(), _TABLES, VERSION)) as new:
        new.executemany("INSERT OR IGNORE INTO corrections VALUES (?, ?, ?, ?)", rows)
    warn(
        f"{store_path()}: is damaged, and was set aside as {damaged.name}; "
        f"the corrections of {len(rows)} recordings could be read, and are still in use"
    )


def _dated(folder: Path, stem: str, suffix: str) -> Path:
    stem = f"{stem}-{time.strftime('%Y-%m-%d')}"
    paths = (folder / f"{stem}-{number}{suffix}" for number in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path))


def _same_contour(stored: str, contour: tuple[int, ...]) -> bool:
    try:
        return sum(abs(a - b) for a, b in zip(json.loads(stored), contour, strict=True)) <= _ROUNDING_DB
    except (ValueError, TypeError):
        return False


def _is_newer(text: str) -> bool:
    try:
        return bool(json.loads(text)["version"] > storage.VERSION)
    except (ValueError, TypeError, LookupError, RecursionError):
        return False
