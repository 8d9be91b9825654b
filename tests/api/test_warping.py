import numpy as np
import pytest
import soundfile

import dawsync
from dawsync.audio.source import open_audio
from dawsync.render import band
from dawsync.render.stretch import stretched
from tests.music import RATE, assert_same_times, clicks, errors, peaks, play, steady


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
