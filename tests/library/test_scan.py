import csv
import os
import shutil
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import mutagen
import pytest
import soundfile

import dawsync
from dawsync.library import scan
from dawsync.library.executors import open_executor
from dawsync.library.walk import audio_files
from dawsync.neural import models
from tests.music import play, steady

BPMS = [100, 110, 120, 130]


@pytest.fixture
def crate(run):
    Path("crate/deep").mkdir(parents=True)
    for bpm in BPMS:
        soundfile.write(f"crate/{'deep/' * (bpm > 115)}{bpm}.flac", play(steady(bpm, 14), rate=22050), 22050)


def tempos(name="out.csv"):
    with open(name, encoding="utf-8-sig") as table:
        return [float(row["bpm"]) for row in csv.DictReader(table)]


def test_bad_files_are_named_links_end_and_a_rescan_uses_the_cache(run, crate, monkeypatch):
    Path("crate/broken.mp3").write_text("not audio")
    Path("crate/._100.flac").write_text("left by macOS")
    os.symlink("..", "crate/deep/loop")
    os.symlink("gone.wav", "crate/dangling.wav")
    said = run("dj", "crate", "-o", "out.csv", "-j", "2", status=1).err
    assert "broken.mp3: not audio" in said and "dangling.wav" in said and "2 skipped" in said
    assert tempos() == BPMS
    monkeypatch.delattr(models.Model, "__call__")
    shutil.move("crate", "moved")
    run("dj", "moved", "-o", "again.csv", "-j", "1", status=1)
    assert tempos("again.csv") == BPMS
    assert "failed twice" in run("dj", "moved", "-o", "other.csv", "-j", "1", "--meter", "3/4", status=1).err


def test_corrections_survive_a_move_a_retag_and_a_new_model(run, crate):
    run("analyze", "crate/100.flac", "-o", "a.json")
    run("edit", "a.json", "--double")
    run("edit", "crate/110.flac", "--halve")
    shutil.move("crate", "moved")
    (file := mutagen.File("moved/100.flac"))["title"] = "New"
    file.save()
    run("dj", "moved", "-o", "out.csv", "-j", "1", "--model", shutil.copy(models.locate("beats"), "new.onnx"))
    assert tempos() == [200, 55, 120, 130]
    assert "55.00 BPM" in run("analyze", "moved/110.flac").out
    run("edit", "a.json", "--reset")
    run("dj", "moved", "-o", "out.csv", "-j", "1", "--force")
    assert tempos() == [100, 55, 120, 130]


def test_a_damaged_cache_does_not_stop_the_work(run, crate):
    Path(".cache").mkdir()
    Path(".cache/cache.sqlite").write_text("not a database" * 99)
    assert "without the cache" in run("dj", "crate", "-o", "out.csv", "-j", "1").err
    assert tempos() == BPMS


def cached():
    try:
        return (
            sqlite3.connect("file:.cache/cache.sqlite?mode=ro", uri=True)
            .execute("SELECT count(*) FROM results")
            .fetchone()[0]
        )
    except sqlite3.Error:
        return 0


def dj(*arguments):
    return subprocess.Popen([sys.executable, "-m", "dawsync", "dj", "crate", *arguments])


def test_a_killed_run_and_two_at_once_leave_the_cache_whole(crate):
    with dj("-o", "out.csv", "-j", "1") as killed:
        while not cached():
            time.sleep(0.005)
        killed.kill()
    assert [process.wait() for process in [dj("-o", f"{name}.csv", "-j", "1") for name in "ab"]] == [0, 0]
    assert tempos("a.csv") == tempos("b.csv") == BPMS
    assert cached() == 4


def fatal_at_120(audio, analysis):
    return os._exit(1) if analysis.bpm == 120 else str(analysis.bpm)


def test_a_file_that_kills_its_worker_is_the_only_one_lost(crate):
    with open_executor(2, None) as (executor, workers):
        results = dict(scan.scan(audio_files(["crate"]), fatal_at_120, executor, workers, options={}))
    assert "120.flac" in str(results.pop(2))
    assert results == {0: "100.0", 1: "110.0", 3: "130.0"}


def test_a_dask_cluster_that_loses_a_worker(crate):
    from distributed import LocalCluster

    for bpm in range(101, 109):
        soundfile.write(f"crate/{bpm}.flac", play(steady(bpm, 14), rate=22050), 22050)
    shape = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**shape, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        dj("-o", "out.csv", "--scheduler", cluster.scheduler_address) as process,
    ):
        while not cached() and process.poll() is None:
            time.sleep(0.005)
        os.kill(cluster.workers[0].pid, 9)
        assert cached() < 12
        assert process.wait(120) == 0
    assert tempos() == [*range(100, 109), *BPMS[1:]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_playlists_however_saved(tmp_path, encoding):
    (tmp_path / "a.m3u").write_text(
        f"#EXTM3U\r\n\r\n#EXTINF:1,x\r\nsub\\é.mp3\r\n{(tmp_path / 'b c.mp3').as_uri()}\r\n", encoding
    )
    assert audio_files([tmp_path / "a.m3u"]) == [tmp_path / "sub/é.mp3", tmp_path / "b c.mp3"]


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("file://localhost/a/b%20c.mp3", "/a/b c.mp3"),
        ("FILE:/a/No #1?.mp3", "/a/No #1?.mp3"),
        ("file://server/share/a.mp3", "//server/share/a.mp3"),
        ("file:///C%3A/a.mp3", "C:/a.mp3"),
        ("file://C:/a.mp3", "C:/a.mp3"),
        ("file:///a/%E9.mp3", "/a/\udce9.mp3"),
    ],
)
def test_file_urls_in_playlists(tmp_path, url, path):
    (tmp_path / "a.m3u").write_text(url)
    assert audio_files([tmp_path / "a.m3u"]) == [tmp_path / path]


def test_a_warning_stays_with_its_file(run):
    for name in "abc":
        soundfile.write(f"{name}.wav", play(steady(100 + ord(name), 4), rate=22050), 22050)
    os.truncate("a.wav", os.path.getsize("a.wav") - 9000)
    said = run("dj", "a.wav", "b.wav", "c.wav", "-o", "out.csv", "-j", "1").err
    assert [line.partition("; ")[0] for line in said.splitlines() if "cut off" in line] == [
        "dawsync: a.wav: the file is cut off"
    ]


def test_a_dask_scheduler_that_goes_away(tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setenv("DAWSYNC_CACHE", str(tmp_path))
    shape = {"n_workers": 1, "processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with (
        LocalCluster(
            **shape, dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
        ) as cluster,
        pytest.raises(dawsync.DawsyncError, match="the scheduler has gone"),
        open_executor(1, cluster.scheduler_address) as (executor, workers),
    ):
        cluster.close()
        list(scan.scan([tmp_path / "a.wav"], scan.analysis_json, executor, workers, options={}))


def test_scoring_skips_hidden_files_and_refuses_milliseconds(run, refused):
    for name in ("._a.wav", "._a.onsets"):
        Path(name).write_text("left by macOS")
    assert "no .beats or .onsets or .notes" in refused("evaluate", ".")
    Path("a.onsets").write_text("500\n40000\n")
    Path("b.txt").write_text("0.5\n40\n")
    assert "a.onsets: mir_eval scores times up to 30000 s" in refused(
        "evaluate", "b.txt", "--reference", "a.onsets"
    )
