import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pretty_midi
import pytest
import soundfile

import dawsync
from dawsync.cli import COMMANDS
from tests.music import RATE, assert_same_times, errors, play, steady


def test_help_loads_no_heavy_library():
    code = "import sys, dawsync.cli as c; c.run(['--help']); assert 'numpy' not in sys.modules"
    listing = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    assert all(f"  {name} " in listing for name in COMMANDS)


def test_demo(run, refused):
    printed = run("demo", "-o", "here").out
    assert {path.name for path in Path("here").iterdir()} == {
        w[5:] for w in printed.split() if w.startswith("here/")
    }
    assert "--force" in refused("demo", "-o", "here")


def test_analyze(run, take):
    assert f"{take.analysis.bpm:.2f} BPM, moving from" in run("analyze", take.path).out
    document = json.loads(run("analyze", take.path, "--json", "--bpm-range", "160", "250").out)
    assert {"bpm", "beats", "downbeats", "onsets", "confidence"} <= set(document)
    assert document["bpm"] == pytest.approx(2 * take.analysis.bpm, rel=0.01)


def test_one_bad_file_does_not_stop_the_rest(run, take):
    Path("other").mkdir()
    result = run("analyze", take.path, "missing.wav", shutil.copy(take.path, "other"), "-o", "out", status=1)
    assert "missing.wav" in result.err
    assert sorted(path.name for path in Path("out").iterdir()) == ["take-2.json", "take.json"]


def test_edits_apply_in_order_and_reach_the_export(run, take):
    run("analyze", take.path, "-o", "a.json")
    run("edit", "a.json", "--move-downbeat", "1", "--double", "--meter", "3/4@5", "--nudge", "-10")
    expected = take.analysis.move_downbeat(1).double().set_meter("3/4", from_bar=5).nudge(-10)
    run("export", take.path, "--analysis", "a.json", "-o", "a.mid")
    assert np.abs(errors(pretty_midi.PrettyMIDI("a.mid").get_downbeats(), expected.downbeats)).max() < 0.0081
    run("edit", "a.json", "--reset")
    assert_same_times(dawsync.load("a.json").beats, take.analysis.beats, 0)


def test_an_analysis_of_other_audio_is_noticed(run, refused, take):
    take.analysis.save("a.json")
    soundfile.write("other.wav", np.resize(play(steady(99, 22)), len(take.audio)), RATE)
    assert "different audio" in refused("export", "other.wav", "--analysis", "a.json", "-o", "a.mid")
    run("export", "other.wav", "--analysis", "a.json", "--other-audio", "-o", "a.mid")


def test_beats_from_another_tracker_get_bars(run, take):
    np.savetxt("b.beats", take.beats[1:] + 0.004)
    run("export", take.path, "--beats", "b.beats", "-o", "out.beats")
    times, positions = np.loadtxt("out.beats").T
    assert_same_times(times[positions == 1], take.beats[4::4] + 0.004, 1e-6)


def test_click(run, take):
    run("click", take.path, "-o", "click.wav", "--level", "1")
    audio, rate = soundfile.read("click.wav")
    loud = np.flatnonzero(np.abs(audio) > 0.1) / rate
    assert_same_times(loud[np.diff(loud, prepend=-1) > 0.1], take.analysis.beats, 0.0001)
    assert (len(audio), soundfile.info("click.wav").subtype) == (len(take.audio), "PCM_24")


def test_evaluate(run, take):
    shutil.copy(take.path, "a.wav")
    np.savetxt("a.beats", np.column_stack([take.beats - 0.01, (np.arange(len(take.beats)) + 2) % 4 + 1]))
    np.savetxt("a.onsets", take.beats)
    scores = json.loads(run("evaluate", ".", "--json").out)
    beats = scores["beats"]["mean"]
    assert (beats["F"], beats["CMLt"], beats["down"], beats["Acc1"]) == (1, 1, 0, 1)
    assert beats["error_ms"] == pytest.approx(10, abs=2)
    assert scores["onsets"]["mean"]["precision"] == pytest.approx(0.5, abs=0.03)
    assert "1.000" in run("evaluate", "a.beats", "--reference", "a.beats").out


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b"just some words" * 99, "not audio"),
        (b"RIFF\x24\0\1\0WAVEfmt ", "cut off"),
    ],
)
def test_bad_files(refused, content, words):
    if content is not None:
        Path("bad.wav").write_bytes(content)
    message = refused("export", "bad.wav", "-o", "a.mid")
    assert "bad.wav" in message and words in message
    assert not Path("a.mid").exists()


def test_bad_outputs(run, refused, take):
    assert ".rpp" in refused("export", take.path, "-o", "a.xyz")
    assert "does not exist" in refused("export", take.path, "-o", "nowhere/a.mid")
    assert "also an input" in refused("click", take.path, "-o", take.path, "--force")
    Path("a.mid").write_text("precious")
    assert "--force" in refused("export", take.path, "-o", "a.mid")
    assert Path("a.mid").read_text() == "precious"
    run("export", take.path, "-o", "a.mid", "--force")
    assert Path("a.mid").read_bytes().startswith(b"MThd")


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--bpm", "0", "20 to 500"),
        ("--bpm", "nan", "20 to 500"),
        ("--bpm-range", "160-80", "lower tempo first"),
        ("--first-downbeat", "1:40", "length of"),
        ("--meter", "4/5", "7/8"),
        ("--tolerance", "0", "0.1 to 100"),
        ("--method", "magic", "superflux"),
        ("--grid", "wobbly", "constant"),
    ],
)
def test_bad_hints_name_the_option_and_what_it_accepts(refused, take, option, value, words):
    message = refused("analyze", take.path, option, value, status=2)
    assert option in message and words in message


def test_silence_says_so(run, refused):
    soundfile.write("quiet.wav", np.zeros(5 * RATE), RATE)
    assert "no tempo: it is silent" in run("analyze", "quiet.wav").out
    for command, output in (("export", "a.mid"), ("click", "a.wav"), ("slice", "out"), ("notes", "a.mid")):
        assert "silent" in refused(command, "quiet.wav", "-o", output)
        assert not Path(output).exists()


@pytest.mark.parametrize(
    ("old", "new", "words"), [('"version": ', '"version": 9', "newer"), ('"beats"', "", "damaged")]
)
def test_a_damaged_or_newer_analysis_is_left_as_it_is(refused, take, old, new, words):
    take.analysis.save("a.json")
    Path("a.json").write_text(text := Path("a.json").read_text().replace(old, new))
    assert words in refused("edit", "a.json", "--double")
    assert Path("a.json").read_text() == text


def test_messages_name_the_way_out(run, refused, take):
    run("analyze", shutil.copy(take.path, "a.wav"), "-o", "a.json")
    assert "give the audio" in refused("mix", "a.json", "-o", "mix.wav")
    assert "--quantize: is needed" in refused("notes", "a.json", "--swing", "0.67", "-o", "a.mid", status=2)
    run("edit", "a.json", "--meter", "3/4", "-o", "waltz.json")
    assert "quarter notes are matched" in run("warp", "a.json", "--to", "waltz.json", "-o", "warped.wav").err
    Path("a.wav").unlink()
    assert "with --analysis a.json" in refused("click", "a.json", "-o", "click.wav")


@pytest.mark.parametrize("hint", [["--meter", "7/8"], ["--bpm", "220"]])
def test_dj_does_not_fold_a_tempo_that_a_hint_has_set(run, take, hint):
    run("dj", take.path, *hint, "-o", "a.csv")
    with open("a.csv", encoding="utf-8-sig") as file:
        assert float(next(csv.DictReader(file))["bpm"]) == pytest.approx(2 * take.analysis.bpm, rel=0.02)
