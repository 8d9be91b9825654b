"""The real server, asked as the page asks it."""

import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np
import psutil
import pytest
import rpp
import soundfile

import dawsync
from dawsync import formats
from dawsync.editor import exports
from dawsync.editor.take import Take
from tests.music import RATE, assert_same_times


def client(address):
    return httpx.Client(base_url=address, timeout=120, trust_env=False)


def correct(page, name, **arguments):
    return page.post("takes/0/corrections", json={"name": name, "arguments": arguments})


@pytest.fixture
def editing(run, take):
    return Take([Path(shutil.copy(take.path, "take.wav"))])


def test_only_our_own_page_is_served_and_only_our_own_files(serve, take):
    process, address = serve(take.path)
    url, page = httpx.URL(address), client(address)
    assert [c.laddr.ip for c in psutil.Process(process.pid).net_connections()] == ["127.0.0.1"]
    assert len(url.path) > 30 and "<canvas" in page.get("").text
    assert page.get("static/main.js").headers["content-type"].startswith("text/javascript")
    for wrong in ("/", "/takes", f"{url.path[:-2]}/takes", "/é/takes"):
        assert page.get(url.copy_with(path=wrong)).status_code == 403
    for headers in (
        {"Host": f"rebound.invalid:{url.port}"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
    ):
        body = {"name": "halve", "arguments": {}}
        assert page.post("takes/0/corrections", json=body, headers=headers).status_code == 403
    for missing in ("takes/1/state", "exports/0", "static/%2e%2e/server.py", "take.wav"):
        assert page.get(missing).status_code == 404
    assert page.post("takes/0/corrections", content="[").status_code == 400
    for name, arguments in (
        ("save", {"path": "x"}),
        ("nudge", {}),
        ("tap", {"times": 3}),
        ("double", {"span": [1]}),
    ):
        assert correct(page, name, **arguments).status_code == 422
    assert page.post("takes/0/exports", json={"ending": "/../x.mid"}).status_code == 422
    assert page.get("takes/0/state").json()["edits"] == []
    process.send_signal(signal.SIGINT)
    assert process.wait() == 0


def test_two_tabs_and_a_killed_server_lose_nothing(serve, run, take):
    process, address = serve(take.path)
    with ThreadPoolExecutor(4) as tabs:
        answers = list(tabs.map(lambda ms: correct(client(address), "nudge", ms=ms), [1, 2, 4, 8]))
    assert [answer.status_code for answer in answers] == [200] * 4
    process.kill()
    run("export", take.path, "-o", "a.beats")
    assert_same_times(np.loadtxt("a.beats")[:, 0], take.analysis.beats + 0.015, 1e-6)


def test_stems_are_one_take_whose_corrections_reach_the_command_line(serve, run, take):
    soundfile.write("band.wav", take.audio, RATE)
    soundfile.write("room.flac", np.column_stack([take.audio[: 9 * RATE : 2] / 9] * 2), RATE // 2)
    page = client(serve("band.wav", "room.flac", "--stems")[1])
    halved = correct(page, "halve").json()
    written = page.post("takes/0/exports", json={"ending": ".rpp"}).json()
    assert len(rpp.loads(page.get(written["download"]).text).findall("TRACK")) == 2
    run("export", "room.flac", "band.wav", "-o", "a.beats")
    assert_same_times(np.loadtxt("a.beats")[:, 0], halved["beats"], 1e-5)
    assert f"from {halved['bpm']:.2f} to" in run("warp", "band.wav", "room.flac", "-o", "warped").err


def test_a_file_that_cannot_be_opened_is_named_before_any_server_starts(refused):
    assert "missing.wav" in refused("open", "missing.wav", "--no-browser")
    assert "no audio files" in refused("open", "--no-browser")


def test_the_sound_and_the_picture_are_on_our_own_timeline(run):
    audio = np.zeros((3 * 96000, 2))
    audio[96000 : 96000 + 9600] = np.random.default_rng(0).uniform(-0.01, 0.01, (9600, 1))
    soundfile.write("burst.flac", audio, 96000)
    opened = Take([Path("burst.flac")]).opened
    samples = np.frombuffer(opened.sound.read(24000, 48000), "<i2").reshape(-1, 2)
    assert opened.sound.rate == 48000
    assert np.argmax(np.abs(samples[:, 0]) > 3000) == pytest.approx(24000, abs=10)
    assert np.argmax(opened.picture.peaks > 50) == pytest.approx(1000, abs=1)


def test_a_saved_analysis_is_corrected_in_its_file_and_in_the_store(run, take):
    take.analysis.save("a.json")
    Take([take.path], Path("a.json")).correct("halve", {})
    assert len(dawsync.load("a.json").edits) == 1
    assert "using your corrections" in run("analyze", take.path).err


def test_undo_and_redo_keep_the_order_of_beats_and_markers(editing):
    steps = [
        ("move_slice", {"to": 1}),
        ("halve", {}),
        ("move_slice", {"seconds": 1, "to": 2}),
        ("nudge", {"ms": 5}),
    ]

    def after(name, arguments):
        analysis = editing.correct(name, arguments)
        return len(analysis.edits), analysis.slices.tolist()

    made = [after(*step) for step in steps]
    assert made == [(0, [1]), (1, [1]), (1, [2]), (2, [2])]
    assert [after("undo", {}) for _ in steps] == [*made[-2::-1], (0, [])]
    assert [after("redo", {}) for _ in steps] == made


def test_markers_reach_the_slice_command(editing, run):
    for time in (2.5, 7.25):
        editing.correct("move_slice", {"to": time})
    run("slice", "take.wav", "-o", "out")
    assert [soundfile.info(path).duration for path in sorted(Path("out/slices").iterdir())][:-1] == [
        2.5,
        4.75,
    ]


@pytest.mark.filterwarnings("ignore::dawsync.DawsyncWarning")
def test_the_menu_writes_every_format_and_replaces_nothing(editing):
    endings = {row["ending"] for rows in exports.menu().values() for row in rows}
    assert endings >= {row.suffix for row in formats.FORMATS}
    Path("take.mid").write_text("precious")
    written = {ending: exports.export(editing, ending, with_notes=False) for ending in endings}
    assert all(path.exists() for path in written.values())
    assert (written[".mid"].name, Path("take.mid").read_text()) == ("take-2.mid", "precious")


def test_a_bar_line_can_be_dragged_back_and_a_tapped_one_moves_alone(editing, take):
    beats = take.analysis.beats
    editing.correct("move_bar_line", {"seconds": beats[8], "to": beats[9]})
    back = editing.correct("move_bar_line", {"seconds": beats[9], "to": beats[8]})
    assert_same_times(back.downbeats, beats[::4], 0.002)
    tapped = editing.correct("tap", {"times": beats[:17].tolist(), "downbeats": beats[:17:4].tolist()})
    moved = editing.correct("move_bar_line", {"seconds": tapped.beats[8], "to": tapped.beats[9]})
    assert [meter.numerator for meter in moved.grid.meters[:4]] == [4, 5, 3, 4]


def test_with_all_undone_the_editor_shows_what_export_writes_and_can_redo(editing, run, take):
    run("analyze", "take.wav", "--bpm", "55", "-o", "slow.json")
    run("edit", "slow.json", "--nudge", "5", "--undo")
    assert_same_times(editing.analysis().beats, take.analysis.beats, 0)
    assert editing.correct("redo", {}).bpm < 60


def test_reset_clears_the_markers_too(editing, run):
    editing.correct("move_slice", {"to": 2.5})
    run("edit", "take.wav", "--reset")
    assert not run("analyze", "take.wav", "--quiet").err
