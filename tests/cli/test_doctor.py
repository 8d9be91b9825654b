import base64
import hashlib
import importlib.util
import os
import re
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from dawsync.cli import checkup
from dawsync.cli.checkup import analysing, connections
from dawsync.effects.plugins import isolation
from dawsync.errors import DawsyncError
from dawsync.library.database import home
from dawsync.library.store import store_path
from dawsync.live import helpers, midi_ports
from dawsync.neural import models
from dawsync.support.installation import installation


@pytest.fixture(autouse=True)
def no_devices(monkeypatch):
    """No test asks the sound system of whoever runs it."""
    monkeypatch.setattr(helpers, "ask", lambda *arguments: [])
    monkeypatch.setattr(midi_ports, "port_names", lambda: ["Synth\x1b[31m"])
    monkeypatch.setattr(isolation, "run_isolated", lambda function, timeout: function())


@pytest.fixture
def doctor(run, monkeypatch):
    """Runs one check alone."""
    checks = {check.name: check for section in checkup.SECTIONS.values() for check in section}

    def doctor(name, status=0):
        monkeypatch.setattr(checkup, "SECTIONS", {"Some": [checks[name]]})
        return run("doctor", status=status).out

    return doctor


def test_a_sound_installation_passes_and_nothing_is_written(run):
    result = run("doctor")
    states = {name: state for state, name in re.findall(r"^  (\w+) +(\S+)", result.out, re.M)}
    assert {states[name] for name in ("models", "libsndfile", "FFmpeg", "editor", "host", "corrections")} == {
        "ok"
    }
    assert states["inputs"] == "lacking" and "Synth\\x1b[31m" in result.out
    assert "Nothing is broken" in result.err
    assert not os.listdir()


def test_a_missing_extra_is_no_failure_and_gets_its_command(doctor, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    *_, row, command = doctor("transport").splitlines()
    assert row.split()[0] == "lacking"
    assert command.strip() == f"run: {installation().extra_command('transport')}"


def test_a_library_that_does_not_load_is_broken(doctor, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    assert installation().package_command("av") in doctor("FFmpeg", status=1)


def test_a_back_ends_own_advice_is_passed_on(doctor, monkeypatch):
    def refuse(*arguments):
        raise DawsyncError("audio devices need PortAudio; run: get it")

    monkeypatch.setattr(helpers, "ask", refuse)
    assert doctor("outputs").endswith("  run: get it\n")


def test_a_damaged_model_is_named(doctor, monkeypatch, tmp_path):
    shutil.copy(models.locate("beats"), "beats.onnx")
    Path("key.onnx").write_text("not a network")
    monkeypatch.setattr(models, "locate", lambda name: tmp_path / f"{name}.onnx")
    assert "key.onnx: this is not an ONNX model, or it is damaged" in doctor("models", status=1)


def test_the_editors_files_are_held_against_the_installers_record(doctor, monkeypatch, tmp_path):
    (static := tmp_path / "dawsync/editor/static").mkdir(parents=True)
    (record := tmp_path / "dawsync-1.dist-info").mkdir()
    digest = base64.urlsafe_b64encode(hashlib.sha256(b"ours").digest()).decode().rstrip("=")
    (record / "RECORD").write_text(f"dawsync/editor/static/main.js,sha256={digest},4\n")
    (static / "index.html").touch()
    monkeypatch.setattr(analysing, "_PACKAGE", tmp_path / "dawsync")
    assert "main.js: is missing" in doctor("editor", status=1)
    (static / "main.js").write_text("other")
    assert "main.js: has changed" in doctor("editor", status=1)
    (static / "main.js").write_text("ours")
    doctor("editor")


def test_plugin_folders(doctor, monkeypatch, tmp_path):
    monkeypatch.setattr(connections, "_usual_folders", lambda: [tmp_path / "own", tmp_path / "all"])
    assert f"{tmp_path / 'own'}; put a VST3 in the last" in doctor("folders")
    (tmp_path / "all/maker/A.vst3/Contents/A.vst3").mkdir(parents=True)
    assert f"1 plugin in {tmp_path / 'all'}" in doctor("folders")


def test_the_store_is_counted_and_left_as_it_is(doctor, run, take):
    run("edit", take.path, "--halve")
    assert "for 1 recording" in doctor("corrections")
    with closing(sqlite3.connect(store_path())) as database:
        database.execute("PRAGMA user_version = 99")
    assert "newer dawsync" in doctor("corrections", status=1)
    store_path().write_bytes(b"damaged" * 100)
    assert "is damaged" in doctor("corrections", status=1)
    assert store_path().read_bytes() == b"damaged" * 100
    (home() / "cache.sqlite").write_bytes(b"damaged" * 100)
    assert "delete it" in doctor("cache")


def test_a_store_that_cannot_be_written_says_how_to_move_it(doctor, run, monkeypatch):
    assert "GB free" in doctor("folder") and not run("doctor", "-q").out
    Path("file").touch()
    monkeypatch.setenv("DAWSYNC_CACHE", "file/store")
    assert "set DAWSYNC_CACHE" in run("doctor", "-q", status=1).out
