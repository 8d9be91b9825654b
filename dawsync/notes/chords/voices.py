"""Takes one line out of chords."""

from dataclasses import replace

from dawsync.timeline.notes import Note

_TOGETHER_SECONDS = 0.07  # notes that start this near are one chord
_LINGER_SECONDS = 0.15  # a note that ends this soon after the next one starts has given way to it


def outer_line(notes: list[Note], *, highest: bool) -> list[Note]:
    """The highest or the lowest notes, one at a time. `notes` are in order of their starts."""
    side = 1 if highest else -1
    line: list[Note] = []
    for note in notes:
        if line:
            last = line[-1]
            together = note.start - last.start < _TOGETHER_SECONDS
            is_inner = side * note.pitch < side * last.pitch
            if is_inner and (together or last.end > note.start + _LINGER_SECONDS):
                continue
            line.pop()
            if not together:
                line.append(replace(last, end=min(last.end, note.start)))
        line.append(note)
    return line
