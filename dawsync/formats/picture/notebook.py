"""What a notebook shows of an analysis: the picture, and a summary under it."""

import base64
from html import escape

from dawsync.dsp.peaks import runs
from dawsync.formats.common import printable
from dawsync.formats.picture.drawing import caption, draw
from dawsync.formats.picture.outline import outline_of
from dawsync.timeline.results import UNSURE_BELOW, Timeline

_LEFT = 'style="text-align: left"'


def notebook_html(timeline: Timeline) -> str:
    """A PNG, since the sites that show saved notebooks remove an SVG that stands in the HTML."""
    picture = base64.b64encode(draw(timeline, outline_of(timeline), "png")).decode()
    rows = "".join(
        f"<tr><th {_LEFT}>{name}</th><td {_LEFT}>{escape(printable(text))}</td></tr>"
        for name, text in _summary(timeline).items()
        if text
    )
    # The classes keep MathJax from taking the $ in a file's name for a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f'<img src="data:image/png;base64,{picture}" alt="{escape(caption(timeline))}" style="max-width: 100%">'
        f"<table>{rows}</table></div>"
    )


def _summary(timeline: Timeline) -> dict[str, str]:
    rows = {"recording": f"{timeline.recording.name}, {timeline.duration:.1f} s"}
    if timeline.bpm:
        unsure = runs(timeline.bar_confidence < UNSURE_BELOW)
        rows |= {
            "tempo": f"{timeline.bpm:.2f} BPM in {timeline.meter}",
            "bars": f"{len(timeline.downbeats)}, the first at {timeline.downbeats[0]:.3f} s",
            "confidence": f"{timeline.confidence:.2f}",
            "in doubt": "; ".join(timeline.doubts),
            "check bars": ", ".join(f"{a + 1}-{b}" if b - a > 1 else f"{b}" for a, b in unsure),
        }
    else:
        rows["tempo"] = f"no tempo: {timeline.why_no_tempo}"
    return rows | {
        "key": timeline.key or "",
        "onsets": str(len(timeline.onsets)),
        "notes": str(len(timeline.notes) or ""),
        "corrected": ", ".join(edit.name.replace("_", " ") for edit in timeline.edits),
    }
