from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dawsync import DawsyncError
from dawsync import effects as fx
from dawsync.effects.table import EFFECTS
from tests.music import RATE, analysis_of, gliding_beats

GLIDE = analysis_of(gliding_beats())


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


@given(st.sampled_from(list(EFFECTS)), st.dictionaries(KEYS, VALUES, max_size=2))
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


def test_every_effect_in_the_table_is_public():
    assert all(getattr(fx, kind.load().__name__) is kind.load() for kind in EFFECTS.values())
