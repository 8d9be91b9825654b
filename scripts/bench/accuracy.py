"""Score methods on folders of labelled audio; each figure is the mean of the folders."""

import argparse
import time

import numpy as np
import soundfile

import dawsync
from dawsync.evaluate import metrics, runs
from dawsync.formats import labels
from dawsync.notes.methods import METHODS as NOTES
from dawsync.onsets.methods import METHODS as ONSETS
from dawsync.rhythm.methods import METHODS as BEATS
from dawsync.timeline.notes import as_array

SHOWN = ("F", "F25", "CMLt", "down", "Acc1", "Acc2", "comb Acc2", "Foff", "velocity")


def score_beats(case: runs.Case, method: str) -> dict[str, float]:
    truth, has_bars = labels.read_beats(case.reference)
    found = dawsync.analyze(case.estimate, method=method)
    ratio = found.tempi[0][0] * np.median(np.diff(truth.times)) / 60 if found.tempi else 0
    comb = any(abs(ratio / factor - 1) < 0.04 for factor in (1, 2, 3, 1 / 2, 1 / 3))
    return metrics.score_beats(truth, found.grid, with_bars=has_bars) | {
        "comb Acc2": comb,
        "confidence": found.confidence,
    }


def score_onsets(case: runs.Case, method: str, online: bool) -> dict[str, float]:
    found = dawsync.find_onsets(case.estimate, method=method, online=online)
    return metrics.score_onsets(labels.read_onsets(case.reference), found)


def score_notes(case: runs.Case, method: str, pairs: list[np.ndarray]) -> dict[str, float]:
    truth = labels.read_notes(case.reference)
    found = as_array(dawsync.transcribe(case.estimate, method=method, instrument="piano"))
    pairs.append(metrics.matched_velocities(truth, found))
    return metrics.score_notes(truth, found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=("beats", "onsets", "notes"))
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--methods", nargs="+", help="default: all")
    parser.add_argument("--online", action="store_true", help="find onsets as the audio arrives")
    args = parser.parse_args()
    folders = [runs.find_cases([folder], None, args.task) for folder in args.folders]
    seconds = sum(soundfile.info(case.estimate).duration for cases in folders for case in cases)
    for method in args.methods or {"beats": BEATS, "onsets": ONSETS, "notes": NOTES}[args.task]:
        pairs: list[np.ndarray] = []

        def score(case: runs.Case, method: str = method, pairs: list[np.ndarray] = pairs) -> dict[str, float]:
            if args.task == "notes":
                return score_notes(case, method, pairs)
            return (
                score_beats(case, method) if args.task == "beats" else score_onsets(case, method, args.online)
            )

        score(folders[0][0])  # loads the model and the kernels
        pairs.clear()
        began = time.process_time()
        rows = [[score(case) for case in cases] for cases in folders]
        speed, mean = (
            seconds / (time.process_time() - began),
            runs.mean([runs.mean(folder) for folder in rows]),
        )
        print(
            f"{method:<18}",
            *(f"{key}={mean[key]:.3f}" for key in SHOWN if key in mean),
            f"{speed:.0f}x",
            flush=True,
        )
        if pairs:
            print(f"  velocities of all matched notes: r={np.corrcoef(np.concatenate(pairs).T)[0, 1]:.3f}")
        if args.task == "beats":
            ranked = sorted((row for folder in rows for row in folder), key=lambda row: row["confidence"])
            low, high = (np.mean(half) for half in np.array_split([row["F"] for row in ranked], 2))
            print(f"  F of the more confident half {high:.3f}, of the other {low:.3f}")


if __name__ == "__main__":
    main()
