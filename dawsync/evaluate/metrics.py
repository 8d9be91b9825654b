"""The field's measures. As in the papers, beats in the first five seconds are left out."""

import warnings
from typing import Any

import numpy as np

from dawsync.dsp.peaks import nearest
from dawsync.errors import DawsyncError
from dawsync.support.arrays import Array, Seconds
from dawsync.support.installation import how_to_add
from dawsync.timeline.grid import Grid

# Seconds from its label within which an event counts: in the papers, and to the ear.
BEAT_WINDOW, ONSET_WINDOW, _EAR_WINDOW = 0.07, 0.05, 0.025
_SKIPPED_SECONDS = 5.0
_HEARD_AS_ONE = 0.03  # seconds
_SAME_TEMPO = 0.04  # as a share


class TooLate(DawsyncError):
    """A time is beyond what mir_eval takes. The message names no file."""


def import_mir_eval() -> Any:
    """The library, which is an extra, or an error that says how to get it."""
    try:
        import mir_eval
    except ImportError as error:
        raise DawsyncError(f"scoring needs mir_eval; {how_to_add('evaluate')}") from error
    return mir_eval


def _check_times(*both: Seconds) -> None:
    latest, most = max(times.max(initial=0) for times in both), import_mir_eval().beat.MAX_TIME
    if latest > most:
        raise TooLate(f"mir_eval scores times up to {most:g} s, not {latest:g}; give times in seconds")


def _timing(truth: Seconds, found: Seconds, window: float) -> dict[str, float]:
    """The mean and the spread of the error of the hits; positive is late."""
    errors = found[nearest(found, truth)] - truth if len(found) else found
    errors = 1000 * errors[np.abs(errors) <= window]
    return {"error_ms": float(errors.mean()), "spread_ms": float(errors.std())} if len(errors) else {}


def score_beats(truth: Grid, found: Grid, *, with_bars: bool) -> dict[str, float]:
    """F-measures, continuity, information gain, tempo accuracy and timing; downbeats too if `with_bars`."""
    _check_times(truth.times, found.times)
    beat = import_mir_eval().beat
    skip = (
        _SKIPPED_SECONDS if truth.times[-1] > 2 * _SKIPPED_SECONDS else 0.0
    )  # a short loop would have nothing left
    ours, theirs = (beat.trim_beats(grid.times, skip) for grid in (found, truth))
    with warnings.catch_warnings(action="ignore"):
        row = {"F": beat.f_measure(theirs, ours), "F25": beat.f_measure(theirs, ours, _EAR_WINDOW)}
        row |= dict(zip(("CMLc", "CMLt", "AMLc", "AMLt"), beat.continuity(theirs, ours), strict=True))
        row["gain"] = beat.information_gain(theirs, ours)
        if with_bars:
            row["down"] = beat.f_measure(
                *(beat.trim_beats(g.times[g.bar_starts], skip) for g in (truth, found))
            )
    ratio = np.median(np.diff(theirs)) / np.median(np.diff(ours)) if min(len(ours), len(theirs)) > 1 else 0
    row["Acc1"] = abs(ratio - 1) < _SAME_TEMPO
    row["Acc2"] = any(abs(ratio / factor - 1) < _SAME_TEMPO for factor in (1, 2, 3, 1 / 2, 1 / 3))
    return {key: float(value) for key, value in row.items()} | _timing(theirs, ours, BEAT_WINDOW)


def score_onsets(truth: Seconds, found: Seconds) -> dict[str, float]:
    """Labels within 30 ms count as one, since they are heard as one."""
    _check_times(truth, found)
    merged: list[float] = []
    for onset in truth:
        if merged and onset - merged[-1] <= _HEARD_AS_ONE:
            merged[-1] = (merged[-1] + onset) / 2
        else:
            merged.append(onset)
    truth, measure = np.array(merged), import_mir_eval().onset.f_measure
    with warnings.catch_warnings(action="ignore"):
        row = dict(
            zip(("F", "precision", "recall"), map(float, measure(truth, found, ONSET_WINDOW)), strict=True)
        )
        return (
            row | {"F25": float(measure(truth, found, _EAR_WINDOW)[0])} | _timing(truth, found, ONSET_WINDOW)
        )


def _as_mir_eval(*both: Array) -> list[Array]:
    return [part for notes in both for part in (notes[:, :2], import_mir_eval().util.midi_to_hz(notes[:, 2]))]


def matched_velocities(truth: Array, found: Array) -> Array:
    """A row for each note that was found: its labelled velocity, and ours."""
    pairs = import_mir_eval().transcription.match_notes(*_as_mir_eval(truth, found), offset_ratio=None)
    return np.array([(truth[i, 3], found[j, 3]) for i, j in pairs]).reshape(-1, 2)


def score_notes(truth: Array, found: Array) -> dict[str, float]:
    """Both are rows of start, end, pitch and perhaps velocity."""
    overlap, pair = import_mir_eval().transcription.precision_recall_f1_overlap, _as_mir_eval(truth, found)
    with warnings.catch_warnings(action="ignore"):
        precision, recall, f, _ = overlap(*pair, offset_ratio=None)
        row = {"F": f, "precision": precision, "recall": recall, "Foff": overlap(*pair)[2]}
        if f and truth.shape[1] > 3 and found.shape[1] > 3:
            row["velocity"] = np.corrcoef(matched_velocities(truth, found).T)[0, 1]
    return {key: float(value) for key, value in row.items() if np.isfinite(value)}
