"""How far a map can be trusted, on labelled recordings: the confidence's calibration, and bar lines over a pause.

Each recording has a `.beats` file beside it with positions in the bar. As in the papers, the first five
seconds are not scored.
"""

import argparse
from pathlib import Path

import mir_eval
import numpy as np
import soundfile

import dawsync
from dawsync.support.arrays import Array

from .user import RIGHT_F

BINS = 5
SURE = 0.9
PAUSE_SECONDS = (0.4, 2.0)
PAUSE_PLACE = (0.3, 0.7)  # as a share of the bars
BEFORE_THE_HIT_SECONDS = 0.02
ROOM_NOISE = 3e-4


def f_measure(truth: Array, found: Array) -> float:
    return float(mir_eval.beat.f_measure(mir_eval.beat.trim_beats(truth), mir_eval.beat.trim_beats(found)))


def keeps_bar_lines(path: Path, downbeats: Array, rng: np.random.Generator) -> bool:
    """Whether the bar lines are still right with a pause put in at one of them."""
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    stop = downbeats[int(len(downbeats) * rng.uniform(*PAUSE_PLACE))] - BEFORE_THE_HIT_SECONDS
    pause = rng.uniform(*PAUSE_SECONDS)
    paused = np.insert(audio.mean(axis=1), round(stop * rate), rng.normal(0, ROOM_NOISE, round(pause * rate)))
    found = dawsync.analyze(paused, sample_rate=rate)
    return f_measure(downbeats + pause * (downbeats > stop), found.downbeats) >= RIGHT_F


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    rng, maps, kept = np.random.default_rng(1), [], []
    for labels_path in sorted(
        path for folder in parser.parse_args().folders for path in folder.glob("*.beats")
    ):
        labels = np.loadtxt(labels_path, ndmin=2)
        if labels.shape[1] < 2:
            continue
        path = next(
            p for suffix in (".wav", ".flac", ".ogg") if (p := labels_path.with_suffix(suffix)).exists()
        )
        found, downbeats = dawsync.analyze(path), labels[labels[:, 1] == 1, 0]
        is_right = min(f_measure(labels[:, 0], found.beats), f_measure(downbeats, found.downbeats)) >= RIGHT_F
        maps.append((found.confidence, is_right))
        if is_right:
            kept.append(keeps_bar_lines(path, downbeats, rng))
    confidence, right = np.array(maps).T
    error = np.abs(np.bincount(np.minimum(confidence * BINS, BINS - 1).astype(int), confidence - right)).sum()
    print(f"{len(maps)} maps: the confidence is off by {error / len(maps):.3f}")
    print(
        f"{right[confidence >= SURE].sum():.0f} of the {np.sum(confidence >= SURE)} at {SURE} or more are right"
    )
    print(f"{sum(kept)} of the {len(kept)} right maps keep their bar lines over a pause")


if __name__ == "__main__":
    main()
