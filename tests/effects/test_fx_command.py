import sys
from pathlib import Path

import numpy as np
import pedalboard
import pytest
import soundfile

from dawsync import DawsyncError
from dawsync import effects as fx
from tests.music import RATE, clicks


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


@pytest.mark.parametrize(
    "options",
    [
        ["--pedalboard", "Convolution", "--set", "impulse_response_filename=kept.wav"],
        ["--plugin", "Any", "--sidechain", "kept.wav"],
        ["--plugin", "Any", "--preset", "kept.wav"],
        ["--chain", "chains/room.toml"],
        ["--chain", "kept.wav"],
    ],
)
def test_no_file_that_a_chain_reads_is_replaced(refused, take, options):
    Path("chains").mkdir()
    Path("chains/room.toml").write_text(
        'version = 1\n[[effect]]\ntype = "pedalboard"\neffect = "Convolution"\n'
        'set.impulse_response_filename = "../kept.wav"'
    )
    Path("kept.wav").write_text(before := 'version = 1\n[[effect]]\ntype = "delay"')
    assert "also an input" in refused("fx", take.path, "-o", "kept.wav", "--force", *options)
    assert Path("kept.wav").read_text() == before


def test_the_audio_behind_a_saved_analysis_is_not_replaced(run, refused, take):
    Path("a.wav").write_bytes(take.path.read_bytes())
    run("analyze", "a.wav", "-o", "a.json")
    assert "also an input" in refused("fx", "a.json", "-o", "a.wav", "--force", "--delay", "1/4")


def test_python_keeps_an_impulse_response_too(take, tmp_path):
    soundfile.write(room := tmp_path / "room.wav", clicks([0], 0.1), RATE)
    with pytest.raises(DawsyncError, match="also an input"):
        fx.Chain([pedalboard.Convolution(str(room))]).render(take.path, room, take.analysis, force=True)
