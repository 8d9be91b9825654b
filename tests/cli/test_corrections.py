"""Corrections and imported beats are never dropped without a word."""

import json
from pathlib import Path

import numpy as np
import pretty_midi
import pytest

import dawsync
from tests.music import assert_same_times, errors


def analysed(run, *arguments):
    result = run("analyze", *arguments, "--json")
    return json.loads(result.out.splitlines()[0]), result.err


@pytest.fixture
def halved(run, take):
    run("edit", take.path, "--halve")
    return take.analysis.halve()


def test_a_correction_to_the_pages_analysis_reaches_an_export_of_the_audio(run, take):
    run("view", take.path, "-o", "take.html")
    run("edit", "take.json", "--halve")
    said = run("export", take.path, "-o", "take.mid").err
    assert said.count("using your corrections; --fresh ignores them") == 1
    downbeats = pretty_midi.PrettyMIDI("take.mid").get_downbeats()
    assert np.abs(errors(downbeats, take.analysis.halve().downbeats)).max() < 0.0081
    assert len(downbeats) <= len(take.analysis.halve().downbeats) + 2


@pytest.mark.parametrize(
    "command",
    [
        "analyze TAKE",
        "analyze TAKE copy.wav -j 1",
        "export TAKE -o a.mid",
        "click TAKE -o a.wav",
        "view TAKE -o a.html",
        "slice TAKE --at bars -o out",
        "notes TAKE -o a.mid",
        "fx TAKE --tremolo 1/4 -o a.wav",
        "warp TAKE -o a.wav",
        "dj TAKE -j 1 -o a.csv",
        "mix TAKE -j 1 -o a.wav",
    ],
)
def test_every_command_says_that_it_uses_corrections_unless_fresh(run, take, halved, command):
    Path("copy.wav").write_bytes(take.path.read_bytes())
    words = [take.path if word == "TAKE" else word for word in command.split()]
    assert run(*words).err.count(f"{take.path}: using your corrections") == 1
    assert "using your corrections" not in run(*words, "--fresh", "--force").err


def test_fresh_ignores_corrections_and_leaves_them(run, take, halved):
    assert_same_times(analysed(run, take.path, "--fresh")[0]["beats"], take.analysis.beats, 0)
    assert_same_times(dawsync.analyze(take.path).beats, take.analysis.beats, 0)
    assert_same_times(analysed(run, take.path)[0]["beats"], halved.beats, 0)


def test_a_named_analysis_wins_and_says_so(run, take, halved):
    take.analysis.save("a.json")
    for words in (["a.json"], [take.path, "--analysis", "a.json"]):
        found, said = analysed(run, *words)
        assert_same_times(found["beats"], take.analysis.beats, 0)
        assert "a.json: is used as it is" in said


def test_corrections_that_are_displaced_are_set_aside(run, take, halved):
    take.analysis.save("a.json")
    assert "wins over" not in run("edit", "a.json", "--tolerance", "20").err
    aside = run("edit", "a.json", "--nudge", "-5").err.splitlines()[0].rpartition(" in ")[2]
    assert_same_times(dawsync.load(aside).beats, halved.beats, 0)
    assert_same_times(analysed(run, take.path)[0]["beats"], take.analysis.beats - 0.005, 1e-9)
    assert "wins over" not in run("edit", "a.json", "--double").err


def test_force_does_not_lose_corrections_that_one_file_alone_holds(run, take):
    take.analysis.halve().save("a.json")
    aside = run("analyze", take.path, "-o", "a.json", "--force").err.splitlines()[0].rpartition(" in ")[2]
    assert dawsync.load(aside).edits == take.analysis.halve().edits


def test_notes_and_found_slices_do_not_travel_with_a_correction(run, take):
    run("slice", take.path, "--at", "bars", "-o", "out")
    run("edit", "out/take.json", "--halve")
    found, _ = analysed(run, take.path)
    assert (len(found["edits"]), found["slices"]) == (1, [])


def test_ranges_single_beats_taps_and_redo(run, refused, take):
    between = (take.beats[20] + take.beats[21]) / 2
    run("edit", take.path, "--double", "--bars", "2-3", "--bars", "2-5", "--halve", "--insert-beat", between)
    run("edit", take.path, "--remove-beat", between, "--steady", "--bars", "1", "--bpm", "110", "--undo")
    run("edit", take.path, "--undo")
    run("edit", take.path, "--redo")
    found, _ = analysed(run, take.path)
    assert [edit["name"] for edit in found["edits"]] == ["double", "halve", "insert_beat", "remove_beat"]
    assert_same_times(found["downbeats"], take.analysis.downbeats, 1e-9)
    assert "goes with --double" in refused("edit", take.path, "--nudge", "5", "--bars", "2", status=2)

    np.savetxt("taps.txt", np.column_stack([take.beats + 0.07, (np.arange(len(take.beats)) + 3) % 4 + 1]))
    run("edit", take.path, "--taps", "taps.txt")
    assert_same_times(analysed(run, take.path)[0]["downbeats"], take.beats[1::4], 0.005)
    np.savetxt("few.txt", take.beats[:2])
    assert "few.txt: needs at least 4 taps" in refused("edit", take.path, "--taps", "few.txt")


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
