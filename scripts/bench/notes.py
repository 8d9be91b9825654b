"""Print each instrument's speed and memory beside Basic Pitch's, or score guitars and basses on renders.

The renders use instruments that no network was trained on. They need the data of docs/training.md.
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import soundfile

import dawsync
from dawsync.evaluate import metrics, runs
from dawsync.notes.instruments import INSTRUMENTS
from dawsync.timeline.notes import as_array

RATE = 44100
_WORK = {
    "dawsync": "import dawsync\ndef work(path): dawsync.transcribe(path, instrument=sys.argv[3])",
    "Basic Pitch": """from basic_pitch.inference import ICASSP_2022_MODEL_PATH, Model, predict
model = Model(ICASSP_2022_MODEL_PATH)
def work(path): predict(path, model)""",
}
# The first file loads everything, and the second is timed. A child's rusage would start at its parent's peak.
_MEASURE = """import sys, time
{}
work(sys.argv[1]); began = time.process_time(); work(sys.argv[2])
print(time.process_time() - began, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])"""
_TAKE_SECONDS = 8.0
_BASSES = ("fingered bass", "picked bass", "plucked double bass")


def speed(args: argparse.Namespace) -> None:
    """Times real time on one core, and the peak memory, at each length."""
    with tempfile.TemporaryDirectory() as folder:
        warm_up, *files = (_tune(Path(folder, f"{s}.wav"), s) for s in (2, *args.seconds))
        rows = [(name, sys.executable, "dawsync") for name in args.instruments]
        if args.peers:
            rows.append(("Basic Pitch", args.peers, "Basic Pitch"))
        for name, python, system in rows:
            cells = []
            for seconds, file in zip(args.seconds, files, strict=True):
                command = [python, "-c", _MEASURE.format(_WORK[system]), warm_up, file, name]
                said = subprocess.run(command, capture_output=True, check=True).stdout
                taken, kilobytes = map(float, said.split()[-2:])
                cells.append(f"{seconds} s: {seconds / taken:4.0f} x, {kilobytes / 1024:4.0f} MB")
            print(f"{name:<12}", *cells, sep="   ", flush=True)


def _tune(path: Path, seconds: int) -> Path:
    """Three notes a second, with a sawtooth's partials."""
    rng, time = np.random.default_rng(0), np.arange(RATE // 3) / RATE
    partials = np.arange(1, 8)[:, None]
    notes = [
        (np.sin(2 * np.pi * 110 * 2 ** (step / 12) * partials * time) / partials).sum(0) for step in range(12)
    ]
    with soundfile.SoundFile(path, "w", RATE, 1) as file:
        for step in rng.integers(12, size=3 * seconds):
            file.write(0.3 * notes[step] * np.exp(-5 * time))
    return path


def rendered(args: argparse.Namespace) -> None:
    """The mean scores of takes on a classical guitar and on three basses, from held-out MIDI."""
    from scripts.train.build import Workshop
    from scripts.train.synth import effects, ensemble, multisamples, song

    studio = Workshop(args.data).held_out_studio()
    for instrument, players, part in (
        ("guitar", ("classical guitar",), ensemble.guitar_part),
        ("bass", _BASSES, ensemble.bass_part),
    ):
        rows: dict[str, list[dict[str, float]]] = {instrument: [], "piano": []}
        for take in range(args.takes):
            rng = np.random.default_rng(take)
            notes = part(rng, studio, _TAKE_SECONDS)
            player = multisamples.recorded(studio.sounds, players[take % len(players)])
            audio = ensemble.guitar(rng, player, notes, _TAKE_SECONDS + 1)
            audio = 0.1 * effects.hiss(rng, effects.room(rng, audio, 3, -15, 0.8), -50)
            for name, scores in rows.items():
                with warnings.catch_warnings(action="ignore"):
                    found = dawsync.transcribe(audio, sample_rate=song.RATE, instrument=name)
                scores.append(metrics.score_notes(notes[:, :3], as_array(found)))
        for name, scores in rows.items():
            print(
                f"{instrument} as {name}:",
                *(f"{key} {value:.3f}" for key, value in runs.mean(scores).items()),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("speed", "rendered"))
    parser.add_argument("--instruments", nargs="*", default=["auto", *INSTRUMENTS])
    parser.add_argument("--seconds", type=int, nargs="+", default=[60, 600])
    parser.add_argument("--peers", help="a Python that has Basic Pitch")
    parser.add_argument("--data", type=Path, default=Path("data"), help="where the sources are kept")
    parser.add_argument("--takes", type=int, default=18)
    args = parser.parse_args()
    {"speed": speed, "rendered": rendered}[args.part](args)


if __name__ == "__main__":
    main()
