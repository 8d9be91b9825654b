"""CSV: a row for each note if there are notes, and otherwise a row for each beat."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dawsync.formats.common import bar_numbers
from dawsync.timeline.notes import DRUM_NAMES
from dawsync.timeline.results import Timeline


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    """Write the table, with a header."""
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(_notes(timeline) if timeline.notes else _beats(timeline))


def _beats(timeline: Timeline) -> Iterator[tuple[object, ...]]:
    """The meter takes two columns, because a spreadsheet would read 3/4 as a date."""
    timeline.require_tempo()
    grid, periods = timeline.grid, np.diff(timeline.beats)
    yield "time", "bar", "beat", "bpm", "numerator", "denominator", "confidence"
    for i, bar in enumerate(bar_numbers(timeline)):
        meter, bpm = grid.meters[max(bar - 1, 0)], 60 / periods[min(i, len(periods) - 1)]
        place = f"{grid.times[i]:.6f}", bar, grid.positions[i]
        yield *place, f"{bpm:.3f}", meter.numerator, meter.denominator, f"{grid.confidence[i]:.3f}"


def _notes(timeline: Timeline) -> Iterator[tuple[object, ...]]:
    yield "start", "end", "pitch", "velocity", "cents", "drum"
    for note in timeline.notes:
        drum = DRUM_NAMES.get(note.pitch, "other") if note.drum else ""
        yield f"{note.start:.6f}", f"{note.end:.6f}", note.pitch, note.velocity, f"{note.cents:.0f}", drum
