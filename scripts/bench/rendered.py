"""Score on renders whose MIDI files and seeds no model was trained on."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

import dawsync
from dawsync.evaluate import metrics, runs
from dawsync.features import spectra
from dawsync.neural import models
from dawsync.rhythm.decoders import joint
from dawsync.rhythm.detectors import network
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.timeline.grid import Grid
from dawsync.training.examples import unpack
from scripts.train.build import Workshop
from scripts.train.synth.compose import compose
from scripts.train.synth.perform import perform
from scripts.train.synth.song import DRUMS, RATE


def beats(args: argparse.Namespace) -> None:
    """For choosing among models: the eval folders are small."""
    model, rows = models.load(args.model), []
    for take in Workshop(args.data).examples("beats-held-out"):
        if take["has_grid"] and len(take["beats"]) > 12 and 1 in take["positions"]:
            mel, pitch = (np.expm1(unpack(take[name])) for name in ("mel", "pitch"))
            found = joint.decode(
                Evidence(
                    network.activations(*network.logits(mel, pitch, spectra.level(mel), model), np.zeros(0))
                ),
                Hints(),
            )
            rows.append(
                metrics.score_beats(
                    Grid(take["beats"], take["positions"], np.ones(1), np.ones(1)), found, with_bars=True
                )
            )
    print(len(rows), "takes:", *(f"{key}={value:.3f}" for key, value in runs.mean(rows).items()))


def loops(args: argparse.Namespace) -> None:
    """Drum loops and whole arrangements of one to eight bars, cut exactly from a running performance."""
    studio, right = Workshop(args.data).held_out_studio(), []
    while len(right) < 200:
        rng = np.random.default_rng([args.seed, len(right)])
        for _ in range(99):
            song = studio.song(rng, 20)
            bars = int(rng.choice([1, 2, 4, 8]))
            drums = [part for part in song.parts if part.program == DRUMS]
            song = replace(song, periods=np.full(len(song.periods), np.median(song.periods)))
            song.parts = drums if drums and rng.random() < 0.6 else song.parts
            lines, bpm = np.flatnonzero(song.positions == 1)[1 : bars + 2], 60 / song.periods[0]
            inside = (
                sum(np.sum((p.notes[:, 0] >= lines[0]) & (p.notes[:, 0] < lines[0] + 4)) for p in song.parts)
                if len(lines)
                else 0
            )
            if (
                len(lines) > bars
                and set(np.diff(lines)) == {4}
                and not (song.compound or song.rubato)
                and 70 <= bpm <= 180
                and inside > 3
            ):
                break
        first, last = lines[[0, -1]] * song.periods[0]
        audio = studio.record(rng, perform(rng, song, 0, steady=True), last + 0.1).audio[
            round(first * RATE) : round(last * RATE)
        ]
        found = dawsync.analyze(audio, sample_rate=RATE).bpm or 0
        right.append(min(abs(found - bpm * factor) for factor in (0.5, 1, 2)) <= 0.1)
        if not right[-1]:
            print(f"  loop {len(right) - 1}: {bars} bars at {bpm:.2f}, found {found:.2f}")
    print(
        f"{np.mean(right):.1%} of {len(right)} loops are within 0.1 BPM of their tempo, its double or its half"
    )


def style(args: argparse.Namespace) -> None:
    """Write 30 tracks of reggae that is counted in the fast way, for `dawsync train`."""
    studio = Workshop(args.data).held_out_studio()
    for number in range(30):
        rng = np.random.default_rng([args.seed, number])
        song = compose(rng, studio.corpus, 30, "reggae")
        take = studio.record(rng, perform(rng, song, 0.3), 30)
        times = np.interp(np.arange(2 * len(take.beats) - 1) / 2, np.arange(len(take.beats)), take.beats)
        path = args.data / "style" / ("learn" if number < 20 else "test") / f"{number}.flac"
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, 0.9 * take.audio / np.abs(take.audio).max(), RATE)
        np.savetxt(
            path.with_suffix(".beats"),
            np.column_stack([times, (np.arange(len(times)) + 2 * take.positions[0] - 2) % 4 + 1]),
            "%g",
        )


def main() -> None:
    tasks = {task.__name__: task for task in (beats, loops, style)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="+", choices=tasks)
    parser.add_argument("--data", type=Path, default=Path("data"))
    parser.add_argument("--model", default="beats")
    parser.add_argument("--seed", type=int, default=1001, help="1000 was used while the methods were written")
    args = parser.parse_args()
    for name in args.tasks:
        tasks[name](args)


if __name__ == "__main__":
    main()
