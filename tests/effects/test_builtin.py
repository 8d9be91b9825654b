import sys
from pathlib import Path

import numpy as np
import pedalboard
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from dawsync import DawsyncError, TempoMap
from dawsync import effects as fx
from dawsync.effects.plugins.parameters import Scale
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


def test_a_pedals_latency_is_compensated():
    out = apply([fx.Pedal("Resample", set={"target_sample_rate": 16000}, wet=0.5)], clicks([0.5], 1), GLIDE)
    assert peaks(out[:, 0]) == pytest.approx([0.5], abs=1e-4)


@pytest.mark.parametrize(
    ("label", "curve", "show"),
    [
        ("ms", lambda r: 0.001 + 2 * r**3, lambda s: f"{1000 * s:.0f}"),
        ("", lambda r: 0.002 * 2000**r, lambda s: f"{s:.2f} s" if s >= 1 else f"{1000 * s:.1f} ms"),
        ("s", lambda r: 2 - 1.9 * r, lambda s: f"{s:.2f}".replace(".", ",") if s < 2 else "Off"),
    ],
)
def test_a_parameter_is_set_more_finely_than_it_is_shown(label, curve, show):
    parameter = type("Knob", (), {"label": label, "get_text_for_raw_value": lambda raw: show(curve(raw))})
    wanted = np.array([0.33333, 0.46875, 1.2345])
    assert curve(Scale(parameter, "time").raw(wanted)) == pytest.approx(wanted, abs=5e-5)


def test_version_1_chain_files_open_whole():
    assert fx.Chain.load(Path(__file__).parent.parent / "samples/chain-v1.toml") == fx.Chain(
        [
            fx.Delay("1/8d", 0.4, wet=0.3, bars=(2, 4)),
            fx.Pedal("Phaser", set={"depth": 0.8}, sync={"rate_hz": "1bar"}),
            fx.Plugin(
                "ZamDelay",
                set={"feedback": 0.2},
                sync={"time_ms": "1/4"},
                lfo={"lpf_hz": fx.Lfo("2bars", "triangle", 500, 6000)},
            ),
        ],
        gain_db=-3,
        tail_seconds=5,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("type = delay", "line 3"),
        ('type = "dealy"', "effect 1, key type"),
        ('type = "delay"\nfeedbak = 1', "did you mean feedback"),
        ('type = "delay"\ntime = "1/5"', "key time"),
        ('type = "gate"\nbars = [4, 2]', "key bars"),
        ('type = "plugin"', "key path"),
    ],
)
def test_a_mistake_in_a_chain_file_names_its_line_or_key(tmp_path, text, words):
    (tmp_path / "c.toml").write_text(f"version = 1\n[[effect]]\n{text}")
    with pytest.raises(DawsyncError, match=f"c.toml: .*{words}"):
        fx.Chain.load(tmp_path / "c.toml")


VALUES = st.sampled_from(
    [
        '"1/4"',
        '"x"',
        "0.5",
        "-1",
        "nan",
        "true",
        "[1, 2]",
        "[]",
        "{}",
        '{ a = "1/4" }',
        "{ a = 1 }",
        "1979-05-27",
    ]
)
KEYS = st.sampled_from(
    ["time", "wet", "bars", "shape", "pattern", "length", "path", "sync", "lfo", "set", "effect"]
)


@given(st.sampled_from(list(fx.chain_file.TYPES)), st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_chain_file_runs_or_is_refused(tmp_path_factory, kind, settings):
    lines = [
        "version = 1",
        "[[effect]]",
        f'type = "{kind}"',
        *(f"{key} = {value}" for key, value in settings.items()),
    ]
    (path := tmp_path_factory.mktemp("chain") / "c.toml").write_text("\n".join(lines))
    try:
        assert len(fx.Chain.load(path).apply(np.zeros(999), GLIDE, sample_rate=RATE)) == 999
    except DawsyncError as error:
        assert "\n" not in str(error)


def test_the_command_keeps_the_order_and_reports_clipping(run, take):
    run(
        "fx",
        take.path,
        "-o",
        "a.wav",
        "--gate",
        "x..",
        "--bars",
        "2-3",
        "--delay",
        "1/8d,feedback=0.2",
        "--gain",
        "-6",
    )
    chain = fx.Chain([fx.Gate(pattern="x..", bars=(2, 3)), fx.Delay("1/8d", 0.2)], gain_db=-6)
    np.testing.assert_allclose(
        soundfile.read("a.wav")[0], chain.apply(take.path, take.analysis)[:, 0], atol=1e-6
    )
    assert "clipped" in run("fx", take.path, "-o", "b.wav", "--tremolo", "1/8", "--gain", "12").err
    assert (
        soundfile.read("b.wav")[0][np.abs(take.audio).argmax()] * take.audio[np.abs(take.audio).argmax()]
        > 0.7
    )


def test_without_libatomic_only_the_commands_that_need_it_complain(run, refused, take, monkeypatch):
    class Missing:
        def find_spec(self, name, *_):
            if name == "pedalboard":
                raise ImportError("libatomic.so.1: cannot open shared object file")

    monkeypatch.delitem(sys.modules, "pedalboard")
    monkeypatch.setattr(sys, "meta_path", [Missing(), *sys.meta_path])
    run("fx", take.path, "-o", "a.wav", "--delay", "1/4", "--gain", "-6")
    assert "apt install libatomic1" in refused("fx", take.path, "-o", "b.wav", "--reverb", "1/32")
