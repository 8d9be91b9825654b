"""Real plugins under DawDreamer: the tempo, side chains and VST2s."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.effects.plugins.conftest import BEATS, ECHO_ONLY
from tests.music import RATE, clicks, count, errors, peaks, steady

pytestmark = pytest.mark.system
LSP_COMPRESSOR = ["lsp-plugins", "--name", "Sidechain Compressor Stereo", "--set", "sidechain_type=external"]
ZAM_SETTINGS = ["--set", "sidechain=on", "--set", "threshold_db=-16"]


@pytest.mark.parametrize(
    "plugin",
    [
        ["ZamDelay", "--set", "sync_bpm=on", "--set", "divisor=3", *ECHO_ONLY],
        ["syncdelay", "--set", "delay=1/4"],
    ],
    ids=lambda words: words[0],
)
def test_a_plugin_that_follows_the_transport(run, glide, plugin):
    said = run(*glide, "--plugin", *plugin, "--transport", "--tail", "2").err
    # The plugin takes its time from the present tempo, which is a beat's change ahead of the past's.
    assert np.abs(errors(peaks(soundfile.read("out.wav")[0][:, 0]), BEATS[1:])).max() < 0.005
    assert "cannot pass on" not in said


def test_a_meter_that_the_host_cannot_pass_on_is_named(run):
    beats = steady(100, 5)
    soundfile.write("a.wav", clicks([0.5], 5), RATE)
    np.savetxt("a.beats", np.column_stack([beats, count(beats, 3)]))
    said = run("fx", "a.wav", "--beats", "a.beats", "-o", "b.wav", "--plugin", "syncdelay", "--transport").err
    assert "cannot pass on 3/4" in said


@pytest.mark.parametrize(
    "plugin", [LSP_COMPRESSOR, ["/usr/lib/vst/ZamComp-vst.so", *ZAM_SETTINGS]], ids=["LSP", "Zam VST2"]
)
def test_a_side_chain_at_another_rate_ducks_the_sound_on_time(run, glide, plugin):
    soundfile.write("a.wav", 0.1 * np.sin(np.arange(3 * RATE) / 10)[:, None] * [1, 1], RATE, "FLOAT")
    np.savetxt("a.beats", steady(120, 3))
    soundfile.write("key.wav", np.append(np.zeros(48000), 0.9 * np.sin(np.arange(48000) / 5)), 48000)
    run(*glide, "--plugin", *plugin, "--sidechain", "key.wav", "--tail", "0")
    levels = np.abs(soundfile.read("out.wav")[0]).reshape(30, -1, 2).max(axis=1)
    assert levels[:10] == pytest.approx(0.1, abs=0.002)
    assert levels[11:20].max() < 0.07 and levels[-1].min() > 0.09


def test_a_plugin_that_crashes_pedalboard_is_still_described(run):
    assert "sidechain_type" in run("plugins", *LSP_COMPRESSOR).out


def test_a_plugin_without_a_side_chain_says_so(refused, glide):
    assert "has no side chain" in refused(*glide, "--plugin", "syncdelay", "--sidechain", "a.wav")


def test_a_vst2_is_synced_by_its_own_units(run, glide):
    assert "1 to 8000 ms (can --sync)" in run("plugins", "/usr/lib/vst/ZamDelay-vst.so").out
    run(
        *glide, "--plugin", "/usr/lib/vst/ZamDelay-vst.so", "--sync", "time_ms=1/4", *ECHO_ONLY, "--tail", "2"
    )
    assert np.abs(errors(peaks(soundfile.read("out.wav")[0][:, 0]), BEATS[1:])).max() < 0.002


def test_a_file_that_dawdreamer_cannot_load(refused, glide):
    Path("A.so").write_text("no plugin")
    assert "A.so: DawDreamer cannot run it" in refused(*glide, "--plugin", "A.so")


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import dawsync, numpy\n"
        "chain = dawsync.effects.Chain([dawsync.effects.Plugin('syncdelay', transport=True)], tail_seconds=0)\n"
        "print(len(chain.apply(numpy.ones(999), dawsync.TempoMap.constant(90), sample_rate=44100)))"
    )
    assert subprocess.run([sys.executable, script], capture_output=True, text=True).stdout == "999\n"
