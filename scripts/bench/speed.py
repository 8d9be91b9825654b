"""Print dawsync's processor time and memory, as ratios to its peers in the same run.

    python -m scripts.bench.speed analysis --music ONE.flac TWO.mp3 --peers PYTHON

The music is joined, and cut or repeated to four minutes; without any, a synthetic band plays. madmom and
Basic Pitch need an environment of their own, which --peers names. A peer that is not there is left out.
"""

import argparse
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soundfile

import dawsync
from dawsync.audio.source import open_audio
from dawsync.audio.stems import resampled
from dawsync.render import band

RATE, SECONDS = 44100, 240
DAWSYNC = [sys.executable, "-m", "dawsync"]
PEERS = {
    "librosa": """import librosa
def work(path): librosa.beat.beat_track(y=librosa.load(path)[0])""",
    "madmom": """from madmom.features.downbeats import DBNDownBeatTrackingProcessor, RNNDownBeatProcessor
net, dbn = RNNDownBeatProcessor(), DBNDownBeatTrackingProcessor(beats_per_bar=(3, 4), fps=100)
def work(path): dbn(net(path))""",
    "Basic Pitch": """from basic_pitch.inference import ICASSP_2022_MODEL_PATH, Model, predict
model = Model(ICASSP_2022_MODEL_PATH)
def work(path): predict(path, model)""",
}
# A peer stays alive, so that it is timed warm. It answers each path with the processor time that it took.
_SERVE = """import sys, time
answers, sys.stdout = sys.stdout, sys.stderr
{}
for line in sys.stdin:
    began = time.process_time(); work(line.strip())
    print(time.process_time() - began, file=answers, flush=True)"""
_320_KBIT = {"compression_level": 0, "bitrate_mode": "CONSTANT"}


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
    options = _320_KBIT if path.endswith(".mp3") else {}
    with soundfile.SoundFile(path, "w", RATE, 2, **options) as file:
        for block in np.array_split(audio, 200) * times:
            file.write(block)


def four_minutes(music: list[str]) -> np.ndarray:
    """In stereo, of these files or else of a synthetic band."""
    if not music:
        beats = band.drifting_beats(SECONDS - 1, bpm=112, drift=0.1, start=0.5)
        played = band.play(beats, np.arange(len(beats)) % 4 + 1, looseness=0.003, tail=2)
        return np.resize(played, SECONDS * RATE)[:, None] * np.float32([0.7, 0.55])
    parts = [resampled(open_audio(path), RATE).read()[:, :2] for path in music]
    joined = np.concatenate([np.broadcast_to(part, (len(part), 2)) for part in parts])
    return np.resize(joined, (SECONDS * RATE, 2)).clip(-1, 1)


@contextlib.contextmanager
def peer(name: str, python: str) -> Iterator[Callable[[str], float] | None]:
    """Yields what times the peer on a file, or None if it does not run."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([python, "-c", _SERVE.format(PEERS[name])], bufsize=0, **pipes) as child:

        def seconds(path: str) -> float:
            child.stdin.write(f"{path}\n".encode())
            return float(child.stdout.readline())

        try:
            seconds("short.wav")
        except (ValueError, BrokenPipeError):
            print(f"{name} does not run in {python}, and is left out", file=sys.stderr)
            yield None
        else:
            yield seconds


def analysis(args: argparse.Namespace, audio: np.ndarray) -> None:
    def decode() -> None:
        for _ in open_audio("a.mp3").blocks():
            pass

    write("a.mp3", audio)
    works = {
        "WAV": lambda: cpu(lambda: dawsync.analyze("a.wav"), 1),
        "MP3": lambda: cpu(lambda: dawsync.analyze("a.mp3"), 1),
        "decoding the MP3": lambda: cpu(decode, 1),
    }
    with peer("librosa", args.peers) as librosa:
        works |= {"librosa": lambda: librosa("a.mp3")} if librosa else {}
        # In turns, so that a busy spell of the machine slows all alike. The first turn warms up.
        turns = [[work() for work in works.values()] for _ in range(args.turns + 1)][1:]
    took = dict(zip(works, np.median(turns, axis=0), strict=True))
    print("processor time:", ", ".join(f"{name} {seconds:.3f} s" for name, seconds in took.items()))
    print(
        f"from the MP3, we take {took['MP3'] / took['decoding the MP3']:.2f} times as long as decoding alone"
    )
    if librosa:
        print(f"from the MP3, librosa takes {took['librosa'] / took['MP3']:.2f} times as long as we do")
    with peer("madmom", args.peers) as madmom:
        if madmom:
            theirs = madmom("a.wav")
            print(
                f"from the WAV, madmom takes {theirs:.1f} s, {theirs / took['WAV']:.0f} times as long as we do"
            )


def notes(args: argparse.Namespace, audio: np.ndarray) -> None:
    with peer("Basic Pitch", args.peers) as basic_pitch:
        if basic_pitch:
            ratio = basic_pitch("a.wav") / cpu(lambda: dawsync.transcribe("a.wav"), 2)
            print(f"Basic Pitch takes {ratio:.1f} times as long as we do")


def commands(args: argparse.Namespace, audio: np.ndarray) -> None:
    write("a.mp3", audio)
    print(f"--help: {min(command(*DAWSYNC, '--help')[0] for _ in range(3)):.2f} s")
    # Empty caches stand for a new install.
    caches = dict.fromkeys(("NUMBA_CACHE_DIR", "PYTHONPYCACHEPREFIX"), os.path.abspath("caches"))
    caches["PYTHONDONTWRITEBYTECODE"] = ""
    cold, *later = (command(*DAWSYNC, "analyze", "a.mp3", **caches)[0] for _ in range(4))
    warm = min(later)
    theirs = min(
        command(args.peers, "-c", "import librosa as l; l.beat.beat_track(y=l.load('a.mp3')[0])")[0]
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

    audio = audio.mean(axis=1)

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
    parts = {part.__name__: part for part in (analysis, notes, commands, length, effects, live, library)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--music", nargs="+", default=[], metavar="FILE", help="recordings to measure on")
    parser.add_argument(
        "--peers", type=os.path.abspath, default=sys.executable, help="a Python that has the peers"
    )
    parser.add_argument("--turns", type=int, default=9, help="of which the median counts")
    parser.add_argument("--hours", type=float, default=3, help="of simulated live audio")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(parts)}")
    try:
        audio = four_minutes(args.music)
    except dawsync.DawsyncError as error:
        sys.exit(str(error))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["DAWSYNC_CACHE"] = folder
        write("a.wav", audio)
        write("short.wav", audio[: 5 * RATE])
        for name in args.parts:
            parts[name](args, audio)


if __name__ == "__main__":
    main()
