import os

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from dawsync.audio.source import open_audio
from dawsync.render import band
from dawsync.render.anchors import Anchors, spanning, with_hits
from dawsync.render.stretch import stretched
from dawsync.timeline.meter import NoteValue
from tests.music import RATE, analysis_of, assert_same_times, clicks, errors, peaks, play, steady


def test_a_drifting_take_is_flattened_to_its_last_bar(run):
    beats = band.drifting_beats(240, bpm=112, drift=0.1, start=0.9)
    soundfile.write("a.wav", 0.7 * play(beats), RATE)
    assert "bar 1 is at 2.000 s" in run("warp", "a.wav", "-o", "b.wav", "--bpm", "120").err
    grid = 2 + 0.5 * np.arange(len(beats))
    late = np.abs(errors(dawsync.find_onsets("b.wav"), grid))
    assert np.mean(late < 0.01) >= 0.9
    assert max(np.median(late[:4]), np.median(late[-4:])) < 0.01


@pytest.mark.parametrize("hz", [55, 440, 3001])
def test_pitch_and_level_are_kept(take, tmp_path, hz):
    tone = 0.3 * np.sin(2 * np.pi * hz * np.arange(len(take.audio)) / RATE)
    dawsync.warp(tone, tmp_path / "a.wav", sample_rate=RATE, analysis=take.analysis, bpm=140)
    spectrum = np.abs(np.fft.rfft(soundfile.read(tmp_path / "a.wav")[0][4 * RATE : 5 * RATE]))
    assert (spectrum.argmax(), spectrum.max() * 2 / RATE) == (hz, pytest.approx(0.3, rel=0.1))


def test_strength(take, tmp_path):
    full, half, none = (
        dawsync.warp(take.path, tmp_path / f"{s}.wav", bpm=120, strength=s) for s in (1, 0.5, 0)
    )
    assert_same_times(half, (full + none) / 2, 1e-9)
    assert np.percentile(np.abs(errors(dawsync.find_onsets(tmp_path / "0.5.wav"), half)), 90) < 0.01
    np.testing.assert_allclose(soundfile.read(tmp_path / "0.wav")[0], soundfile.read(take.path)[0], atol=1e-6)


def test_onto_another_recording_with_stems(run, take):
    other = steady(100, 25, start=1.5)
    soundfile.write("other.wav", play(other), RATE)
    stem = clicks(take.beats, 20.2)
    soundfile.write("one.wav", 0.5 * stem, RATE)
    soundfile.write("two.flac", stem[:, None] * [0.2, 0.3], RATE)
    run("warp", take.path, "one.wav", "two.flac", "--to", "other.wav", "-o", "out")
    one, two = soundfile.read("out/one.wav")[0], soundfile.read("out/two.wav")[0]
    assert len(one) == len(two) == soundfile.info("out/take.wav").frames
    assert np.corrcoef(one, two[:, 1])[0, 1] > 0.98
    assert np.percentile(np.abs(errors(peaks(one, 0.05), other[: len(take.beats)])), 90) < 0.01


def test_the_stretcher_gives_no_empty_block():
    audio = open_audio(np.ones(40000), RATE)
    for frames in range(29696, 31744, 256):  # around the end of a batch of frames
        times = np.array([0, frames / RATE])
        lengths = [len(block) for block in stretched([audio], times, times, np.zeros(0))]
        assert (sum(lengths), 0 in lengths) == (frames, False)


def loud(take):
    """As after a limiter: many samples lie at the peak."""
    return (8 * take.audio).clip(-0.97, 0.97)


def test_a_loud_stem_lowers_all_stems_just_enough(take, tmp_path):
    def warped(name, level):
        paths = [tmp_path / f"{name}-{stem}.flac" for stem in "ab"]
        stems = [open_audio(level * stem, RATE) for stem in (loud(take), 0.1 * take.audio)]
        dawsync.warp(stems, paths, analysis=take.analysis, bpm=125)
        return np.array([np.abs(soundfile.read(path)[0]).max() for path in paths])

    with pytest.warns(dawsync.DawsyncWarning, match=r"every stem was lowered by \d.\d\d dB"):
        lowered = warped("loud", 1)
    quiet = warped("quiet", 0.25)
    assert 0.99 < lowered[0] < 0.9995
    assert lowered[1] / lowered[0] == pytest.approx(quiet[1] / quiet[0], rel=1e-3)


def test_gain_is_exact_until_it_would_clip(run, take):
    def peak(gain):
        said = run("warp", take.path, "-o", "a.wav", "-f", "--strength", "0", "--gain", gain).err
        return np.abs(soundfile.read("a.wav")[0]).max(), "lowered" in said

    assert peak(-6) == (pytest.approx(np.abs(take.audio).max() / 1.9953, rel=1e-3), False)
    assert peak(20) == (pytest.approx(0.999, abs=1e-4), True)


def loose_hits(beats, seed=0):
    """Four hits a beat, each up to 25 ms off its sixteenth, and where they were meant in beats."""
    meant = np.arange(4 * (len(beats) - 1)) / 4
    late = np.random.default_rng(seed).uniform(-0.025, 0.025, len(meant))
    return np.interp(meant, np.arange(len(beats)), beats) + late, meant


@pytest.mark.parametrize("swing", [0.5, 0.6])
def test_quantize_moves_the_hits_between_beats(tmp_path, swing):
    beats = band.drifting_beats(10, bpm=96, drift=0.05, start=0.6)
    hits, meant = loose_hits(beats)
    audio, analysis = clicks(hits, 11), analysis_of(beats, onsets=hits)
    options = {"bpm": 100, "quantize": "1/16", "swing": swing}
    moved = dawsync.warp(audio, tmp_path / "a.wav", sample_rate=RATE, analysis=analysis, **options)
    lines = moved[0] + 0.6 * (meant + (meant % 0.5 > 0) * (swing - 0.5) / 2)
    assert_same_times(peaks(soundfile.read(tmp_path / "a.wav")[0], 0.2), lines, 0.001)


@given(st.lists(st.floats(0, 9), max_size=60), st.sampled_from(["1/16", "1/8t", "1/8d", "1/2", "1bar"]))
def test_quantized_anchors_always_rise(onsets, value):
    analysis = analysis_of(band.drifting_beats(8, bpm=96, drift=0.1, start=0.6), onsets=np.unique(onsets))
    beats = Anchors(analysis.beats, 1 + 0.5 * np.arange(len(analysis.beats)))
    anchors = spanning(with_hits(beats, analysis, NoteValue.parse(value), 0.6), beats, analysis.duration)
    assert (np.diff(anchors.source) > 0).all() and (np.diff(anchors.target) > 0).all()


def test_stems_of_other_rates_channels_and_lengths_stay_in_phase(run, take):
    band_limited = soxr.resample(soxr.resample(0.5 * take.audio, RATE, 16000), 16000, RATE)
    soundfile.write("a.wav", band_limited, RATE, "FLOAT")
    soundfile.write("b.flac", soxr.resample(band_limited, RATE, 48000)[: 12 * 48000, None] * [1, -1], 48000)
    run("warp", "a.wav", "b.flac", "-o", "out", "--bpm", "118", "--quantize", "1/16")
    (a, a_rate), (b, b_rate) = soundfile.read("out/a.wav"), soundfile.read("out/b.wav")
    assert (a_rate, b_rate, b.shape[1]) == (RATE, 48000, 2)
    assert len(a) / a_rate == pytest.approx(len(b) / b_rate, abs=1e-4)
    a, b = a[: 11 * RATE], soxr.resample(b[:, 0], 48000, RATE)[: 11 * RATE]
    assert np.std(a - b) < 0.01 * np.std(a)


def test_the_sum_gives_the_beats_where_no_stem_has_them_all(run, take):
    for name, keep in (("a.wav", np.less), ("b.wav", np.greater_equal)):
        soundfile.write(name, take.audio * keep(np.arange(len(take.audio)), 3 * RATE), RATE)
    run("warp", "a.wav", "b.wav", "--sum", "-o", "out", "--bpm", "120")
    late = errors(dawsync.find_onsets("out/b.wav"), 2 + 0.5 * np.arange(8, len(take.beats)))
    assert np.percentile(np.abs(late), 90) < 0.01


def test_a_refused_warp_makes_no_folder(refused, take):
    assert "missing.wav" in refused("warp", take.path, "missing.wav", "-o", "out")
    assert not os.path.exists("out")
