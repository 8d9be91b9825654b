"""Reads beats, taps, onsets and notes from other tools' files, however they were saved.

Every file first becomes a `Table` of text cells: `text` parses text, and `documents` JSON and XML.
`bars` works out which column marks the bar lines. Times are returned in seconds.
"""

from dawsync.formats.labels.beats import read_beats, read_taps
from dawsync.formats.labels.events import read_notes, read_onsets

__all__ = ["read_beats", "read_notes", "read_onsets", "read_taps"]
