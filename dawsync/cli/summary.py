"""An analysis in a few lines that a musician can read."""

import math
from typing import TYPE_CHECKING

from dawsync.cli.output import clock_time, plain

if TYPE_CHECKING:
    from dawsync.timeline.results import Timeline

Row = tuple[str, str]

_FIXES = {
    2: "--double",
    1 / 2: "--halve",
    3 / 2: "--scale 3:2",
    2 / 3: "--scale 2:3",
    3: "--scale 3:1",
    1 / 3: "--scale 1:3",
}
_SAME_RATIO = 0.05
_STEADY_BPM = 0.05  # a range of tempos under this is one tempo
_STEADY_SECONDS = 0.001
_TEMPO_PERCENTILES = (97, 3)  # of the periods, which leaves out pauses
_MOST_LISTED = 6


def summary(result: "Timeline") -> str:
    """The recording's name, and a row for each thing that was found."""
    rows = _rhythm(result) if result.bpm else [("tempo", f"no tempo: {result.why_no_tempo}")]
    key = result.key or "none"
    if result.key_confidence is not None:
        key += f" (confidence {result.key_confidence:.2f})"
    rows += [("key", key), ("onsets", str(len(result.onsets)))]
    if result.edits:
        rows.append(("corrected", ", ".join(edit.name.replace("_", " ") for edit in result.edits)))
    heading = f"{result.recording.name} ({clock_time(result.duration)})"
    return "\n".join(plain(line) for line in [heading, *(f"  {name:<11}{text}" for name, text in rows)])


def _rhythm(result: "Timeline") -> list[Row]:
    meters = result.grid.meters
    changes = [f"{meter} from bar {i + 1}" for i, meter in enumerate(meters) if i and meter != meters[i - 1]]
    return [
        *_tempo(result),
        ("meter", _some([str(meters[0]), *changes])),
        ("bars", f"{len(meters)}, the first at {result.downbeats[0]:.3f} s; {len(result.beats)} beats"),
        *_confidence(result),
        *_unsure_bars(result),
    ]


def _tempo(result: "Timeline") -> list[Row]:
    import numpy as np

    periods = np.diff(result.beats)
    low, high = 60 / np.percentile(periods, _TEMPO_PERCENTILES)
    is_steady = np.ptp(periods) < _STEADY_SECONDS or high - low < _STEADY_BPM
    movement = "steady" if is_steady else f"moving from {low:.1f} to {high:.1f}"
    rows = [("tempo", f"{result.bpm:.2f} BPM, {movement}")]
    if stated := result.stated_tempo:
        fate = "" if stated.fits(result.bpm) else " (set aside)"
        rows.append(("stated", f"{stated.bpm:g} BPM in {stated.source}{fate}"))
    if result.bpm and (other := result.runner_up_bpm):
        fixes = (flag for ratio, flag in _FIXES.items() if abs(other / result.bpm / ratio - 1) < _SAME_RATIO)
        way = next((f"edit {flag}" for flag in fixes), f"--bpm {other:.0f}")
        rows.append(("runner-up", f"{other:.1f} BPM ({way})"))
    return rows


def _confidence(result: "Timeline") -> list[Row]:
    from dawsync.timeline.results import UNSURE_BELOW

    rows = [
        ("confidence", f"{result.confidence:.2f}" + (" (low)" if result.confidence < UNSURE_BELOW else ""))
    ]
    if result.doubts:
        rows.append(("in doubt", "; ".join(result.doubts)))
    return rows


def _unsure_bars(result: "Timeline") -> list[Row]:
    from dawsync.dsp.peaks import runs
    from dawsync.timeline.results import UNSURE_BELOW

    spans = []
    for start, end in runs(result.bar_confidence < UNSURE_BELOW):
        bars = f"{start + 1}-{end}" if end - start > 1 else f"{end}"
        spans.append(f"{bars} (at {clock_time(result.downbeats[start])})")
    if not spans:
        return []
    return [("check bars" if len(result.unsure_bars) > 1 else "check bar", _some(spans))]


def _some(items: list[str]) -> str:
    listed = ", ".join(items[:_MOST_LISTED])
    return f"{listed}, and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else listed


def placement(result: "Timeline") -> str:
    """Where the audio goes in the DAW."""
    from dawsync.timeline.mapping import LONGEST_BAR_QUARTERS, SHORTEST_LEAD_IN

    tempo_map, first_beat = result.tempo_map, result.beats[0]
    if not result.lead_in:
        return f"Trim {tempo_map.seconds[0]:.3f} s from the audio's start: bar 1 is the first downbeat."
    bar = 1 + math.ceil(tempo_map.first_downbeat / LONGEST_BAR_QUARTERS)
    text = f"Start the audio at bar 1: its first downbeat is the DAW's bar {bar}."
    if result.tolerance_ms / 1000 < first_beat < SHORTEST_LEAD_IN:
        text += f" The first beat, at {first_beat:.3f} s, is too early for a lead-in, so it was stretched back to 0."
    return text
