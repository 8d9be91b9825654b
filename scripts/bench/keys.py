"""Score the key on folders of audio with .key files: accuracy, confidence, detuning and processor time."""

import argparse
import time
from pathlib import Path

import mir_eval
import numpy as np
import soxr

import dawsync
from dawsync.audio.source import is_audio, open_audio
from dawsync.dsp.spool import Spool
from dawsync.features import harmony
from dawsync.features.rates import SAMPLE_RATE, Thinner
from dawsync.support.arrays import Samples
from dawsync.tonal.key import KeyEstimate, estimate_key

DETUNING_CENTS = 32
SURE = 0.6


def frames_of(thinned: Samples) -> Spool:
    frames = Spool(harmony.BANDS)
    frames.append(harmony.harmony_spectrogram().finish(thinned))
    return frames


def detuned(path: Path, cents: float) -> Samples:
    """Played faster or slower, as by a turntable, and thinned, which the beat network needs anyway."""
    audio = open_audio(path)
    samples = soxr.resample(audio.read().mean(axis=1), audio.sample_rate * 2 ** (cents / 1200), SAMPLE_RATE)
    thinner = Thinner()
    return np.concatenate([thinner.process(samples), thinner.finish()])


def print_accuracy(folders: list[list[Path]], keys: dict[Path, KeyEstimate]) -> None:
    scores = {}
    for path, key in keys.items():
        if (label := path.with_suffix(".key")).exists():
            scores[path] = mir_eval.key.weighted_score(label.read_text().strip(), key.name) if key.name else 0
    for paths in folders:
        if labelled := [scores[path] for path in paths if path in scores]:
            print(f"{paths[0].parent.name}: weighted {np.mean(labelled):.3f} on {len(labelled)} files")
    for is_sure in (True, False):
        right = [score == 1 for path, score in scores.items() if (keys[path].confidence >= SURE) == is_sure]
        print(f"confidence {'from' if is_sure else 'under'} {SURE}: {sum(right)} of {len(right)} are right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--time-every", type=int, default=8, help="analyse one file in this many")
    args = parser.parse_args()
    folders = [sorted(filter(is_audio, folder.iterdir())) for folder in args.folders]
    paths = [path for folder in folders for path in folder]
    dawsync.analyze(paths[0])  # loads the models
    keys, changes, key_seconds, analysis_seconds = {}, {True: [], False: []}, 0.0, 0.0
    for number, path in enumerate(paths):
        samples, start = detuned(path, 0), time.process_time()
        keys[path] = estimate_key(frames := frames_of(samples))
        if number % args.time_every == 0:
            key_seconds += time.process_time() - start
            start = time.process_time()
            dawsync.analyze(path)
            analysis_seconds += time.process_time() - start
        tuning = harmony.tuning(frames.map(harmony.tuning_votes))
        for cents in (-DETUNING_CENTS, DETUNING_CENTS):
            other = frames_of(detuned(path, cents))
            is_nearer_another = abs(harmony.tuning(other.map(harmony.tuning_votes)) - tuning) > 0.5
            changes[is_nearer_another].append(estimate_key(other).name != keys[path].name)
    print_accuracy(folders, keys)
    print(f"no key: {sum(key.name is None for key in keys.values())} of {len(keys)}")
    for is_nearer_another, changed in changes.items():
        where = "past the middle between two semitones" if is_nearer_another else "within its own semitone"
        print(f"detuned {where}: {sum(changed)} of {len(changed)} keys change")
    print(
        f"the key adds {key_seconds / (analysis_seconds - key_seconds):.1%} to the analysis's processor time"
    )


if __name__ == "__main__":
    main()
