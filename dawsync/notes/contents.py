"""Says what each slice of a loop holds, and which slice serves best as each drum of a kit."""

import numpy as np

from dawsync.support.arrays import Seconds
from dawsync.timeline.notes import DRUM_NAMES, Note
from dawsync.timeline.scales import pitch_name

_EARLY_SECONDS, _LATE_SECONDS = 0.025, 0.05  # a note this near a slice's start is what starts it
_MOST_LATER_STRIKES = 1  # a slice with more is a phrase, and no one sound names it
_WHOLE_HIT_SECONDS = 0.25  # a longer slice is no better as a kit's drum
_NAMING_ORDER = (36, 38, 37, 43, 47, 50, 49, 51, 46, 42)  # drums before cymbals, and the hi-hat last


def notes_by_slice(notes: list[Note], edges: Seconds) -> list[list[Note]]:
    """The notes with which each slice starts. `edges` are the slices' starts, and the last one's end."""
    starts = np.array([note.start for note in notes])
    held = []
    for start, end in zip(edges, edges[1:], strict=False):
        next_slice = max(end - _EARLY_SECONDS, start)
        first, later, stop = np.searchsorted(
            starts, [start - _EARLY_SECONDS, min(start + _LATE_SECONDS, next_slice), next_slice]
        )
        later_strikes = np.sum(np.diff(starts[later:stop], prepend=-1) > _LATE_SECONDS)
        held.append(notes[first:later] if later_strikes <= _MOST_LATER_STRIKES else [])
    return held


def slice_name(notes: list[Note]) -> str:
    """Such as "kick+hat" or "Eb2"; empty if the slice holds no note."""
    keys = {note.pitch for note in notes}
    if notes and notes[0].drum:
        return "+".join(DRUM_NAMES[key] for key in _NAMING_ORDER if key in keys)
    return "+".join(pitch_name(key) for key in sorted(keys))


def kit(held: list[list[Note]], edges: Seconds) -> dict[int, int]:
    """For each General MIDI key that is played, the index of its cleanest slice.

    That is the one with the least of other drums in it; of those, the longest and then the hardest.
    """
    ranked: dict[int, list[tuple[int, float, int, int]]] = {}
    for index, (hits, seconds) in enumerate(zip(held, np.diff(edges), strict=True)):
        for hit in hits:
            # A hi-hat over a kick hardly shows, but a kick under a hi-hat does.
            others = sum(len(_NAMING_ORDER) - _NAMING_ORDER.index(h.pitch) for h in hits if h is not hit)
            length = round(min(float(seconds), _WHOLE_HIT_SECONDS), 2)
            ranked.setdefault(hit.pitch, []).append((others, -length, -hit.velocity, index))
    return {key: min(ranked[key])[-1] for key in sorted(ranked)}
