"""Pauses, exact grids, stated tempos, loops, odd meters and doubts."""

import struct

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from dawsync.cli.summary import summary
from dawsync.errors import DawsyncWarning
from dawsync.rhythm.decoders import viterbi
from dawsync.rhythm.stops import Stop
from tests.music import RATE, assert_same_times, count, drum_loop, errors, play, steady


def analyze(audio, **hints):
    return dawsync.analyze(audio, sample_rate=RATE, **hints)


def pad(bpm, beats=16):
    """Two soft chords without any attack."""
    time = np.arange(round(beats * 30 / bpm * RATE)) / RATE
    swell = np.sin(np.pi * time / time[-1]) ** 0.5
    chords = [
        sum(np.sin(2 * np.pi * hz * time) for hz in chord) for chord in ((175, 208, 262), (139, 175, 208))
    ]
    return 0.2 * np.concatenate([np.nan_to_num(swell) * chord for chord in chords])


@pytest.mark.parametrize("pause", [0.41, 0.5, 1.3, 1.95, 6.2])
def test_a_pause_keeps_every_bar_line(pause):
    beats = steady(120, 20)
    audio = np.insert(play(beats), round((beats[20] - 0.005) * RATE), np.zeros(round(pause * RATE)))
    beats[20:] += pause
    analysis = analyze(audio)
    assert np.abs(errors(analysis.downbeats, beats[::4])).max() < 0.005
    assert analysis.tempo_map.bpms.min() > 20
    if pause < 2:
        assert_same_times(analysis.beats, beats, 0.005)


def test_a_rest_in_time_is_counted_through():
    beats = steady(120, 20)
    audio = play(beats)
    audio[round((beats[17] - 0.01) * RATE) : round((beats[20] - 0.01) * RATE)] = 0
    analysis = analyze(audio)
    assert_same_times(analysis.beats, beats, 0.005)
    assert_same_times(analysis.downbeats, beats[::4], 0.005)


@given(st.integers(1, 60), st.sampled_from([70, 1000]))
def test_the_decoder_waits_at_a_stop(wait, span):
    beats = np.append(np.arange(5, 100, 10), np.arange(105, 200, 10) + wait)
    gains = np.full((beats[-1] + 5, 1), -3.0)
    gains[beats], gains[98 : 103 + wait] = 4, -0.1
    stop = Stop(98, 103 + wait, 98, 0.05)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(viterbi, "_SPAN", span)
        frames, _ = viterbi.best_path(
            gains, np.arange(8, 14), lambda a, b: np.zeros((b - a, 6)), 50, stops=[stop]
        )
    assert set(beats) <= set(frames)


def test_a_jump_in_tempo_is_one_event_on_the_bar_line():
    beats = 0.5 + np.cumsum([0] + [60 / 126] * 32 + [60 / 168] * 39)
    analysis = analyze(play(beats, looseness=0.002))
    assert_same_times(analysis.beats, beats, 0.006)
    assert analysis.tempo_map.bpms[-2:] == pytest.approx([126, 168], abs=0.05)
    assert analysis.tempo_map.seconds[-1] == pytest.approx(beats[32], abs=0.006)


@pytest.mark.parametrize(("bpm", "per_bar"), [(40, 4), (57, 3), (181, 4), (240, 5), (200, 1)])
def test_a_metronome_gets_a_beat_on_each_click(bpm, per_bar):
    beats, time = np.arange(20) * 60 / bpm, np.arange(RATE // 25) / RATE
    audio = np.zeros(round((beats[-1] + 60 / bpm) * RATE))
    for beat, position in zip(beats, count(beats, per_bar), strict=True):
        hz, level = (1500, 0.8) if position == 1 else (1000, 0.5)
        audio[round(beat * RATE) :][: len(time)] = level * np.sin(2 * np.pi * hz * time) * np.exp(-120 * time)
    analysis = analyze(audio)
    assert_same_times(analysis.beats, beats, 0.003)
    assert_same_times(analysis.downbeats, beats[:: per_bar if per_bar > 1 else 4], 0.003)


@pytest.mark.parametrize(("meter", "per_bar", "bpm", "division"), [("5/4", 5, 130, 2), ("7/8", 7, 230, 1)])
def test_odd_meters_are_found_unaided(meter, per_bar, bpm, division):
    beats = steady(bpm, 25)
    analysis = analyze(play(beats, count(beats, per_bar), division=division))
    assert analysis.meter == meter
    assert_same_times(analysis.downbeats, beats[::per_bar], 0.005)


def test_a_very_quiet_recording_gets_the_same_grid(take):
    assert_same_times(analyze(take.audio * np.float32(1e-6)).beats, take.analysis.beats, 0.001)


@pytest.mark.parametrize(("front", "back"), [(0.026, 0.045), (0, 1.3)])
def test_a_loop_with_padding_or_a_tail(front, back):
    analysis = analyze(np.pad(drum_loop(124, 2)[0], (round(front * RATE), round(back * RATE))))
    assert analysis.bpm == 124
    assert_same_times(analysis.beats, front + np.arange(8) * 60 / 124, 0.003)


def test_a_loop_that_starts_with_a_rest():
    audio = drum_loop(104, 4)[0]
    audio[: round(1.4 * 60 / 104 * RATE)] = 0
    analysis = analyze(audio)
    assert (analysis.bpm, analysis.downbeats[0]) == (104, 0)


@pytest.mark.parametrize("hints", [{"bpm": 128, "grid": "constant"}, {"bpm_range": (127.9, 128.1)}])
def test_an_exact_tempo_is_obeyed_even_on_a_pad(hints, take):
    analysis = analyze(pad(128), **hints)
    assert analysis.bpm == pytest.approx(128, abs=0.001)
    assert_same_times(analysis.beats, np.arange(16) * 60 / 128, 0.001)
    assert take.analysis.decode(**hints).bpm == pytest.approx(128, abs=0.1)


def test_a_tempo_in_the_acid_chunk_or_the_name_is_used_and_credited(tmp_path):
    soundfile.write(path := tmp_path / "pad.wav", pad(128), RATE)
    data = path.read_bytes() + b"acid" + struct.pack("<IIHHfIHHf", 24, 0, 60, 0x8000, 0, 16, 4, 4, 128)
    path.write_bytes(data[:4] + struct.pack("<I", len(data) - 8) + data[8:])
    dawsync.analyze(path).save(tmp_path / "a.json")
    assert dawsync.load(tmp_path / "a.json").decode().bpm == 128
    assert "128 BPM in its ACID chunk" in summary(dawsync.load(tmp_path / "a.json"))
    soundfile.write(path := tmp_path / "beat_65bpm.wav", drum_loop(130, 2)[0], RATE)
    assert dawsync.analyze(path).bpm == 65
    assert dawsync.analyze(path, bpm=128).bpm == 130


def test_a_stated_tempo_that_does_not_fit_is_set_aside(take, tmp_path):
    soundfile.write(path := tmp_path / "take 93 bpm.wav", take.audio, RATE)
    with pytest.warns(DawsyncWarning, match="its name says 93 BPM"):
        analysis = dawsync.analyze(path)
    assert analysis.bpm == pytest.approx(take.analysis.bpm, abs=0.01)


def test_earlier_pins_hold(take):
    rng, analysis, pins = np.random.default_rng(3), take.analysis, []
    for time in rng.permutation(np.arange(2, 18, 1.37)):
        analysis = analysis.pin_downbeat(time)
        pins.append(time)
        assert np.isin(pins, analysis.downbeats).all()


def test_a_doubtful_map_says_what_is_in_doubt_and_what_to_do(take, run):
    beats = 0.5 + np.cumsum(np.random.default_rng(0).uniform(0.35, 0.8, 36))
    soundfile.write("free.wav", play(beats, drums=False, division=1), RATE)
    assert dawsync.analyze("free.wav").confidence < 0.5
    said = run("analyze", "free.wav")
    assert "in doubt" in said.out and "tap along" in said.err
    assert not take.analysis.doubts


def test_a_short_take_is_not_read_as_a_loop_at_three_halves_of_its_tempo():
    assert dawsync.analyze(play(steady(124, 10), rate=22050), sample_rate=22050).bpm == 124


@pytest.mark.parametrize("seconds", [12, 14, 20])
def test_stating_a_takes_tempo_does_not_move_its_bar_lines(seconds, tmp_path):
    beats = steady(124, seconds)
    soundfile.write(path := tmp_path / "take 124bpm.wav", play(beats, rate=22050), 22050)
    analysis = dawsync.analyze(path)
    assert analysis.bpm == 124
    assert_same_times(analysis.downbeats, beats[::4], 0.005)
