"""Drum hits as the field scores them: in five classes, each hit within 50 ms of its label."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from dawsync.evaluate.metrics import ONSET_WINDOW, import_mir_eval
from dawsync.formats.labels.documents import read_table
from dawsync.support.arrays import Seconds
from dawsync.support.paths import PathLike
from dawsync.timeline.notes import DRUM_NAMES

# Each class's General MIDI keys, and the other names that label files give it.
_CLASSES = {
    "kick": ((35, 36), "kd bd"),
    "snare": ((37, 38, 40), "sd rs cs"),
    "hat": ((42, 44, 46), "hh chh ohh phh hihat hi-hat"),
    "tom": ((41, 43, 45, 47, 48, 50), "tt lt mt ht lft lmt"),
    "cymbal": ((49, 51, 52, 53, 55, 57, 59), "cy cr rd rc"),
}
_CLASS_OF = {
    word: name
    for name, (keys, others) in _CLASSES.items()
    for word in (name, *others.split(), *map(str, keys), *(DRUM_NAMES[k] for k in keys if k in DRUM_NAMES))
}
_MAIN_CLASSES = ("kick", "snare", "hat")
Hits = dict[str, Seconds]
"""The times of each class."""


def by_class(hits: Iterable[tuple[float, object]]) -> Hits:
    """From times with General MIDI keys or names. Other percussion is left out."""
    classes = [(time, _CLASS_OF.get(str(drum).strip().lower())) for time, drum in hits]
    return {name: np.sort([time for time, kind in classes if kind == name]) for name in _CLASSES}


def read_drums(path: PathLike) -> Hits:
    """Rows of a time and a drum, or notes on General MIDI's keys as `dawsync notes` writes them."""
    # Our JAMS files hold the hits as tags.
    table = read_table(path, "tag_open" if Path(path).suffix.lower() == ".jams" else "note_midi")
    named = [column for word in ("drum", "class", "pitch") if (column := table.find(word)) is not None]
    hits = max(
        (by_class(zip(table.times(), table.cells(column), strict=True)) for column in named or (1, 2)),
        key=_count,
    )
    if table.rows and not _count(hits):
        table.fail(0, "names no drum; give a time and then KD, SD, HH, TT, CY or a General MIDI key")
    return hits


def _count(hits: Hits) -> int:
    return sum(map(len, hits.values()))


def score_drums(truth: Hits, found: Hits) -> dict[str, float]:
    """The F-measure of kick, snare and hi-hat together (F3), of all five (F5), and of each that occurs."""
    match = import_mir_eval().util.match_events
    matched = {name: len(match(truth[name], found[name], ONSET_WINDOW)) for name in _CLASSES}
    groups = {"F3": _MAIN_CLASSES, "F5": tuple(_CLASSES)} | {name: (name,) for name in _CLASSES}
    row = {}
    for title, names in groups.items():
        if total := sum(len(truth[name]) + len(found[name]) for name in names):
            row[title] = 2 * sum(matched[name] for name in names) / total
    return row
