import mir_eval
import numpy as np
import pytest

import dawsync
from dawsync.audio.source import open_audio
from dawsync.onsets.methods import METHODS
from dawsync.onsets.picking import Picking, pick
from dawsync.render.cuts import refine
from tests.music import RATE, assert_same_times, drum_loop

CAUSAL = [name for name, method in METHODS.items() if method.online_delta]
LOOP, HITS = drum_loop(100, 2)
LOOP = (
    np.pad(LOOP, (RATE // 4, 0))
    + np.random.default_rng(0).standard_normal(len(LOOP) + RATE // 4, np.float32) * 1e-4
)
HITS = HITS / RATE + 0.25


def find(audio=LOOP, **options):
    return dawsync.find_onsets(audio, sample_rate=RATE, **options)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_drum_hits_at_any_level(method):
    onsets = find(method=method)
    # Phase alone cannot tell a hit from the noise between hits.
    assert mir_eval.onset.f_measure(HITS, onsets)[0] >= (
        0.2 if method in ("phase", "normalised-phase") else 0.65
    )
    assert_same_times(find(LOOP / 256, method=method), onsets, 0.001)
    assert not len(find(np.zeros(RATE), method=method))


@pytest.mark.parametrize("method", CAUSAL)
def test_causal_methods_give_the_same_in_any_blocks(method):
    whole = find(method=method, online=True)
    detector = dawsync.OnsetDetector(RATE, method=method)
    blocks = np.split(LOOP, np.cumsum(np.random.default_rng(0).integers(0, 1500, 280)))
    assert len(whole)
    np.testing.assert_array_equal(np.concatenate([detector.process(block) for block in blocks]), whole)


@pytest.mark.parametrize(
    "options", [{"whiten": True}, {"threshold": "median"}, {"threshold": "fixed"}, {"online": True}]
)
def test_options_keep_the_hits(options):
    assert mir_eval.onset.f_measure(HITS, find(method="superflux", **options))[0] > 0.9


@pytest.mark.parametrize("method", ["shared", "flux", "cnn"])
def test_sensitivity_moves_the_threshold(method):
    hiss = np.random.default_rng(1).standard_normal(len(LOOP)) * 0.003
    fading = LOOP * np.geomspace(1, 1e-3, len(LOOP)) + hiss
    few, many = (len(find(fading, method=method, sensitivity=s)) for s in (0, 1))
    assert few < many


def test_thresholds_differ_as_they_should():
    plateau = np.concatenate([np.zeros(30), np.full(60, 2.0), np.zeros(30)])
    plateau[[60, 100]] = 2.4, 0.8
    assert 0.6 in pick(plateau, 100, Picking(1, "fixed")).round(2)
    assert 0.6 not in pick(plateau, 100, Picking(0.5, "mean")).round(2)
    plateau[89:99] = [*[0] * 5, 9, *[0] * 4]
    assert 1.0 in pick(plateau, 100, Picking(0.5, "median")).round(2)
    assert 1.0 not in pick(plateau, 100, Picking(0.5, "mean")).round(2)


def test_superflux_has_half_the_false_onsets_of_flux_on_vibrato():
    time = np.arange(8 * RATE) / RATE
    pitch = np.array([69, 72, 76, 67])[(time // 2).astype(int)] + 0.7 * np.sin(2 * np.pi * 6 * time)
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch - 69) / 12)) / RATE
    violin = 0.2 * sum(np.sin(k * phase) / k for k in range(1, 12)) * (time % 2 / 0.02).clip(0, 1)
    found = {method: find(violin, method=method) for method in ("flux", "superflux")}
    false = {
        method: np.sum(np.abs(onsets - 2 * np.round(onsets / 2)) > 0.05) for method, onsets in found.items()
    }
    assert false["flux"] > 10
    assert false["superflux"] <= false["flux"] / 2
    assert len(found["superflux"]) - false["superflux"] >= 4


def test_a_method_that_needs_the_future_refuses_to_run_online():
    with pytest.raises(dawsync.DawsyncError, match="online: .*rnn"):
        dawsync.OnsetDetector(RATE, method="cnn")


@pytest.mark.parametrize("method", ["cnn", "rnn", "single-net", "multi-net"])
def test_a_networks_onsets_lie_on_the_hits_and_cut_as_the_defaults_do(method):
    onsets = find(method=method)
    assert mir_eval.onset.f_measure(HITS, onsets, window=0.025)[0] > 0.9
    cuts = refine(open_audio(LOOP, RATE), onsets) / RATE
    assert mir_eval.onset.f_measure(HITS, cuts, window=0.004)[0] > 0.9


def test_smoothing_drops_a_lone_spike_and_keeps_a_peaks_time():
    curve = np.zeros(100, np.float32)
    curve[20], curve[59:62] = 0.7, (0.6, 0.7, 0.6)
    assert pick(curve, 100, Picking(0.5, "fixed")) == pytest.approx([0.2, 0.6])
    assert pick(curve, 100, Picking(0.5, "fixed", smooth_frames=5)) == pytest.approx([0.6])
