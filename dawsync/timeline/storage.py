"""The saved form of an analysis: JSON with a format version. See docs/formats.md."""

import base64
import json
import zlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from dawsync.errors import DawsyncError
from dawsync.support.arrays import Array
from dawsync.support.paths import PathLike
from dawsync.support.text import parse_json
from dawsync.timeline.grid import Grid
from dawsync.timeline.keys import KEYS
from dawsync.timeline.meter import Meter
from dawsync.timeline.notes import note_from_row, note_to_row
from dawsync.timeline.results import TOLERANCE_LIMITS_MS, Activations, Edit, Recording, StatedTempo, Timeline

FORMAT, VERSION = "dawsync-analysis", 2
_BEAT_QUARTERS = (0.25, 0.5, 0.75, 1, 1.5, 2)
_LARGEST = 1e6  # beyond any real count of seconds, BPM or anything else here
_LONGEST_BAR_BEATS = 64
_FPS_LIMITS = (20, 1000)
_LARGEST_ARRAY_BYTES = 1 << 28  # so that a small file cannot unpack to fill the memory
_REQUIRED_ARRAYS = ("beat", "downbeat", "onset", "tempo", "place", "attacks")
_OPTIONAL_ARRAYS = ("band_levels", "chroma", "bass_chroma", "onset_times")

# The editor saves after every correction, and packing these again would take most of the time.
_PACKED_ACTIVATIONS: WeakKeyDictionary[Activations, dict[str, Any]] = WeakKeyDictionary()
_PACKED_DIFFERENCES: WeakKeyDictionary[Grid, WeakKeyDictionary[Grid, list[dict[str, Any]]]] = (
    WeakKeyDictionary()
)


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
        "key_confidence": timeline.key_confidence,
        "confidence_exponent": timeline.confidence_exponent,
        "weak_points": timeline.weak_points,
        "tempi": timeline.tempi,
        "notes": [note_to_row(note) for note in timeline.notes],
        "slices": timeline.slices.tolist(),
        "recording": asdict(recording) | {"path": recording.path and str(recording.path)},
        "tolerance_ms": timeline.tolerance_ms,
        "lead_in": timeline.lead_in,
        "settings": timeline.settings,
        "made_by": timeline.made_by,
        "edits": _edits_to_json(timeline.edits[::-1], timeline.grid)[::-1],
        "undone": _edits_to_json(timeline.undone[::-1], timeline.grid)[::-1],
        "unedited": None if timeline.unedited is None else _grid_to_json(timeline.unedited),
    }
    if activations and with_activations:
        document["activations"] = _activations_to_json(activations)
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
    _require(0 < duration < _LARGEST and rate >= 1 and channels >= 1, "the recording")
    _require(TOLERANCE_LIMITS_MS[0] <= document["tolerance_ms"] <= TOLERANCE_LIMITS_MS[1], "the tolerance")
    notes = [note_from_row(row) for row in document["notes"]]
    _require(document["key"] in (None, *KEYS), "the key")
    tempi = tuple((float(bpm), float(share)) for bpm, share in document["tempi"])
    _require(all(0 < bpm < _LARGEST and 0 <= share <= 1 for bpm, share in tempi), "a tempo")
    json.dumps([document.get(key) for key in ("settings", "made_by", "edits", "undone")], allow_nan=False)
    _require(isinstance(dict(document["settings"]).get("beats"), str | None), "the file of beats")
    path, contour = recording["path"], tuple(int(level) for level in recording["contour"])
    key_confidence, exponent = document.get("key_confidence"), float(document.get("confidence_exponent", 1))
    _require((key_confidence is None or 0 <= key_confidence <= 1) and 0 < exponent < _LARGEST, "a confidence")
    grid = _grid_from_json(document)
    edits = _edits_from_json(document["edits"][::-1], grid)[::-1]
    if edits and edits[-1].grid is None:
        edits = (*edits[:-1], replace(edits[-1], grid=grid))
    return {
        "recording": Recording(Path(path) if path else None, duration, int(rate), int(channels), contour),
        "grid": grid,
        "onsets": _times(document["onsets"]),
        "key": document["key"],
        "key_confidence": None if key_confidence is None else float(key_confidence),
        "confidence_exponent": exponent,
        "weak_points": tuple(str(point) for point in document.get("weak_points", ())),
        "tempi": tempi,
        "notes": tuple(notes),
        "slices": _times(document["slices"]),
        "tolerance_ms": float(document["tolerance_ms"]),
        "lead_in": bool(document["lead_in"]),
        "settings": dict(document["settings"]),
        "made_by": dict(document["made_by"]),
        "edits": edits,
        "undone": _edits_from_json(document.get("undone", [])[::-1], grid)[::-1],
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
    return _checked_grid(*(document[k] for k in ("beats", "positions", "beat_quarters", "beat_confidence")))


def _checked_grid(times: Any, *others: Any) -> Grid:
    times = _times(times)
    positions, quarters, confidence = columns = [np.array(column, float) for column in others]
    _require(all(column.shape == times.shape for column in columns), "the number of beats")
    counted = (positions[1:] == 1) | (np.diff(positions) == 1)
    _require(counted.all() and np.isin(positions, range(1, _LONGEST_BAR_BEATS + 1)).all(), "a place in a bar")
    _require(not len(times) or (positions == 1).any(), "a place in a bar")
    _require(
        np.isin(quarters, _BEAT_QUARTERS).all() and ((confidence >= 0) & (confidence <= 1)).all(), "a beat"
    )
    return Grid(times, *columns)


def _columns(grid: Grid) -> list[Array]:
    return [grid.times, grid.positions, grid.quarters, grid.confidence.round(3)]


def _edits_to_json(edits: tuple[Edit, ...], grid: Grid) -> list[dict[str, Any]]:
    """Each edit's grid is written as its difference from the one before, the first from `grid`."""
    documents = []
    for edit in edits:
        document: dict[str, Any] = {"name": edit.name, "arguments": edit.arguments}
        if edit.grid is not None:
            document["grid"] = _differences(grid, edit.grid)
            grid = edit.grid
        documents.append(document)
    return documents


def _edits_from_json(documents: list[dict[str, Any]], grid: Grid) -> tuple[Edit, ...]:
    edits = []
    for document in documents:
        edit = Edit(str(document["name"]), dict(document["arguments"]))
        if "grid" in document:
            pairs = zip(_columns(grid), document["grid"], strict=True)
            grid = _checked_grid(*(_with_difference(old, difference) for old, difference in pairs))
            edit = replace(edit, grid=grid)
        edits.append(edit)
    return tuple(edits)


def _differences(old: Grid, new: Grid) -> list[dict[str, Any]]:
    known = _PACKED_DIFFERENCES.setdefault(new, WeakKeyDictionary())
    if old not in known:
        known[old] = [_difference(*pair) for pair in zip(_columns(old), _columns(new), strict=True)]
    return known[old]


def _difference(old: Array, new: Array) -> dict[str, Any]:
    """How many values `new` shares with `old` at the head and at the tail, and the values between."""

    def shared(first: Array, second: Array) -> int:
        length = min(len(first), len(second))
        return int(np.append(first[:length] == second[:length], False).argmin())

    head = shared(old, new)
    tail = shared(old[head:][::-1], new[head:][::-1])
    return {"head": head, "tail": tail, "between": _pack(new[head : len(new) - tail])}


def _with_difference(old: Array, difference: dict[str, Any]) -> Array:
    head, tail = old[: difference["head"]], old[len(old) - difference["tail"] :]
    return np.concatenate([head, _unpack(difference["between"]), tail])


def _activations_to_json(activations: Activations) -> dict[str, Any]:
    if activations in _PACKED_ACTIVATIONS:
        return _PACKED_ACTIVATIONS[activations]
    document: dict[str, Any] = {"fps": float(activations.fps)}
    for name in _REQUIRED_ARRAYS + _OPTIONAL_ARRAYS:
        if (values := getattr(activations, name)) is not None:
            document[name] = _pack(values)
    document["stated"] = [asdict(statement) for statement in activations.stated]
    if activations.repeated:
        document["repeated"] = _activations_to_json(activations.repeated)
    _PACKED_ACTIVATIONS[activations] = document
    return document


def _activations_from_json(document: dict[str, Any]) -> Activations:
    names = [*_REQUIRED_ARRAYS, *(name for name in _OPTIONAL_ARRAYS if name in document)]
    parts: dict[str, Any] = {name: _unpack(document[name]) for name in names}
    if "repeated" in document:
        parts["repeated"] = _activations_from_json(document["repeated"])
    stated = tuple(_stated_from_json(statement) for statement in document.get("stated", ()))
    found = Activations(float(document["fps"]), stated=stated, **parts)
    same_length = found.beat.shape == found.downbeat.shape == found.onset.shape
    has_rows = all(table.ndim == 2 and len(table) for table in (found.tempo, found.place))
    _require(same_length and has_rows and _FPS_LIMITS[0] <= found.fps <= _FPS_LIMITS[1], "an activation")
    for table, like in (
        (found.band_levels, found.beat),
        (found.chroma, found.tempo),
        (found.bass_chroma, found.tempo),
    ):
        _require(table is None or (table.ndim == 2 and len(table) == len(like)), "an activation")
    return found


def _stated_from_json(document: dict[str, Any]) -> StatedTempo:
    _require(1 <= document["bpm"] < _LARGEST, "a tempo")
    meter = document["meter"] and str(Meter.parse(document["meter"]))
    return StatedTempo(float(document["bpm"]), str(document["source"]), meter, bool(document["is_guess"]))


def _times(values: list[float]) -> Array:
    times = np.array(values, float)
    _require(
        times.ndim == 1 and (np.diff(times) > 0).all() and ((times >= 0) & (times < _LARGEST)).all(), "a time"
    )
    return times


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"{what} cannot be right")


def _pack(values: Array) -> dict[str, Any]:
    data = base64.b64encode(zlib.compress(values.tobytes(), 1)).decode()
    return {"type": values.dtype.str, "shape": values.shape, "data": data}


def _unpack(packed: dict[str, Any]) -> Array:
    data = zlib.decompressobj().decompress(base64.b64decode(packed["data"]), _LARGEST_ARRAY_BYTES)
    values: Array = np.frombuffer(data, np.dtype(packed["type"])).reshape([int(n) for n in packed["shape"]])
    _require(np.isfinite(values).all(), "an activation")
    return values
