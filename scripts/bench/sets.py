"""Print one table of docs/figures.md: a row for each folder of labelled audio, and then their mean."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import dawsync
from dawsync.audio.source import is_audio, open_audio
from dawsync.evaluate import metrics, runs
from dawsync.formats import labels
from dawsync.timeline.grid import Grid

from .user import RIGHT_F, User

Row = dict[str, float]
_LIVE_BLOCK_SECONDS = 512 / 44100
_LATEST_USEFUL_SECONDS = 0.05  # after a beat, for announcing it
_SAME_BPM = 0.1
_CORRECTIONS = 3


def offline(task: str, audio: Path, label: Path, **options: str) -> Row:
    row = runs.score(runs.Case(task, audio, label), options)
    return row | ({"right": min(row["F"], row["down"]) >= RIGHT_F} if "down" in row else {})


def live(audio: Path, label: Path, **options: str) -> Row:
    recording, beats = open_audio(audio), []
    analyzer, samples = dawsync.LiveAnalyzer(recording.sample_rate, **options), recording.read()
    block = round(_LIVE_BLOCK_SECONDS * recording.sample_rate)
    for end in range(block, len(samples), block):
        too_old = end / recording.sample_rate - _LATEST_USEFUL_SECONDS
        events = analyzer.process(samples[end - block : end])
        beats += [
            (event.time, event.position) for event in events if event.kind == "beat" and event.time >= too_old
        ]
    times, positions = np.reshape(beats, (-1, 2)).T
    truth, has_bars = labels.read_beats(label)
    return metrics.score_beats(
        truth, Grid(times, positions.astype(int), np.ones(1), np.ones(1)), with_bars=has_bars
    )


def corrections(audio: Path, label: Path, **options: str) -> Row:
    user, analysis = User(*labels.read_beats(label)), dawsync.analyze(audio, **options)
    tapped = user.scores(user.tapped(analysis))
    row = {"at once": user.scores(analysis)["right"], "tapped": tapped["right"], "F tapped": tapped["F"]}
    for made in range(1, _CORRECTIONS + 1):
        if not user.scores(analysis)["right"]:
            analysis = user.corrected(analysis)
        row[f"after {made}"] = user.scores(analysis)["right"]
    return row


def loops(audio: Path, label: Path, **options: str) -> Row:
    truth, found = float(label.read_text().split()[0]), dawsync.analyze(audio, **options).bpm or 0
    fits = [abs(found * factor - truth) <= _SAME_BPM for factor in (1, 2, 1 / 2)]
    return {"exact": fits[0], "or double or half": any(fits)}


TABLES: dict[str, tuple[Callable[..., Row], str, tuple[str, ...]]] = {
    "beats": (partial(offline, "beats"), ".beats", ("right", "F", "down", "F25", "CMLt", "Acc1", "Acc2")),
    "corrections": (corrections, ".beats", ("at once", "after 1", "after 3", "tapped", "F tapped")),
    "loops": (loops, ".bpm", ("exact", "or double or half")),
    "live": (live, ".beats", ("F", "down")),
    "onsets": (partial(offline, "onsets"), ".onsets", ("F25", "F")),
    "notes": (partial(offline, "notes"), ".notes", ("F", "Foff")),
    "drums": (partial(offline, "drums"), ".drums", ("F3", "F5")),
}
"""Each table's scorer, the suffix of its labels, and its columns."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("folders", nargs="+", type=Path)
    for option in ("--method", "--model", "--instrument"):
        parser.add_argument(option, default=argparse.SUPPRESS)
    options = vars(parser.parse_args())
    (score, suffix, columns), folders = TABLES[options.pop("table")], options.pop("folders")
    warnings.simplefilter("ignore")

    def show(name: str, files: int, row: Row) -> None:
        print(
            name, files, *(f"{row[key]:.3f}" if key in row else "" for key in columns), sep=" | ", flush=True
        )

    print("Set", "Files", *columns, sep=" | ")
    means, total = [], 0
    for folder in folders:
        files = [
            path for path in sorted(folder.glob("*")) if is_audio(path) and path.with_suffix(suffix).exists()
        ]
        if not files:
            parser.error(f"{folder}: holds no audio with a {suffix} file beside it")
        means.append(runs.mean([score(path, path.with_suffix(suffix), **options) for path in files]))
        total += len(files)
        show(folder.name, len(files), means[-1])
    show("mean", total, runs.mean(means))


if __name__ == "__main__":
    main()
