"""Time the live clock as an OSC receiver and a second Link peer see it. Needs root, on Linux."""

import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import soundfile

from dawsync import LiveAnalyzer
from dawsync.dsp.peaks import nearest
from dawsync.live import inputs, session
from dawsync.live.link import LinkOutput
from dawsync.live.osc import OscOutput
from dawsync.render import band

RATE = 44100


def perform(beats: np.ndarray, settled: float) -> None:
    import link

    with (
        tempfile.NamedTemporaryFile(suffix=".wav") as file,
        socket.socket(type=socket.SOCK_DGRAM) as receiver,
    ):
        soundfile.write(file.name, band.play(beats, np.arange(len(beats)) % 4 + 1, tail=0.2), RATE)
        receiver.bind(("127.0.0.1", 0))
        source, peer, origins, arrivals, states = inputs.from_file(file.name), link.Link(93), [], [], []
        peer.enabled = True

        def blocks() -> Iterator[tuple[np.ndarray, float]]:
            for block, due in source.blocks:
                origins.append(due - len(block) / RATE)
                state = peer.captureAppSessionState()
                states.append(
                    (time.perf_counter(), state.tempo(), state.phaseAtTime(peer.clock().micros(), 1))
                )
                yield block, due

        def receive() -> None:
            while data := receiver.recv(999):
                arrivals.extend([time.perf_counter()] * data.startswith(b"/dawsync/beat"))

        threading.Thread(target=receive, daemon=True).start()
        outputs = [OscOutput(str(receiver.getsockname()[1])), LinkOutput()]
        session.follow(replace(source, blocks=blocks()), LiveAnalyzer(RATE), outputs, controls=list)
        peer.enabled = False
        for output in outputs:
            output.close()
    heard, (at, bpm, phase) = np.array(arrivals) - origins[0], (np.array(states) - [origins[0], 0, 0]).T
    late = np.abs(heard[nearest(heard, beats)] - beats)
    print(f"  OSC: {np.mean(late < 0.015):.1%} of all beats within 15 ms; the first at {heard[0]:.1f} s")
    locked, bpms = (
        (at > settled) & (at < beats[-1]),
        np.interp(at, (beats[1:] + beats[:-1]) / 2, 60 / np.diff(beats)),
    )
    behind = np.abs((phase - np.interp(at, beats, np.arange(len(beats))) + 0.5) % 1 - 0.5) * 60000 / bpms
    print(
        f"  Link after {settled} s: at worst {np.abs(bpm - bpms)[locked].max():.2f} BPM and {behind[locked].max():.1f} ms off"
    )


def main() -> None:
    # Link multicasts on every interface, so it runs only where there is nothing but loopback.
    if "--inside" not in sys.argv:
        os.execvp("unshare", ["unshare", "--net", sys.executable, "-m", "scripts.bench.stage", "--inside"])
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        raise SystemExit("this namespace has other interfaces than loopback")
    subprocess.run(["ip", "link", "set", "lo", "up", "multicast", "on"], check=True)
    LiveAnalyzer(RATE).process(np.zeros(RATE))
    print("steady at 124 BPM")
    perform(np.arange(0.5, 45, 60 / 124), 15)
    print("drifting from 116 to 122 BPM")
    perform(0.5 + np.append(0, np.cumsum(60 / np.linspace(116, 122, 90))), 15)


if __name__ == "__main__":
    main()
