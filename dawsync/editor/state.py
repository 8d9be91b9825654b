"""An analysis as the page reads it. `static/types.js` describes each key."""

from typing import Any

import numpy as np

from dawsync.api.analysis import Analysis
from dawsync.timeline.notes import DRUM_NAMES, Note
from dawsync.timeline.results import UNSURE_BELOW, Edit

_DIGITS = 6  # of a second: finer than a sample


def summary_of(analysis: Analysis) -> dict[str, Any]:
    """What the table of tracks shows."""
    return {
        "duration": analysis.duration,
        "bpm": analysis.bpm,
        "meter": analysis.meter,
        "key": analysis.key,
        "confidence": analysis.confidence,
        "corrected": bool(analysis.edits),
    }


def state_of(analysis: Analysis) -> dict[str, Any]:
    """All that the editor draws and plays, other than the audio."""
    return summary_of(analysis) | {
        "runnerUp": analysis.runner_up_bpm,
        "whyNoTempo": None if analysis.bpm else analysis.why_no_tempo,
        "doubts": analysis.doubts,
        "beats": analysis.beats.round(_DIGITS).tolist(),
        "positions": analysis.grid.positions.tolist(),
        "bars": _bars(analysis) if analysis.bpm else [],
        "onsets": analysis.onsets.round(_DIGITS).tolist(),
        "slices": analysis.slices.round(_DIGITS).tolist(),
        "notes": [_note(note) for note in analysis.notes],
        "edits": [_described(edit) for edit in analysis.edits],
    }


def _bars(analysis: Analysis) -> list[dict[str, Any]]:
    beats = analysis.beats
    last_end = min(2 * beats[-1] - beats[-2], max(analysis.duration, beats[-1]))
    lines = np.append(analysis.downbeats, last_end).round(_DIGITS).tolist()
    rows = zip(lines, lines[1:], analysis.grid.meters, analysis.bar_confidence.tolist(), strict=False)
    return [
        {"start": start, "end": end, "meter": str(meter), "unsure": confidence < UNSURE_BELOW}
        for start, end, meter, confidence in rows
    ]


def _note(note: Note) -> dict[str, Any]:
    return {
        "start": round(note.start, 3),
        "end": round(note.end, 3),
        "pitch": round(note.pitch + note.cents / 100, 2),
        "velocity": note.velocity,
        "drum": DRUM_NAMES.get(note.pitch, "drum") if note.drum else None,
    }


def _described(edit: Edit) -> str:
    """Such as "Double, bars 5–8"."""
    name = edit.name.replace("_", " ").capitalize()
    match edit.arguments:
        case {"times": [*times]}:
            return f"Tapped {len(times)} times"
        case {"bars": [first, last]}:
            return f"{name}, bars {first}–{last}"
        case {"meter": meter, "from_bar": bar}:
            return f"{meter} from bar {bar}"
        case {"seconds": float(seconds)}:
            return f"{name} at {seconds // 60:.0f}:{seconds % 60:04.1f}"
        case {"ms": float(ms)}:
            return f"{name} {ms:+g} ms"
        case {"beats": int(beats)}:
            return f"{name} {beats:+}"
        case {"ratio": ratio}:
            return f"{name} {ratio}"
    return name
