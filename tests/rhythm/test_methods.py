import subprocess
import sys

import mir_eval
import numpy as np
import pytest

import dawsync
from dawsync.neural import models
from dawsync.rhythm.methods import DECODERS, METHODS
from tests.music import RATE, assert_same_times, count, play, steady


@pytest.mark.parametrize("method", METHODS)
def test_any_detector_with_any_decoder(take, method):
    analysis = dawsync.analyze(take.path, method=method)
    assert mir_eval.beat.f_measure(take.beats, analysis.beats) > 0.9
    for decoder in DECODERS:
        beats = analysis.decode(decoder=decoder, bpm=110).beats
        assert mir_eval.beat.f_measure(take.beats, beats) > 0.9, decoder


def test_the_bar_pointer_chooses_between_three_and_four():
    for per_bar in (3, 4):
        beats = steady(120, 20)
        analysis = dawsync.analyze(
            play(beats, count(beats, per_bar)), sample_rate=RATE, decoder="bar-pointer"
        )
        assert_same_times(analysis.downbeats, beats[::per_bar], 0.015)


def test_a_result_can_be_repeated_and_decoded_again(run, take, monkeypatch):
    run("analyze", take.path, "--method", "tcn,superflux", "--meter", "3/4", "-o", "a.json")
    saved = dawsync.load("a.json")
    again = dawsync.analyze(take.path, **saved.settings)
    assert again.made_by == saved.made_by == {"dawsync": dawsync.__version__, "model": models.identity("tcn")}
    assert_same_times(again.downbeats, saved.downbeats, 0)
    assert_same_times(again.onsets, saved.onsets, 0)
    monkeypatch.delattr(models.Model, "__call__")
    assert_same_times(saved.decode().beats, saved.beats, 0)
    assert "4/4" in run("analyze", "a.json", "--decoder", "joint", "--meter", "4/4").out


def test_the_default_loads_one_beat_model_and_novelty_none(take):
    code = f"""
import sys, dawsync
dawsync.analyze({str(take.path)!r}, method="novelty")
assert dawsync.neural.models._load_ours.cache_info().currsize == 1  # the key's
dawsync.analyze({str(take.path)!r})
assert not {{"torch", "pedalboard"}} & set(sys.modules)
print(dawsync.neural.models._load_ours.cache_info().currsize)"""
    assert (
        subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout.strip() == b"2"
    )


@pytest.mark.parametrize("per_bar", [3, 4])
def test_the_beat_histogram(per_bar):
    beats = steady(104, 30)
    found = dawsync.beat_histogram(play(beats, count(beats, per_bar)), sample_rate=RATE)
    assert (round(found.bpm), found.beats_per_bar) == (104, per_bar)
    assert round(found.features["bpm_1"] / 52) in (1, 2, 4) and 0 < found.features["ratio"] <= 1
    assert (
        dawsync.beat_histogram(np.random.default_rng(0).normal(size=20 * RATE), sample_rate=RATE).bpm is None
    )


def test_methods_are_listed_and_foreign_models_refused(run, refused, take):
    listing = run("methods").out
    assert all(name in listing for name in (*METHODS, *DECODERS, "superflux", "blstm-notes"))
    assert "other inputs" in refused("analyze", take.path, "--model", models.locate("notes"), status=2)
    assert "not an ONNX model" in refused("analyze", take.path, "--model", take.path)
    assert "cannot be read" in refused("analyze", take.path, "--model", "missing.onnx")
