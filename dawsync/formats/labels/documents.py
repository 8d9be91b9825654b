"""Opens a file of labels as a table, whether it is text, JSON, JAMS or a Sonic Visualiser layer."""

import html
import re
from dataclasses import astuple
from typing import Any

from dawsync.errors import DawsyncError
from dawsync.formats.labels.table import Table, words_in
from dawsync.formats.labels.text import parse_table
from dawsync.support.paths import PathLike
from dawsync.support.text import parse_json, read_text
from dawsync.timeline.meter import Meter

Rows = tuple[list[str], list[list[Any]]]
"""The columns' names, and the values."""
_WITH_METER = ["time", "beat", "numerator", "denominator"]
_MALFORMED = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError)


def read_table(path: PathLike, namespace: str) -> Table:
    """`namespace` says what is wanted, in JAMS's words: "beat", "onset" or "note_midi"."""
    text = read_text(path)
    is_json = re.match(r"\s*(\{|\[\s*[\[{]|\[\s*[\d.]+\s*,)", text)
    if not is_json and not re.match(r"\s*<(\?xml|!DOCTYPE|sv>)", text):
        return parse_table(path, text)
    try:
        header, rows = _json_rows(parse_json(path, text), namespace) if is_json else _layer_rows(text)
        cells = [["" if value is None else str(value) for value in row] for row in rows]
    except _MALFORMED as error:
        kind = "JSON" if is_json else "XML"
        raise DawsyncError(
            f"{path}: this {kind} holds no {namespace} annotations that can be read"
        ) from error
    return Table(path, [words_in(name) for name in header], cells, list(range(1, len(cells) + 1)))


def _json_rows(document: Any, namespace: str) -> Rows:
    if isinstance(document, list):
        return _listed_rows(document)
    if "annotations" in document:
        return _jams_rows(document["annotations"], namespace)
    if namespace == "onset":
        return _listed_rows(document["onsets"])
    if namespace == "note_midi":
        return [], [row[:4] for row in document["notes"]]  # a fifth cell names the rest
    beats = document["beats"]
    if places := document.get("positions") or document.get("beat_positions"):
        lengths = document.get("beat_quarters") or [1] * len(beats)
        # Only a beat's length is read from its meter, so any number of beats will do.
        rows = zip(beats, places, lengths, strict=True)
        return _WITH_METER, [[time, place, *astuple(Meter.of(2, length))] for time, place, length in rows]
    if downbeats := {round(time, 2) for time in document.get("downbeats", ())}:
        return ["time", "downbeat"], [[time, int(round(time, 2) in downbeats)] for time in beats]
    return _listed_rows(beats)


def _listed_rows(items: list[Any]) -> Rows:
    """Times, rows, or objects that each have a time or a start."""
    if items and isinstance(items[0], dict):
        time = "time" if "time" in items[0] else "start"
        header = [time, *(name for name in items[0] if name != time)]
        return header, [[item.get(name) for name in header] for item in items]
    return [], [item if isinstance(item, list) else [item] for item in items]


def _jams_rows(annotations: list[Any], namespace: str) -> Rows:
    first = {annotation["namespace"]: annotation["data"] for annotation in reversed(annotations)}
    events = first[namespace]
    if namespace == "note_midi":
        return [], [[note["time"], note["time"] + note["duration"], note["value"]] for note in events]
    rows = [[event["time"], event["value"]] for event in events]
    places = [event["value"] for event in first.get("beat_position", [])]
    if namespace != "beat" or len(places) != len(rows):
        return ["time", "beat"], rows
    pairs = zip(rows, places, strict=True)
    return _WITH_METER, [[*row, place["num_beats"], place["beat_units"]] for row, place in pairs]


def _layer_rows(text: str) -> Rows:
    """A .svl file counts in samples. It needs no XML parser, and so no guard against entities."""
    rate = float(re.findall(r'sampleRate="([\d.]+)"', text)[0])
    points = (dict(re.findall(r'\b(\w+)="([^"]*)"', point)) for point in re.findall(r"<point\s([^<]*)", text))
    return ["time", "label"], [
        [int(point["frame"]) / rate, html.unescape(point.get("label", ""))] for point in points
    ]
