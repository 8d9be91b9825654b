"""JAMS, the research field's JSON format for annotations."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import dawsync
from dawsync.formats.common import bar_numbers, title
from dawsync.support.text import write_text
from dawsync.timeline.notes import DRUM_NAMES
from dawsync.timeline.results import Timeline


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    """Write an annotation for each kind of result that the timeline has."""
    if not timeline.notes:
        timeline.require_tempo()
    grid, duration = timeline.grid, timeline.duration
    beats = list(zip(grid.times.tolist(), grid.positions.tolist(), grid.confidence.tolist(), strict=True))
    places = []
    for (time, position, confidence), bar in zip(beats, bar_numbers(timeline), strict=True):
        meter = grid.meters[max(bar - 1, 0)]
        place = {"position": 1 + (position - 1) * meter.numerator // meter.beats, "measure": bar}
        places.append(
            (time, 0, place | {"num_beats": meter.numerator, "beat_units": meter.denominator}, confidence)
        )
    pitched = [note for note in timeline.notes if not note.drum]
    hits = [note for note in timeline.notes if note.drum]
    namespaces: dict[str, list[Any]] = {
        "beat": [(time, 0, position, confidence) for time, position, confidence in beats],
        "beat_position": places,
        "onset": [(time, 0, None, None) for time in timeline.onsets.tolist()],
        "tempo": [(0, duration, timeline.bpm, timeline.confidence)] if timeline.bpm else [],
        "key_mode": [(0, duration, timeline.key.replace(" ", ":"), None)] if timeline.key else [],
        "note_midi": [(n.start, n.end - n.start, n.pitch + n.cents / 100, None) for n in pitched],
        # JAMS has no namespace for drums, so each hit is a tag with its drum's name.
        "tag_open": [(hit.start, 0, DRUM_NAMES.get(hit.pitch, str(hit.pitch)), None) for hit in hits],
    }
    document = {
        "file_metadata": {"title": title(timeline), "duration": duration, "jams_version": "0.3.4"},
        "annotations": [_annotation(name, rows, duration) for name, rows in namespaces.items() if rows],
        "sandbox": {},
    }
    write_text(path, json.dumps(document, indent=1) + "\n")


def _annotation(namespace: str, rows: Iterable[Any], duration: float) -> dict[str, Any]:
    return {
        "namespace": namespace,
        "annotation_metadata": {
            "annotation_tools": f"dawsync {dawsync.__version__}",
            "data_source": "model-labelled",
        },
        "time": 0,
        "duration": duration,
        "data": [dict(zip(("time", "duration", "value", "confidence"), row, strict=True)) for row in rows],
        "sandbox": {},
    }
