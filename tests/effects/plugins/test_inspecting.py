"""`dawsync plugins`, with real plugins and a real X server."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from dawsync.effects.plugins import finding
from tests.effects.plugins.conftest import ECHO_ONLY, build_bad_plugin
from tests.music import peaks

pytestmark = pytest.mark.system


def parameters(run, *words):
    return {row["name"]: row for row in json.loads(run("plugins", *words, "--json").out)}


def test_listing(run):
    assert "ZamDelay" in run("plugins").out
    rows = parameters(run, "ZamDelay")
    assert (rows["time_ms"]["unit"], rows["time_ms"]["range"]) == ("ms", [1, 8000])
    assert rows["time_ms"]["can_sync"] and not rows["feedback"]["can_sync"]


def test_a_bundle_lists_its_plugins(run):
    assert len(run("plugins", "lsp-plugins").out.splitlines()) == 184
    assert "attack" in parameters(run, "mda-vst3", "--name", "MDA dx10")


def test_a_scan_survives_a_plugin_that_crashes(run, monkeypatch):
    build_bad_plugin("abort();")
    paths = ["Bad.vst3", *map(finding.find_plugin, ("Kars", "mda-vst3", "syncdelay"))]
    monkeypatch.setattr(finding, "installed_plugins", lambda: paths)
    rows = json.loads(run("plugins", "--scan", "--json").out)
    assert [row["kind"] for row in rows] == ["broken", "instrument", "bundle", "effect"]
    assert "crashed" in rows[0]["problem"] and "Steinberg" in rows[3]["maker"]


def test_a_saved_state_is_a_preset_for_either_host(run, glide):
    run("plugins", "ZamDelay", "--set", "time_ms=100", *ECHO_ONLY, "--save", "echo.state")
    echo = "--plugin", "ZamDelay", "--preset", "echo.state"
    run(*glide, *echo, *echo, "--transport", "--tail", "0")
    assert peaks(soundfile.read("out.wav")[0][:, 0])[0] == pytest.approx(0.6, abs=0.001)


def test_presets_that_do_not_fit(run, refused, glide):
    run("plugins", "Kars", "--save", "kars.vstpreset")
    assert "--force" in refused("plugins", "Kars", "--save", "kars.vstpreset")
    assert "another plugin" in refused(*glide, "--plugin", "ZamDelay", "--preset", "kars.vstpreset")
    assert "is no .vstpreset" in refused("plugins", "ZamDelay", "--preset", "a.beats")


def test_no_display(refused, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "there is no display" in refused("plugins", "ZamDelay", "--window", "--save", "a.vstpreset")
    assert not Path("a.vstpreset").exists()


PRESS_INVERT = """
Xvfb -displayfd 3 -screen 0 1024x768x24 -nolisten tcp -nolisten unix 3>display & server=$!
trap 'kill $server' EXIT
until [ -s display ]; do sleep 0.1; done
export HOME=$PWD DISPLAY=:$(cat display)
openbox --sm-disable --startup 'touch managed' &
until [ -e managed ]; do sleep 0.1; done
"$0" -m dawsync plugins ZamDelay --window --save pressed.vstpreset & command=$!
window=$(xdotool search --sync --onlyvisible --name Pedalboard)
xdotool sleep 2 mousemove --window $window 29 27 sleep 0.3 click 1 sleep 1 key alt+F4
wait $command
"""


def test_what_is_pressed_in_the_window_is_saved(run):
    subprocess.run(
        ["unshare", "--net", "timeout", "60", "sh", "-ec", PRESS_INVERT, sys.executable], check=True
    )
    assert float(parameters(run, "ZamDelay", "--preset", "pressed.vstpreset")["invert"]["value"]) == 1
