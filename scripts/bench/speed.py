"""Print dawsync's processor time and memory, as ratios to its peers in the same run.

librosa runs in this process. madmom and Basic Pitch need an environment of their own: --peers.
"""

import argparse
import cProfile
import os
import pstats
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile

import dawsync
from dawsync.render import band

RATE = 44100
DAWSYNC = [sys.executable, "-m", "dawsync"]
STAGES = {
    "decoding": "blocks",
    "resampling": "resample_chunk",
    "spectrograms": "_transform",
    "network": "logits",
    "decoder": "find_grid",
}
PEERS = {
    "madmom": """from madmom.features.downbeats import *
net, dbn = RNNDownBeatProcessor(), DBNDownBeatTrackingProcessor(beats_per_bar=(3, 4), fps=100)
began = time.process_time(); dbn(net(sys.argv[1]))""",
    "Basic Pitch": """from basic_pitch.inference import *
model = Model(ICASSP_2022_MODEL_PATH); predict(sys.argv[2], model)
began = time.process_time(); predict(sys.argv[1], model)""",
}


def cpu(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several runs, so the first warms up."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def command(*words: object, **environment: str) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of processor time, and the peak memory in MB."""
    measure = "import os, subprocess as s, sys; p = s.Popen(sys.argv[1:], stdout=s.DEVNULL); _, c, u = os.wait4(p.pid, 0); print(u[0] + u[1], u[2]); sys.exit(c > 0)"
    began = time.perf_counter()
    # Through a small process, since a child's peak starts at its parent's.
    said = subprocess.run(
        [sys.executable, "-Sc", measure, *map(str, words)],
        env=os.environ | environment,
        capture_output=True,
        check=True,
    )
    seconds, kilobytes = map(float, said.stdout.split())
    return time.perf_counter() - began, seconds, kilobytes / 1024


def write(path: str, audio: np.ndarray, times: int = 1) -> None:
    with soundfile.SoundFile(path, "w", RATE, 2) as file:
        for block in np.array_split(audio, 200) * times:
            file.write(block[:, None] * [0.7, 0.55])


def analysis(args: argparse.Namespace, audio: np.ndarray) -> None:
    import librosa

    write("a.mp3", audio)
    works = (
        lambda: dawsync.analyze("a.mp3"),
        lambda: librosa.beat.beat_track(y=librosa.load("a.mp3")[0]),
        lambda: soundfile.read("a.mp3", dtype="float32"),
        lambda: dawsync.analyze("a.wav"),
    )
    # In turns, so that a busy spell of the machine slows all alike.
    ours, theirs, decoding, wav = np.median([[cpu(work, 1) for work in works] for _ in range(11)], axis=0)
    print(
        f"analyze, MP3: {ours:.2f} s = {ours / theirs:.2f} of librosa's = {ours / decoding:.1f} times decoding alone; WAV: {wav:.2f} s"
    )
    with cProfile.Profile() as profile:
        dawsync.analyze("a.mp3")
    stats = pstats.Stats(profile).get_stats_profile()
    print(
        "  shares:",
        *(
            f"{stage} {stats.func_profiles[name].cumtime / stats.total_tt:.0%}"
            for stage, name in STAGES.items()
        ),
    )
    notes = cpu(lambda: dawsync.transcribe("a.wav"), 2) if args.peers else 0
    for (peer, code), time_of_ours in zip(PEERS.items() if args.peers else (), (wav, notes), strict=False):
        script = f"import sys, time\n{code}\nprint(time.process_time() - began)"
        said = subprocess.run(
            [args.peers, "-c", script, "a.wav", "short.wav"], capture_output=True, check=True
        ).stdout
        print(f"{peer} takes {float(said.split()[-1]) / time_of_ours:.1f} times as long as we do")


def commands(args: argparse.Namespace, audio: np.ndarray) -> None:
    write("a.mp3", audio)
    print(f"--help: {min(command(*DAWSYNC, '--help')[0] for _ in range(3)):.2f} s")
    # Empty caches stand for a new install.
    caches = dict.fromkeys(("NUMBA_CACHE_DIR", "PYTHONPYCACHEPREFIX"), os.path.abspath("caches"))
    caches["PYTHONDONTWRITEBYTECODE"] = ""
    cold, *later = (command(*DAWSYNC, "analyze", "a.mp3", **caches)[0] for _ in range(4))
    warm = min(later)
    theirs = min(
        command(sys.executable, "-c", "import librosa as l; l.beat.beat_track(y=l.load('a.mp3')[0])")[0]
        for _ in range(2)
    )
    print(f"whole command: {cold:.1f} s the first time, then {warm:.2f} s = {warm / theirs:.2f} of librosa's")
    dawsync.analyze("a.wav").save("a.json")
    saved = dawsync.load("a.json")
    print(
        f"slowest edit: {cpu(lambda: dawsync.load('a.json').pin_beat(saved.beats[99] + 0.27).save('b.json', force=True)):.2f} s"
    )


def length(args: argparse.Namespace, audio: np.ndarray) -> None:
    for name, times in (("2", 0.5), ("20", 5), ("120", 30)):
        write(f"{name}.wav", audio[: int(len(audio) * min(times, 1))], max(int(times), 1))
    _, seconds, memory = command(*DAWSYNC, "analyze", "120.wav", "-o", "120.json")
    beats = dawsync.load("120.json").beats
    first, last = beats[5:105], beats[np.searchsorted(beats, beats[5] + 29 * len(audio) / RATE - 0.1) :][:100]
    print(
        f"two hours: {seconds:.0f} s, {memory:.0f} MB; the last beats are {1000 * np.abs(last - first - 29 * len(audio) / RATE).max():.1f} ms off the first"
    )
    for line in (
        "analyze {0}.wav -o {0}.json",
        "export {0}.wav -o x.mid",
        "click {0}.wav -o x.wav",
        "view {0}.wav -o x.html",
        "slice {0}.wav -o x",
        "notes {0}.wav -o x.mid",
        "warp {0}.wav -o x.wav",
        "fx {0}.wav -o x.wav --analysis {0}.json --delay 1/8d --reverb 1/32",
        "edit {0}.json -o x.json --pin-beat 60",
        "dj {0}.wav -o x.xml --no-cache",
        "mix {0}.wav {0}.wav -o x.wav --no-cache -j 1",
    ):
        short, long = (command(*DAWSYNC, *line.format(minutes).split(), "--force") for minutes in (2, 20))
        print(
            f"{line.split()[0]}: ten times the audio takes {long[1] / short[1]:.1f} times as long; {short[2]:.0f} and {long[2]:.0f} MB",
            flush=True,
        )


def effects(args: argparse.Namespace, audio: np.ndarray) -> None:
    import pedalboard

    from dawsync.effects.plugins.finding import find_plugin

    def plain() -> None:
        pedalboard.load_plugin(find_plugin("ZamDelay"))(audio, RATE)

    chain, found = (
        dawsync.effects.Chain([dawsync.effects.Plugin("ZamDelay", sync={"time_ms": "1/4"})]),
        dawsync.analyze("a.wav"),
    )
    ratio = cpu(lambda: chain.apply(audio, found, sample_rate=RATE)) / cpu(plain)
    print(f"a synced ZamDelay costs {ratio:.2f} times a plain one")


def live(args: argparse.Namespace, audio: np.ndarray) -> None:
    def megabytes() -> float:
        return int(Path("/proc/self/statm").read_text().split()[1]) / 256

    analyzer, times = dawsync.LiveAnalyzer(RATE), []
    analyzer.process(audio[:RATE])
    for block in np.split(audio, range(512, len(audio), 512))[:5000]:
        times.append(cpu(lambda block=block: analyzer.process(block), 1))
    print(
        f"live: {np.mean(times) * RATE / 512:.1%} of a core; the worst block took {1000 * max(times):.1f} ms of its 11.6",
        flush=True,
    )
    before = megabytes()
    for _ in range(round(args.hours * 15)):
        for block in np.array_split(audio, 240):
            analyzer.process(block)
    print(f"  after {args.hours} hours, memory has grown by {megabytes() - before:.1f} MB")


def library(args: argparse.Namespace, audio: np.ndarray) -> None:
    os.makedirs("few"), os.makedirs("many")
    for number in range(24):
        write(f"few/{number}.wav", audio[number:])
    one, two = (
        command(*DAWSYNC, "dj", "few", "-o", "x.xml", "--force", "--no-cache", "-j", jobs)[0]
        for jobs in (1, 2)
    )
    print(f"two workers are {one / two:.2f} times as fast as one")
    small = command(*DAWSYNC, "dj", "few/0.wav", "-o", "x.xml", "--force")
    for number in range(1000):  # one four-minute track under many names: the cache knows them by content
        os.link("few/0.wav", f"many/{number}.wav")
    command(*DAWSYNC, "dj", "many", "-o", "x.xml", "--force")
    seconds, _, memory = command(*DAWSYNC, "dj", "many", "-o", "x.xml", "--force")
    print(
        f"a rescan of 1000 tracks takes {seconds:.1f} s and {memory:.0f} MB (one new track: {small[2]:.0f} MB)"
    )
    shutil.rmtree("many")


def main() -> None:
    parts = {part.__name__: part for part in (analysis, commands, length, effects, live, library)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--peers", type=os.path.abspath, help="a Python that has madmom and Basic Pitch")
    parser.add_argument("--hours", type=float, default=3, help="of simulated live audio")
    args = parser.parse_args()
    beats = band.drifting_beats(239, bpm=112, drift=0.1, start=0.5)
    audio = np.resize(band.play(beats, np.arange(len(beats)) % 4 + 1, looseness=0.003, tail=2), 240 * RATE)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["DAWSYNC_CACHE"] = folder
        write("a.wav", audio)
        write("short.wav", audio[: 5 * RATE])
        for name in args.parts:
            parts[name](args, audio)


if __name__ == "__main__":
    main()
