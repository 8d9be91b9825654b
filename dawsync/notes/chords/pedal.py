"""Infers the sustain pedal from how a piano's notes end.

Fingers leave their keys one by one, but the pedal's dampers fall on every string at once. So where notes
that were struck at different times end together, the pedal held them. The notes sound for just as long.
"""

from dataclasses import replace

import numpy as np

from dawsync.timeline.notes import Note

_TOGETHER_SECONDS = 0.13  # the spread of the ends that one fall of the dampers gives
_APART_SECONDS = 0.08  # starts further apart than this are not one chord
_FEWEST_STRIKES = 3  # two hands can hold two chords
_SHORTEST_PRESS_SECONDS = 0.1
_DYING_SECONDS = 0.6  # a shorter note was damped, and did not die away


def with_pedal(notes: list[Note]) -> list[Note]:
    """The notes in the same order, with `pedalled` set on those that the pedal seems to hold."""
    result, starts = list(notes), np.sort([note.start for note in notes])
    last_damped = 0.0  # the pedal cannot have been down while a note ended
    for group in _ending_together(notes):
        struck = np.sort([notes[index].start for index in group])
        if 1 + np.sum(np.diff(struck) > _APART_SECONDS) >= _FEWEST_STRIKES:
            pedal_up = float(np.median([notes[index].end for index in group]))
            for index in group:
                note = notes[index]
                # A finger most likely stayed until the next strike.
                following = np.searchsorted(starts, note.start + _APART_SECONDS)
                next_strike = float(starts[following]) if following < len(starts) else note.start
                key_up = max(next_strike, note.start + _SHORTEST_PRESS_SECONDS, last_damped + _APART_SECONDS)
                if key_up < pedal_up - _APART_SECONDS:
                    result[index] = replace(note, end=pedal_up, pedalled=pedal_up - key_up)
        # A note that dies away ends alone and says nothing of the pedal.
        if len(group) > 1 or notes[group[0]].end - notes[group[0]].start < _DYING_SECONDS:
            last_damped = max(result[index].end for index in group)
    return result


def _ending_together(notes: list[Note]) -> list[list[int]]:
    """The notes' indices, in groups and in order of their ends."""
    groups: list[list[int]] = []
    for index in sorted(range(len(notes)), key=lambda index: notes[index].end):
        if not groups or notes[index].end - notes[groups[-1][0]].end > _TOGETHER_SECONDS:
            groups.append([])
        groups[-1].append(index)
    return groups
