"""From audio to notes."""

from collections.abc import Sequence

from dawsync.audio.source import Source, open_audio
from dawsync.errors import OptionError, number, one_of
from dawsync.notes.methods import DEFAULT, METHODS
from dawsync.notes.transcriber import find_notes
from dawsync.timeline.notes import Note


def transcribe(
    source: Source,
    *,
    sample_rate: float | None = None,
    method: str = DEFAULT,
    sensitivity: float = 0.5,
    pitch_range: Sequence[int] = (21, 108),
    shortest_ms: float = 0.0,
) -> list[Note]:
    """Find the notes of a piano or another pitched instrument, in order of their starts.

    `Analysis.with_notes` puts them on the recording's bars, for export.

    Args:
        source: a path, or an array with `sample_rate`.
        sensitivity: from 0 for only the surest notes to 1 for every trace of one.
        pitch_range: the lowest and the highest MIDI pitch to keep.
        shortest_ms: shorter notes are left out.
    """
    if isinstance(pitch_range, str) or len(pitch_range) != 2:
        raise OptionError("pitch_range", "give the lowest and the highest MIDI pitch, such as 40 and 88")
    low = number("pitch_range", pitch_range[0], 0, 127, "(a MIDI pitch)")
    high = number("pitch_range", pitch_range[1], low, 127, "(the higher MIDI pitch)")
    shortest = number("shortest_ms", shortest_ms, 0, 60000, "milliseconds") / 1000
    notes = find_notes(
        open_audio(source, sample_rate), METHODS[one_of("method", method, METHODS)], sensitivity
    )
    return [note for note in notes if low <= note.pitch <= high and note.end - note.start >= shortest]
