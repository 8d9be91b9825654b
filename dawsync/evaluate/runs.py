"""Pairs recordings with their labels, and scores each pair."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.api.analyzing import analyze, find_onsets
from dawsync.api.transcription import transcribe
from dawsync.audio.source import is_audio
from dawsync.errors import DawsyncError, OptionError
from dawsync.evaluate import drums, metrics
from dawsync.formats import labels
from dawsync.library.walk import audio_files
from dawsync.timeline.notes import as_array


@dataclass(frozen=True)
class Case:
    """One file to score, with its labels."""

    task: str
    estimate: Path  # audio, or results
    reference: Path


def find_cases(paths: Sequence[str], reference: str | None, task: str | None) -> list[Case]:
    """The one path with its `reference`, or each recording with the labels that lie beside it."""
    if reference:
        suffix = Path(reference).suffix.lower()[1:]
        return [Case(task or (suffix if suffix in TASKS else "beats"), Path(paths[0]), Path(reference))]
    cases = []
    for path in map(Path, paths):
        if not os.path.exists(path):
            raise DawsyncError(f"{path}: cannot be read: no such file or folder")
        files = audio_files([path], repeats=True)
        tasks = [task] if task else list(TASKS)
        found = [Case(t, file, file.with_suffix(f".{t}")) for file in files for t in tasks]
        found = [case for case in found if case.reference.exists() and case.reference != case.estimate]
        if not found:
            raise DawsyncError(
                f"{path}: no .{' or .'.join(tasks)} labels of the same name lie beside it; give --reference"
            )
        cases += found
    return cases


def score(case: Case, options: dict[str, Any]) -> dict[str, float]:
    """The case's figures. `options` are those of the function that finds the results."""
    try:
        return TASKS[case.task](case, options)
    except metrics.TooLate as error:
        raise DawsyncError(f"{case.estimate} against {case.reference}: {error}") from None


def _beats(case: Case, options: dict[str, Any]) -> dict[str, float]:
    _refuse_others(case, options, set(options) - {"instrument"})
    truth, has_bars = labels.read_beats(case.reference)
    if is_audio(case.estimate):
        return metrics.score_beats(truth, analyze(case.estimate, **options).grid, with_bars=has_bars)
    found, found_bars = labels.read_beats(case.estimate)
    return metrics.score_beats(truth, found, with_bars=has_bars and found_bars)


def _onsets(case: Case, options: dict[str, Any]) -> dict[str, float]:
    _refuse_others(case, options, {"method", "model", "sensitivity"})
    truth, path = labels.read_onsets(case.reference), case.estimate
    found = find_onsets(path, **options) if is_audio(path) else labels.read_onsets(path)
    return metrics.score_onsets(truth, found)


def _notes(case: Case, options: dict[str, Any]) -> dict[str, float]:
    _refuse_others(case, options, {"instrument", "method", "sensitivity"})
    truth, path = labels.read_notes(case.reference), case.estimate
    found = as_array(transcribe(path, **options)) if is_audio(path) else labels.read_notes(path)
    return metrics.score_notes(truth, found)


def _drums(case: Case, options: dict[str, Any]) -> dict[str, float]:
    options = {name: value for name, value in options.items() if (name, value) != ("instrument", "drums")}
    _refuse_others(case, options, {"sensitivity"})
    truth = drums.read_drums(case.reference)
    if not is_audio(case.estimate):
        return drums.score_drums(truth, drums.read_drums(case.estimate))
    hits = transcribe(case.estimate, instrument="drums", **options)
    return drums.score_drums(truth, drums.by_class((hit.start, hit.pitch) for hit in hits))


def _refuse_others(case: Case, options: dict[str, Any], taken: set[str]) -> None:
    for option in sorted(set(options) - taken):
        task = "notes" if option == "instrument" else "beats"
        raise OptionError(option, f"applies to {task}, not to {case.task}; give --task {task}")


TASKS = {"beats": _beats, "onsets": _onsets, "notes": _notes, "drums": _drums}
"""How each task is scored. Its name is also its label files' suffix."""


def mean(rows: list[dict[str, float]]) -> dict[str, float]:
    """Each figure's mean over the files that have it."""
    keys = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    return {key: float(np.mean([row[key] for row in rows if key in row])) for key in keys}
