import numpy as np
import pedalboard
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dawsync import TempoMap
from dawsync import effects as fx
from tests.music import RATE, analysis_of, bars, clicks, errors, gliding_beats, peaks

BEATS = gliding_beats()
GLIDE = analysis_of(BEATS)
ODD_BAR = analysis_of(0.3 + np.cumsum([0] + [0.5] * 7 + [0.62] * 7), bars(4, 3, 4, 4))
ALL = [
    fx.Delay("1/8d"),
    fx.PingPong(),
    fx.Tremolo("1/8t", shape="square"),
    fx.AutoPan("1bar"),
    fx.Gate(pattern="x.xx"),
    fx.Duck(),
    fx.Sweep(),
    fx.Stutter(),
    fx.Reverb(),
    fx.Tremolo(bars=(2, 3), wet=0.5),
]


def apply(effects, audio, tempo):
    return fx.Chain(effects).apply(audio, tempo, sample_rate=RATE)


def test_every_echo_of_a_gliding_take_is_on_its_beat():
    out = apply([fx.Delay("1/4", feedback=0.8, wet=1)], clicks(BEATS[::8], BEATS[-1] + 0.1), GLIDE)
    assert np.abs(errors(peaks(out[:, 0]), BEATS)).max() < 0.0002


def test_ping_pong_alternates_and_the_tail_is_rendered():
    out = apply([fx.PingPong("1/4", feedback=0.5, wet=1)], clicks([0.1], 0.2), TempoMap.constant(120))
    assert peaks(out[:, 0])[:3] == pytest.approx([0.1, 0.6, 1.6], abs=1e-4)
    assert peaks(out[:, 1])[:3] == pytest.approx([0.1, 1.1, 2.1], abs=1e-4)
    assert 6 < len(out) / RATE < 9


@pytest.mark.parametrize("effect", ALL, ids=lambda effect: type(effect).__name__)
def test_no_clicks_or_pitch_bends_across_changes_of_tempo_and_meter(effect):
    tone = 0.5 * np.sin(2 * np.pi * 200 * np.arange(8 * RATE) / RATE) * np.hanning(8 * RATE) ** 0.3
    out = apply([effect], tone, ODD_BAR)[: 8 * RATE, 0]
    assert np.abs(out - tone).max() > 0.02
    assert np.abs(np.diff(out)).max() < 0.035  # the tone itself moves by 0.014
    spectrum = np.abs(np.fft.rfft(out[int(3.8 * RATE) :][: RATE // 2] * np.hanning(RATE // 2)))
    assert spectrum.argmax() * 2 == pytest.approx(200, abs=2)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 3 * RATE), max_size=40))
def test_the_output_does_not_depend_on_the_blocks(cuts):
    noise = np.random.default_rng(0).normal(0, 0.1, 3 * RATE).astype(np.float32)
    chain = fx.Chain(
        [*ALL, fx.Pedal("Phaser", sync={"rate_hz": "1/4"}), pedalboard.Chorus()], tail_seconds=0.3
    )
    stream = chain.stream(GLIDE, RATE, 1)
    blocks = [stream.process(block) for block in np.split(noise, sorted([*cuts, 1, 2, 3]))]
    joined = np.concatenate([*blocks, stream.finish()])
    np.testing.assert_allclose(joined, chain.apply(noise, GLIDE, sample_rate=RATE), atol=1e-6)


def levels(effect, times):
    return apply([effect], np.ones(9 * RATE, np.float32), ODD_BAR)[np.round(times * RATE).astype(int)]


def test_modulation_is_locked_to_the_bars():
    lines, between = ODD_BAR.downbeats, (ODD_BAR.beats[1:] + ODD_BAR.beats[:-1]) / 2
    assert levels(fx.Tremolo("1/2", depth=1), lines) == pytest.approx(1, abs=0.01)
    assert levels(fx.Tremolo("1/4", depth=1), between) == pytest.approx(0, abs=0.01)
    assert levels(fx.AutoPan("1bar"), lines) == pytest.approx(np.tile([1, 0], (4, 1)), abs=0.01)
    assert levels(fx.Duck(depth=0.8), ODD_BAR.beats + 0.003) == pytest.approx(0.2, abs=0.01)
    gate = levels(fx.Gate("1/4", pattern="x..x"), between)[:, 0]
    assert list(gate) == [1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 1, 1, 0, 0]
    ranged = levels(fx.Gate(pattern=".", bars=(2, 3), wet=0.75), between)[:, 0]
    assert list(ranged) == [1] * 4 + [0.25] * 7 + [1] * 3


def test_stutter_repeats_the_start_of_the_last_beat():
    out = apply([fx.Stutter()], clicks([0.5, 1.5, 1.7, 2], 2.2), TempoMap.constant(120))
    assert peaks(out[:, 0]) == pytest.approx([0.5, 1.5, 1.625, 1.75, 1.875, 2], abs=1e-4)


def test_the_sweep_opens_mid_bar_and_reverb_waits_for_its_pre_delay():
    noise = np.random.default_rng(0).normal(0, 0.1, 4 * RATE)
    power = (
        (apply([fx.Sweep("1bar")], noise, TempoMap.constant(120))[RATE : 4 * RATE, 0] ** 2)
        .reshape(30, -1)
        .mean(1)
    )
    assert power.argmin() in (9, 10, 29) and power[18:22].min() > 10 * power.min()
    out = apply([fx.Reverb("1/8")], clicks([0.1], 0.2), TempoMap.constant(120))[RATE // 5 :, 0]
    assert 0.35 <= 0.2 + np.argmax(np.abs(out) > 1e-5) / RATE < 0.39
