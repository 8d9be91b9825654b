"""Time the live clock and an instrument as other programs see them. Needs root, on Linux.

Name some of the parts (network, jack, pulseaudio, instrument) to run only those.
"""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from dawsync import LiveAnalyzer, Note, effects
from dawsync.dsp.peaks import nearest
from dawsync.live import inputs, session
from dawsync.live.link import LinkOutput
from dawsync.live.osc import OscOutput
from dawsync.render import band
from scripts.bench.servers import DAWSYNC, RATE, Studio

_SETTLED_SECONDS = 15
_STARTS = 20
_JACK_PERIOD = 256
_AUDIBLE = 1e-3


def drifting(first_bpm: float, last_bpm: float, count: int) -> np.ndarray:
    return 0.5 + np.append(0, np.cumsum(60 / np.linspace(first_bpm, last_bpm, count)))


def write_take(path: str | Path, beats: np.ndarray) -> None:
    soundfile.write(path, band.play(beats, np.arange(len(beats)) % 4 + 1, tail=0.2), RATE)


def perform(beats: np.ndarray, settled: float) -> None:
    """Play a file live, to an OSC receiver and a second Link peer."""
    import link

    with (
        tempfile.NamedTemporaryFile(suffix=".wav") as file,
        socket.socket(type=socket.SOCK_DGRAM) as receiver,
    ):
        write_take(file.name, beats)
        receiver.bind(("127.0.0.1", 0))
        source, peer, origins, arrivals, states = inputs.from_file(file.name), link.Link(93), [], [], []
        peer.enabled = True

        def blocks() -> Iterator[inputs.Block]:
            for block in source.blocks:
                origins.append(block.wall_time - len(block.samples) / RATE)
                state = peer.captureAppSessionState()
                states.append(
                    (time.perf_counter(), state.tempo(), state.phaseAtTime(peer.clock().micros(), 1))
                )
                yield block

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


def network(studio: Studio) -> None:
    LiveAnalyzer(RATE).process(np.zeros(RATE))
    print("steady at 124 BPM")
    perform(np.arange(0.5, 45, 60 / 124), _SETTLED_SECONDS)
    print("drifting from 116 to 122 BPM")
    perform(drifting(116, 122, 90), _SETTLED_SECONDS)


def jack(studio: Studio) -> None:
    """A take is played into JACK, and our MIDI clock is recorded on the same sample clock."""
    beats = drifting(116, 122, 50)
    write_take(take := studio.folder / "take.wav", beats)
    for device in ("system", "band"):
        with studio.jack(_JACK_PERIOD), studio.band(take) as player:
            with studio.running(*DAWSYNC, "live", "--input", device, "--midi", "band:midi") as live:
                live.stderr.readline()
                studio.run("jack_connect", "band:out", "PortAudio:in_0")
                player.play()
                player.wait()
            recorded = player.leave()
        start = [data for _, data in recorded].index(b"\xfa")
        quarters = np.array([time for time, data in recorded[start:] if data == b"\xf8"])[::24]
        quarters = quarters[quarters < beats[-1] + 0.1]
        late = 1000 * (quarters - beats[nearest(beats, quarters)])
        print(
            f"JACK, from {device}: {len(late)} quarters; median error {np.median(np.abs(late)):.1f} ms "
            f"({np.median(late):+.1f} ms with its sign); 90% within {np.percentile(np.abs(late), 90):.1f} ms"
        )


def pulseaudio(studio: Studio) -> None:
    clean = 0
    with studio.pulseaudio():
        for attempt in range(_STARTS):
            with studio.running(*DAWSYNC, "live", "--input", "pulse") as live:
                is_listening = "Listening" in live.stderr.readline()
                time.sleep(attempt / _STARTS)
                live.send_signal(signal.SIGINT if attempt % 2 else signal.SIGTERM)
                clean += is_listening and live.wait() == 0 and not live.stderr.read()
    print(f"PulseAudio: {clean} of {_STARTS} starts and stops were clean")


def instrument(studio: Studio) -> None:
    """Needs the plugins of .ci/install-plugins."""
    beats = drifting(90, 130, 95)
    notes = [Note(time, time + 0.1, 48 + index % 12, 100) for index, time in enumerate(beats)]
    for transport in (False, True):
        sound = effects.Instrument("Nekobi", transport=transport).apply(notes)[:, 0]
        loud = np.flatnonzero(np.abs(sound) > _AUDIBLE) / RATE
        starts = loud[np.diff(loud, prepend=-1) > 0.03]
        worst = 1000 * np.abs(starts[nearest(starts, beats)] - beats).max()
        print(
            f"Nekobi, transport={transport}: {len(starts)} of {len(beats)} notes, at worst {worst:.2f} ms off"
        )


def main() -> None:
    # Link multicasts on every interface, so it runs only where there is nothing but loopback.
    if "--inside" not in sys.argv:
        again = sys.executable, "-m", "scripts.bench.stage", "--inside", *sys.argv[1:]
        os.execvp("unshare", ["unshare", "--net", *again])
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        raise SystemExit("this namespace has other interfaces than loopback")
    subprocess.run(["ip", "link", "set", "lo", "up", "multicast", "on"], check=True)
    parts = {part.__name__: part for part in (network, jack, pulseaudio, instrument)}
    for name in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Studio(Path(folder)))


if __name__ == "__main__":
    main()
