"""A crate as a spreadsheet, with a row for each track. Times are our own, without any program's offset."""

import csv
import io
from collections.abc import Sequence

from dawsync.formats.common import printable
from dawsync.timeline.track import FIRST_DOWNBEAT, MIX_IN, MIX_OUT, Track

_TAGS = ("album", "genre", "date", "track", "disc", "composer", "remixer", "label", "grouping", "comment")
_COLUMNS = (
    *("path", "title", "artist", "duration", "bpm", "grid", "confidence", "key", "camelot", "lufs"),
    *("first_downbeat", "mix_in", "mix_out", "phrases", "key_confidence", *_TAGS),
)


def file_bytes(tracks: Sequence[Track]) -> bytes:
    """UTF-8 with a byte order mark, without which Excel misreads accents."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writeheader()
    writer.writerows(map(_row, tracks))
    return text.getvalue().encode("utf-8-sig")


def _row(track: Track) -> dict[str, object]:
    cues = dict(track.cues)
    return {
        "path": _as_text(str(track.path)),
        "title": _as_text(track.title),
        "artist": _as_text(track.artist),
        "duration": _decimal(track.duration),
        "bpm": _decimal(track.bpm),
        "grid": {0: "none", 1: "constant"}.get(len(track.markers), "variable"),
        "confidence": track.confidence,
        "key": track.key,
        "camelot": track.camelot,
        "lufs": track.lufs,
        "first_downbeat": _decimal(cues.get(FIRST_DOWNBEAT)),
        "mix_in": _decimal(cues.get(MIX_IN)),
        "mix_out": _decimal(cues.get(MIX_OUT)),
        "phrases": " ".join(map(_decimal, track.phrases)),
        "key_confidence": track.key_confidence,
        **{tag: _as_text(track.tags.get(tag, "")) for tag in _TAGS},
    }


def _decimal(value: float | None) -> str:
    return "" if value is None else f"{value:.3f}"


def _as_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    is_like_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + printable(text) if is_like_formula else printable(text)
