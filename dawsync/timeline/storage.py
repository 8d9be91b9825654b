"""The saved form of an analysis: JSON with a format version. See docs/formats.md."""

import base64
import json
import zlib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.errors import DawsyncError
from dawsync.support.arrays import Array
from dawsync.support.paths import PathLike
from dawsync.support.text import parse_json
from dawsync.timeline.grid import Grid
from dawsync.timeline.keys import KEYS
from dawsync.timeline.notes import note_from_row, note_to_row
from dawsync.timeline.results import Activations, Edit, Recording, Timeline

FORMAT, VERSION = "dawsync-analysis", 1
_BEAT_QUARTERS = (0.25, 0.5, 0.75, 1, 1.5, 2)


def to_json(timeline: Timeline, *, with_activations: bool = True) -> str:
    """One line. The figures at the top are for other programs, and are derived again on loading."""
    recording, activations = timeline.recording, timeline.activations
    document = {
        "format": FORMAT,
        "version": VERSION,
        "bpm": timeline.bpm,
        "meter": timeline.meter,
        "confidence": round(timeline.confidence, 3),
        "runner_up_bpm": timeline.runner_up_bpm,
        "unsure_bars": timeline.unsure_bars,
        "bar_confidence": timeline.bar_confidence.round(3).tolist(),
        "downbeats": timeline.downbeats.tolist(),
        **_grid_to_json(timeline.grid),
        "onsets": timeline.onsets.tolist(),
        "key": timeline.key,
        "tempi": timeline.tempi,
        "notes": [note_to_row(note) for note in timeline.notes],
        "slices": timeline.slices.tolist(),
        "recording": asdict(recording) | {"path": recording.path and str(recording.path)},
        "tolerance_ms": timeline.tolerance_ms,
        "lead_in": timeline.lead_in,
        "settings": timeline.settings,
        "made_by": timeline.made_by,
        "edits": [asdict(edit) for edit in timeline.edits],
        "unedited": None if timeline.unedited is None else _grid_to_json(timeline.unedited),
    }
    if activations and with_activations:
        arrays = {f.name: _pack(getattr(activations, f.name)) for f in fields(activations)[1:]}
        document["activations"] = {"fps": float(activations.fps), **arrays}
    return json.dumps(document, allow_nan=False)


def from_json(text: str, name: PathLike) -> dict[str, Any]:
    """The fields of a `Timeline`; `name` is the file's, for messages."""
    try:
        document = parse_json(name, text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise DawsyncError(f"{name}: this is not a dawsync analysis; `dawsync analyze -o` makes one")
        if document["version"] > VERSION:
            raise DawsyncError(
                f"{name}: saved by a newer dawsync (format version {document['version']}); upgrade to open it"
            )
        return _fields(document)
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError, zlib.error) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else error
        raise DawsyncError(f"{name}: the analysis is damaged ({problem}); analyse the audio again") from error


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    recording, activations = document["recording"], document.get("activations")
    duration, rate, channels = (float(recording[key]) for key in ("duration", "sample_rate", "channels"))
    _require(0 < duration < 1e6 and rate >= 1 and channels >= 1, "the recording")
    _require(0.1 <= document["tolerance_ms"] <= 100, "the tolerance")
    notes = [note_from_row(row) for row in document["notes"]]
    _require(document["key"] in (None, *KEYS), "the key")
    tempi = tuple((float(bpm), float(share)) for bpm, share in document["tempi"])
    _require(all(0 < bpm < 1e4 and 0 <= share <= 1 for bpm, share in tempi), "a tempo")
    json.dumps([document[key] for key in ("settings", "made_by", "edits")], allow_nan=False)
    path, contour = recording["path"], tuple(int(level) for level in recording["contour"])
    return {
        "recording": Recording(Path(path) if path else None, duration, int(rate), int(channels), contour),
        "grid": _grid_from_json(document),
        "onsets": _times(document["onsets"]),
        "key": document["key"],
        "tempi": tempi,
        "notes": tuple(notes),
        "slices": _times(document["slices"]),
        "tolerance_ms": float(document["tolerance_ms"]),
        "lead_in": bool(document["lead_in"]),
        "settings": dict(document["settings"]),
        "made_by": dict(document["made_by"]),
        "edits": tuple(Edit(str(e["name"]), dict(e["arguments"])) for e in document["edits"]),
        "unedited": _grid_from_json(document["unedited"]) if document["unedited"] else None,
        "activations": _activations_from_json(activations) if activations else None,
    }


def _grid_to_json(grid: Grid) -> dict[str, Any]:
    return {
        "beats": grid.times.tolist(),
        "positions": grid.positions.tolist(),
        "beat_quarters": grid.quarters.tolist(),
        "beat_confidence": grid.confidence.round(3).tolist(),
    }


def _grid_from_json(document: dict[str, Any]) -> Grid:
    columns = [np.array(document[k], float) for k in ("positions", "beat_quarters", "beat_confidence")]
    times, (positions, quarters, confidence) = _times(document["beats"]), columns
    _require(all(column.shape == times.shape for column in columns), "the number of beats")
    counted = (positions[1:] == 1) | (np.diff(positions) == 1)
    _require(counted.all() and np.isin(positions, range(1, 65)).all(), "a place in a bar")
    _require(not len(times) or (positions == 1).any(), "a place in a bar")
    _require(np.isin(quarters, _BEAT_QUARTERS).all() and (np.abs(confidence - 0.5) <= 0.5).all(), "a beat")
    return Grid(times, *columns)


def _activations_from_json(document: dict[str, Any]) -> Activations:
    found = Activations(float(document["fps"]), *(_unpack(document[f.name]) for f in fields(Activations)[1:]))
    same_length = found.beat.shape == found.downbeat.shape == found.onset.shape
    _require(
        same_length and 20 <= found.fps <= 1000 and found.tempo.ndim == found.place.ndim == 2, "an activation"
    )
    return found


def _times(values: list[float]) -> Array:
    times = np.array(values, float)
    _require(
        times.ndim == 1 and (np.diff(times) > 0).all() and ((times >= 0) & (times < 1e6)).all(), "a time"
    )
    return times


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"{what} cannot be right")


def _pack(values: Array) -> dict[str, Any]:
    data = base64.b64encode(zlib.compress(values.tobytes(), 1)).decode()
    return {"type": values.dtype.str, "shape": values.shape, "data": data}


def _unpack(packed: dict[str, Any]) -> Array:
    data = zlib.decompressobj().decompress(base64.b64decode(packed["data"]), 1 << 28)
    values: Array = np.frombuffer(data, np.dtype(packed["type"])).reshape([int(n) for n in packed["shape"]])
    _require(np.isfinite(values).all(), "an activation")
    return values
