"""The commands in real time, with real receivers on loopback."""

import contextlib
import itertools
import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage

from dawsync.live import playback
from dawsync.live.osc import OscOutput
from tests.music import RATE, analysis_of, assert_same_times, bars, count, errors, play, steady

DAWSYNC = [sys.executable, "-m", "dawsync"]
INTEGRATIONS = Path(__file__).parents[2] / "integrations"
SONG = analysis_of(0.2 + np.cumsum([0] + [0.25] * 7 + [0.3] * 6), bars(4, 3, 4, 3), onsets=np.array([0.2]))


@pytest.fixture
def receiver():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(0.2)
        yield udp


def address(udp):
    return "{}:{}".format(*udp.getsockname())


def received(udp):
    messages = []
    with contextlib.suppress(TimeoutError):
        while True:
            messages.append(OscMessage(udp.recv(999)))
    return [(message.address, *message.params) for message in messages]


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        return udp.getsockname()[1]


def test_play_sends_the_exact_map(run, receiver):
    SONG.save("a.json")
    lines = [
        json.loads(line)
        for line in run("play", "a.json", "--osc", address(receiver), "--from", "0.1").out.splitlines()
    ]
    assert_same_times([line["time"] for line in lines if line["kind"] == "beat"], SONG.beats, 1e-4)
    messages = received(receiver)
    assert messages[:5] == [
        ("/dawsync/lock", 1, "locked"),
        ("/dawsync/beat", 1, 240),
        ("/dawsync/bar", 1),
        ("/dawsync/tempo", 240),
        ("/dawsync/onset", pytest.approx(0.2)),
    ]
    assert [m[1] for m in messages if m[0] == "/dawsync/beat"] == list(SONG.grid.positions)
    assert [m[1] for m in messages if m[0] == "/dawsync/tempo"] == [240, 200]


@pytest.mark.parametrize(
    ("preset", "path"), [("reaper", "/tempo/raw"), ("abletonosc", "/live/song/set/tempo")]
)
def test_presets(receiver, preset, path):
    with contextlib.closing(OscOutput(address(receiver), preset)) as output:
        for message in playback.messages(SONG, 0):
            output.send(message, 0)
    assert received(receiver) == [(path, 240), (path, 200)]


def test_unknown_devices_and_ports_list_the_known(run, take):
    assert "the ports are" in run("play", take.path, "--midi", "no such port", status=1).err
    said = run("live", "--input", "no such device", status=1).err
    assert "the devices are" in said or "libportaudio2" in said


def test_raw_input_gives_flushed_lines_and_survives_junk_and_ctrl_c(take):
    port = free_port()
    command = [
        *DAWSYNC,
        "live",
        "--input",
        "-",
        "--format",
        "f32le",
        "--listen",
        str(port),
        "--osc",
        f"127.0.0.1:{free_port()}",
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert b"Listening" in process.stderr.readline()
        process.stdin.write(np.append(np.full(99, np.nan), take.audio[: 8 * RATE]).astype("<f4").tobytes())
        process.stdin.flush()
        lines = map(json.loads, process.stdout)
        assert next(line for line in lines if line["kind"] == "beat")["bpm"] == pytest.approx(109, abs=4)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
            for packet in (
                b"\xff/x",
                b"#bundle\0" + b"\0" * 8 + b"\xff\xff\xff\xfc/a",
                b"/dawsync/hold\0\0\0,\0\0\0",
            ):
                udp.sendto(packet, ("127.0.0.1", port))
        assert any(line.get("state") == "held" for line in lines)
        process.send_signal(signal.SIGINT)
        assert (process.wait(20), process.stderr.read()) == (0, b"")


def test_a_file_at_real_speed_gives_its_beats_ahead_of_time(run, receiver):
    beats = steady(126, 10)
    soundfile.write("a.wav", play(beats, tail=0.2), RATE)
    lines = [
        json.loads(line)
        for line in run("live", "--input", "a.wav", "--osc", address(receiver)).out.splitlines()
    ]
    sent = [line for line in lines if line["kind"] == "beat"]
    assert np.median(np.abs(errors([line["time"] for line in sent], beats[beats > 6]))) < 0.01
    assert [m[1] for m in received(receiver) if m[0] == "/dawsync/beat"] == [
        line["position"] for line in sent
    ]


PEER = """
import link, sys, time
peer = link.Link(93); peer.startStopSyncEnabled = peer.enabled = True
while True:
    now, state = peer.clock().micros(), peer.captureAppSessionState()
    print(time.time(), state.tempo(), state.phaseAtTime(now, float(sys.argv[1])), int(state.isPlaying()), flush=True)
    time.sleep(0.05)
"""


@pytest.mark.system
@pytest.mark.parametrize(
    ("flags", "bar_beats", "quarters"),
    [("--link", 4, 1), ("--link-force --link-transport", 2, 1.5)],
    ids=["4/4", "6/8"],
)
def test_a_real_link_peer_follows(tmp_path, flags, bar_beats, quarters):
    """Link multicasts on every interface, so both peers run in a namespace that has only loopback."""
    beats = 0.3 + np.append(0, np.cumsum(60 / np.linspace(120, 123, 32)))
    analysis_of(beats, count(beats, bar_beats), quarters).save(tmp_path / "a.json")
    (tmp_path / "peer.py").write_text(PEER)
    script = f"""
        ip link set lo up multicast on; "$0" peer.py {bar_beats * quarters} >peer.log & trap "kill $!" EXIT
        sleep 1; "$0" -m dawsync play a.json {flags}; sleep 0.3
    """
    with subprocess.Popen(
        ["unshare", "--net", "sh", "-ec", script, sys.executable], cwd=tmp_path, stdout=subprocess.PIPE
    ) as process:
        origin = min(time.time() - json.loads(line)["time"] for line in process.stdout if b"beat" in line)
    at, bpm, phase, playing = np.loadtxt(tmp_path / "peer.log").T
    late = (at - origin > beats[-12]) & (at - origin < beats[-1])
    cycle = bar_beats if "force" in flags else 1
    ahead = phase / quarters - np.interp(at - origin, beats, np.arange(len(beats)))
    assert np.abs((ahead + cycle / 2) % cycle - cycle / 2)[late].max() * 0.5 < 0.02
    assert np.abs(bpm / quarters - np.interp(at - origin, beats[:-1], 60 / np.diff(beats)))[late].max() < 0.5
    assert [state for state, _ in itertools.groupby(playing)] == ([0, 1, 0] if "transport" in flags else [0])


@pytest.mark.system
def test_the_pure_data_patch(run, tmp_path):
    SONG.save("a.json")
    port = free_port()
    patch = (INTEGRATIONS / "puredata/dawsync.pd").read_text().replace("listen 9000", f"listen {port}")
    Path("a.pd").write_text(
        patch + "#X obj 0 0 r dawsync-beat;\n#X obj 0 0 print beat;\n#X connect 19 0 20 0;\n"
    )
    with subprocess.Popen(
        ["pd", "-nogui", "-nosound", "-nomidi", "-nrt", "-stderr", "a.pd"], stderr=subprocess.PIPE, text=True
    ) as pd:
        time.sleep(1.5)
        run("play", "a.json", "--osc", port)
        pd.terminate()
        printed = [line.split()[1:] for line in pd.stderr if line.startswith("beat:")]
    assert [int(position) for position, _ in printed] == list(SONG.grid.positions)
