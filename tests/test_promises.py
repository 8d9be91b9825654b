"""What was released keeps working, and what users stored with it keeps opening."""

import json
import socket
import sqlite3
from pathlib import Path

import pytest
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder

import dawsync
from dawsync.effects import Chain, chain_file
from dawsync.library import cache, corrections, store
from dawsync.library.database import home
from dawsync.live.messages import Message
from dawsync.live.osc import OscControls, OscOutput
from dawsync.support import folders
from dawsync.timeline import storage
from tests.music import assert_same_times
from tests.surface import surface

SAMPLES = Path(__file__).parent / "samples"
RELEASED = {line for path in SAMPLES.glob("surface-*.txt") for line in path.read_text().splitlines()}


def samples(kind):
    return pytest.mark.parametrize("sample", sorted(SAMPLES.glob(f"{kind}-v*")), ids=lambda path: path.name)


def test_nothing_that_was_released_has_gone():
    assert sorted(line for line in RELEASED - surface() if "is required" not in line) == []


def test_nothing_that_was_released_requires_more():
    newly_required = [line for line in surface() - RELEASED if "is required" in line]
    assert [line for line in newly_required if line.split("(")[0].split(" -")[0] in RELEASED] == []


def test_the_released_osc_addresses_are_sent_and_obeyed():
    released = {line.removeprefix("OSC ") for line in RELEASED if line.startswith("OSC ")}
    values = {
        "position": 1,
        "bar": 1,
        "bpm": 120,
        "pitch": 60,
        "velocity": 9,
        "state": "locked",
        "quarters": 0,
    }
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(10)
        port = receiver.getsockname()[1]
        for preset in (None, "reaper", "abletonosc"):
            output = OscOutput(f"127.0.0.1:{port}", preset)
            for kind in ("beat", "onset", "note", "lock", "tick"):
                output.send(Message(kind, 0.0, values), 0.0)
            output.close()
        sent = {OscMessage(receiver.recv(999)).address for _ in range(8)}
    controls = OscControls(str(port))
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for address in released - sent:
            sender.sendto(OscMessageBuilder(address).build().dgram, ("127.0.0.1", port))
    obeyed = {f"/dawsync/{name}" for name in controls.poll()}
    controls.close()
    assert sent | obeyed >= released


@pytest.mark.parametrize(
    ("kind", "version"),
    [
        ("analysis", storage.VERSION),
        ("chain", chain_file.VERSION),
        ("cache", cache.VERSION),
        ("corrections", store.VERSION),
        ("folder-record", folders.VERSION),
    ],
)
def test_every_version_of_every_format_has_a_sample(kind, version):
    assert all(list(SAMPLES.glob(f"{kind}-v{number}.*")) for number in range(1, version + 1))


@samples("analysis")
def test_an_analysis_opens_whole_and_can_be_corrected(sample, tmp_path):
    stored, analysis = json.loads(sample.read_text()), dawsync.load(sample)
    analysis.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    for key in ("beats", "positions", "onsets", "key", "slices", "bpm", "meter"):
        assert again[key] == stored[key]
    assert [row[:4] for row in again["notes"]] == [row[:4] for row in stored["notes"]]
    assert [edit.name for edit in analysis.edits] == [edit["name"] for edit in stored["edits"]]
    assert_same_times(analysis.reset().beats, stored["unedited"]["beats"], 0)
    assert_same_times(analysis.undo().redo().beats, stored["beats"], 0)
    assert_same_times(analysis.double().undo().beats, stored["beats"], 1e-9)
    assert len(analysis.tap(analysis.reset().beats + 0.05).edits) == len(stored["edits"]) + 1


@samples("chain")
def test_a_chain_opens_whole(sample):
    assert len(Chain.load(sample).effects) == sample.read_text().count("[[effect]]")


def restore(sample, name):
    home().mkdir()
    with sqlite3.connect(home() / f"{name}.sqlite") as database:
        database.executescript(sample.read_text())


@samples("cache")
def test_a_cache_opens(sample):
    restore(sample, "cache")
    assert cache.Cache(home()).get("key") == "result"


@samples("corrections")
def test_stored_corrections_give_the_grid_that_they_gave(sample):
    restore(sample, "corrections")
    expected = dawsync.load(SAMPLES / "analysis-v1.json")
    kept = corrections.stored(expected.recording)
    assert kept.edits == expected.edits
    (text,) = sqlite3.connect(store.store_path()).execute("SELECT analysis FROM corrections").fetchone()
    assert_same_times(kept.beats, json.loads(text)["beats"], 0)
    assert corrections.correct_audio(expected.reset(), lambda a: a.nudge(5)).edits[:-1] == expected.edits


@samples("folder-record")
def test_a_folders_record_says_which_files_are_ours(sample, tmp_path):
    (tmp_path / folders.RECORD).write_bytes(sample.read_bytes())
    (tmp_path / "old.txt").write_text("ours")
    with folders.writing_folder(tmp_path, [], force=True, outdated=["*.txt"]):
        pass
    assert not (tmp_path / "old.txt").exists()
