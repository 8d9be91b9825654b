import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import dawsync
from dawsync.library import corrections, store
from dawsync.library.database import home
from tests.music import assert_same_times


def halve(analysis):
    return analysis.halve()


@pytest.mark.parametrize("saved", [False, True])
def test_corrections_made_at_once_are_all_kept(take, tmp_path, saved):
    take.analysis.save(path := tmp_path / "a.json")
    together = threading.Barrier(6)

    def nudge(ms):
        together.wait()
        correct = corrections.correct_saved if saved else corrections.correct_audio
        correct(path if saved else take.analysis, lambda analysis: analysis.nudge(ms))

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(nudge, [1, 2, 4, 8, 16, 32]))
    assert_same_times(corrections.stored(take.analysis.recording).beats, take.analysis.beats + 0.063, 1e-9)
    assert len(dawsync.load(path).edits) == 6 * saved


def test_a_damaged_store_is_set_aside_and_named(take):
    home().mkdir()
    store.store_path().write_bytes(damage := b"not a database" * 99)
    with pytest.warns(dawsync.DawsyncWarning, match="set aside as corrections-damaged"):
        corrections.correct_audio(take.analysis, halve)
    assert [path.read_bytes() for path in home().glob("*damaged*")] == [damage]
    assert corrections.stored(take.analysis.recording).edits[0].name == "halve"


def test_a_damaged_entry_is_set_aside_and_a_newer_one_is_left(take):
    def overwrite(text):
        corrections.correct_audio(take.analysis, halve)
        with sqlite3.connect(store.store_path()) as database:
            database.execute("UPDATE corrections SET analysis = ?", (text,))

    overwrite("{broken")
    with pytest.warns(dawsync.DawsyncWarning, match="damaged, and were set aside"):
        assert corrections.stored(take.analysis.recording) is None
    assert [path.read_text() for path in home().glob("set-aside/*")] == ["{broken\n"]

    overwrite(newer := '{"format": "dawsync-analysis", "version": 99}')
    with pytest.raises(dawsync.DawsyncError, match="newer dawsync"):
        corrections.correct_audio(take.analysis, halve)
    assert sqlite3.connect(store.store_path()).execute("SELECT analysis FROM corrections").fetchall() == [
        (newer,)
    ]


def test_a_saved_analysis_is_corrected_even_if_the_store_cannot_be(take, tmp_path):
    home().write_text("a file where the folder should be")
    take.analysis.save(path := tmp_path / "a.json")
    with pytest.warns(dawsync.DawsyncWarning, match="used only where you name"):
        corrections.correct_saved(path, halve)
    assert len(dawsync.load(path).edits) == 1


def test_a_full_disk_is_named_and_the_earlier_corrections_stay(take, monkeypatch):
    def fill_the_disk(entry, analysis):
        entry.delete()
        raise sqlite3.OperationalError("database or disk is full")

    corrections.correct_audio(take.analysis, halve)
    monkeypatch.setattr(store.Entry, "put", fill_the_disk)
    monkeypatch.setattr(
        shutil, "disk_usage", lambda path, real=shutil.disk_usage: real(path)._replace(free=0)
    )
    with pytest.raises(dawsync.DawsyncError, match="the disk at .+ is full"):
        corrections.correct_audio(take.analysis, halve)
    assert len(corrections.stored(take.analysis.recording).edits) == 1
