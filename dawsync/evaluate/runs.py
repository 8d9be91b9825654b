"""Pairs recordings with their labels, and scores each pair."""

import os
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.api.analyzing import analyze, find_onsets
from dawsync.api.transcription import transcribe
from dawsync.audio.source import AUDIO_SUFFIXES
from dawsync.errors import DawsyncError, OptionError
from dawsync.evaluate import metrics
from dawsync.formats import labels
from dawsync.library.walk import audio_files

TASKS = ("beats", "onsets", "notes")


@dataclass(frozen=True)
class Case:
    task: str
    estimate: Path  # audio, or results
    reference: Path


def find_cases(paths: Sequence[str], reference: str | None, task: str | None) -> list[Case]:
    if reference:
        suffix = Path(reference).suffix.lower()[1:]
        return [Case(task or (suffix if suffix in TASKS else "beats"), Path(paths[0]), Path(reference))]
    cases = []
    for path in map(Path, paths):
        if not os.path.exists(path):
            raise DawsyncError(f"{path}: cannot be read: no such file or folder")
        files = audio_files([path], repeats=True)
        tasks = [task] if task else TASKS
        found = [Case(t, file, file.with_suffix(f".{t}")) for file in files for t in tasks]
        found = [case for case in found if case.reference.exists() and case.reference != case.estimate]
        if not found:
            raise DawsyncError(
                f"{path}: no .{' or .'.join(tasks)} labels of the same name lie beside it; give --reference"
            )
        cases += found
    return cases


def score(case: Case, options: dict[str, Any]) -> dict[str, float]:
    try:
        return _score(case, options)
    except metrics.TooLate as error:
        raise DawsyncError(f"{case.estimate} against {case.reference}: {error}") from None


def _score(case: Case, options: dict[str, Any]) -> dict[str, float]:
    path, is_audio = case.estimate, case.estimate.suffix.lower() in AUDIO_SUFFIXES
    if case.task == "beats":
        truth, has_bars = labels.read_beats(case.reference)
        found, found_bars = (analyze(path, **options).grid, True) if is_audio else labels.read_beats(path)
        return metrics.score_beats(truth, found, with_bars=has_bars and found_bars)
    if extra := set(options) - {"method", "sensitivity"}:
        raise OptionError(extra.pop(), f"applies to beats, not to {case.task}; give --task beats")
    if case.task == "onsets":
        true_onsets = labels.read_onsets(case.reference)
        return metrics.score_onsets(
            true_onsets, find_onsets(path, **options) if is_audio else labels.read_onsets(path)
        )
    true_notes = labels.read_notes(case.reference)
    if not is_audio:
        return metrics.score_notes(true_notes, labels.read_notes(path))
    return metrics.score_notes(
        true_notes, np.array([astuple(n) for n in transcribe(path, **options)]).reshape(-1, 4)
    )


def mean(rows: list[dict[str, float]]) -> dict[str, float]:
    """Each figure's mean over the files that have it."""
    keys = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    return {key: float(np.mean([row[key] for row in rows if key in row])) for key in keys}
