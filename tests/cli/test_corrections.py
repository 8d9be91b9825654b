"""Corrections and imported beats are never dropped without a word."""

import json
from pathlib import Path

import numpy as np
import pytest

import dawsync
from tests.music import assert_same_times


def analysed(run, *arguments):
    result = run("analyze", *arguments, "--json")
    return json.loads(result.out.splitlines()[0]), result.err


@pytest.fixture
def halved(run, take):
    run("edit", take.path, "--halve")
    return take.analysis.halve()


@pytest.mark.parametrize("edit", [["--nudge", "-5"], ["--reset"]])
def test_a_saved_analysis_does_not_displace_the_audios_corrections(run, take, halved, edit):
    take.analysis.save("a.json")
    assert "corrections of its own" in run("edit", "a.json", *edit).err
    assert_same_times(analysed(run, take.path)[0]["beats"], halved.beats, 0)


@pytest.mark.parametrize("others", [[], ["copy.wav", "-j", "1"]])
def test_options_that_leave_the_beats_alone_keep_the_corrections(run, take, halved, others):
    Path("copy.wav").write_bytes(take.path.read_bytes())
    options = "--tolerance", "20", "--method", "superflux", "--sensitivity", "0.1"
    found, _ = analysed(run, take.path, *others, *options)
    assert_same_times(found["beats"], halved.beats, 0)
    assert_same_times(found["onsets"], dawsync.find_onsets(take.path, method="superflux", sensitivity=0.1), 0)
    assert found["tolerance_ms"] == 20


def test_a_hint_says_that_it_starts_afresh(run, take, halved):
    found, said = analysed(run, take.path, "--meter", "4/4")
    assert "--meter starts afresh" in said
    assert found["bpm"] == pytest.approx(2 * halved.bpm, rel=0.01)


def test_a_tolerance_that_would_not_be_kept_is_refused(refused, take):
    assert "only with a correction" in refused("edit", take.path, "--tolerance", "20", status=2)


def test_a_jump_of_the_tempo_at_a_change_of_meter_is_named(run, take):
    take.analysis.save("a.json")
    assert "jumps" not in run("edit", "a.json", "--meter", "7/4@3").err
    assert "jumps at bar 4" in run("edit", "a.json", "--meter", "7/8@4").err


def test_hints_on_a_saved_analysis_keep_imported_beats(run, refused, take):
    np.savetxt("half.beats", take.beats[::2])
    run("analyze", take.path, "--beats", "half.beats", "-o", "a.json")
    found, _ = analysed(run, "a.json", "--meter", "3/4")
    assert_same_times(found["beats"], take.beats[::2], 1e-9)
    assert found["meter"] == "3/4"
    assert "fixes the tempo" in refused("analyze", "a.json", "--bpm", "100", status=2)
    assert_same_times(analysed(run, "a.json", "--decoder", "joint")[0]["beats"], take.beats, 0.02)


def test_a_constant_grid_that_leaves_the_imported_beats_is_unsure(run, take):
    np.savetxt("drifting.beats", take.beats)
    np.savetxt("steady.beats", np.arange(1, 18, 0.5))
    drifting, steady = (
        analysed(run, take.path, "--beats", f"{name}.beats", "--grid", "constant")[0]
        for name in ("drifting", "steady")
    )
    assert drifting["unsure_bars"] and drifting["confidence"] < 0.7
    assert steady["confidence"] == 1


@pytest.mark.parametrize("grid", ["auto", "constant"])
def test_six_eight_that_is_labelled_in_eighths_keeps_its_bars(run, take, grid):
    times, places = np.arange(1, 18, 0.25), (np.arange(68) + 2) % 6 + 1
    np.savetxt("b.beats", np.column_stack([times, places]))
    found, _ = analysed(run, take.path, "--beats", "b.beats", "--meter", "6/8", "--grid", grid)
    assert (found["meter"], found["bpm"]) == ("6/8", 80)
    assert_same_times(found["downbeats"], times[places == 1], 1e-6)


@pytest.mark.parametrize(
    "arguments", [["view", "a.json", "--meter", "3/4"], ["notes", "TAKE", "--meter", "3/4"]]
)
def test_a_page_names_an_analysis_that_holds_what_it_shows(run, take, arguments):
    take.analysis.save("a.json")
    run(*(take.path if word == "TAKE" else word for word in arguments), "-o", "a.html")
    assert '"file": "a-2.json"' in Path("a.html").read_text()
    assert (dawsync.load("a.json").meter, dawsync.load("a-2.json").meter) == ("4/4", "3/4")
