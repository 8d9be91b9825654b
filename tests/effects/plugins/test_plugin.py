"""With the real plugins of Zam, DISTRHO, LSP, mda, Dragonfly and Steinberg, which .ci/run installs."""

import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from dawsync import effects as fx
from tests.effects.plugins.conftest import BEATS, ECHO_ONLY, build_bad_plugin
from tests.music import RATE, analysis_of, clicks, errors, peaks

pytestmark = pytest.mark.system


def test_a_synced_plugin_echoes_on_every_beat(run, glide):
    run(*glide, "--plugin", "ZamDelay.vst3", "--sync", "time_ms=1/4", *ECHO_ONLY)
    for channel in soundfile.read("out.wav")[0].T:
        assert np.abs(errors(peaks(channel), BEATS[1:])).max() < 0.002


def test_an_lfo_drives_any_parameter_whatever_the_blocks():
    lfo = {"output_gain_db": fx.Lfo("1bar", "square", 0, -20)}
    chain = fx.Chain([fx.Plugin("ZamDelay", set={"dry_wet": 0}, sync={"time_ms": "1/8"}, lfo=lfo)])
    audio, tempo = np.full(6 * RATE, 0.5, np.float32), analysis_of(BEATS)
    whole = chain.apply(audio, tempo, sample_rate=RATE)
    assert whole[np.round((BEATS[:8] + 0.2) * RATE).astype(int), 0] == pytest.approx(
        [0.5, 0.5, 0.05, 0.05] * 2, rel=0.01
    )
    stream = chain.stream(tempo, RATE, 1)
    blocks = [stream.process(block) for block in np.split(audio, [1, 70, 9000, 9001, 200000])]
    np.testing.assert_array_equal(np.concatenate([*blocks, stream.finish()]), whole)


def test_a_plugins_latency_is_compensated():
    out = fx.Chain([fx.Plugin("ZaMaximX2")]).apply(clicks([0.5], 1), analysis_of(BEATS), sample_rate=RATE)
    assert peaks(out[:, 0]) == pytest.approx([0.5], abs=1e-4)


def test_a_bundles_plugin_by_name_and_the_sources_tags(run, glide):
    with soundfile.SoundFile("a.wav", "w", RATE, 2, "FLOAT") as file:
        file.title = "Take 3"
        file.write(clicks([0.5], 1)[:, None] * [1, 1])
    np.savetxt("a.beats", [0, 1 / 3, 2 / 3])
    delay = ["--name", "Delay Compensator Stereo", "--set", "mode=time", "--sync", "time_ms=1/4"]
    run(*glide, "--plugin", "lsp-plugins", *delay, "--plugin", "DragonflyRoomReverb", "--wet", "0.2")
    with soundfile.SoundFile("out.wav") as file:
        assert file.title == "Take 3"
        assert peaks(file.read()[:, 0], 0.3) == pytest.approx([0.5 + 1 / 3], abs=0.003)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["Nothing.vst3"], "Nothing.vst3: no such plugin"),
        (["a.beats"], "does not load"),
        (["ZamDelay", "--sync", "tim=1/4"], "did you mean time_ms"),
        (["ZamDelay", "--sync", "feedback=1/4"], "no time or rate"),
        (["ZamDelay", "--sync", "time_ms=4bars"], "at 0.0 s (90.0 BPM)"),
        (["ZamDelay", "--set", "feedback=3"], "0 to 1"),
        (["Kars"], "use `dawsync instrument FILE --plugin Kars`"),
        (["mda-vst3"], "holds 34 plugins; choose one with --name: mda Ambience, mda Bandisto"),
        (["mda-vst3", "--name", "Limiter"], "did you mean mda Limiter"),
    ],
)
def test_mistakes(refused, glide, options, words):
    assert words in refused(*glide, "--plugin", *options)


def test_a_hung_plugin_ends_when_the_command_is_killed(glide):
    os.mkfifo("alive")
    build_bad_plugin('FILE *f = fopen("alive", "w"); fprintf(f, "%d\\n", getpid()); fflush(f); pause();')
    with open(os.open("alive", os.O_RDONLY | os.O_NONBLOCK)) as alive:
        with subprocess.Popen([sys.executable, "-m", "dawsync", *glide, "--plugin", "Bad.vst3"]) as command:
            select.select([alive], [], [], 60)
            command.kill()
        host = int(alive.readline())
        ended = select.select([alive], [], [], 20)[0]  # the pipe closes with its writer
    if not ended:
        os.kill(host, signal.SIGKILL)
    assert ended


@pytest.mark.parametrize(("code", "words"), [("abort();", "crashed"), ("for (;;) sleep(1);", "hangs")])
def test_a_plugin_that_crashes_or_hangs_is_named_and_leaves_no_file(refused, glide, code, words):
    build_bad_plugin(code)
    assert f"Bad.vst3: {words}" in refused(*glide, "--plugin", "Bad.vst3", "--timeout", "2")
    assert {path.name for path in Path().iterdir()} == {"a.wav", "a.beats", "Bad.vst3"}
