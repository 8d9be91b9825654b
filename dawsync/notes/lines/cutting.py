"""Cuts a track into notes: the cheapest way to explain it by steady pitches and rests.

A rest costs nothing. A note costs something to start, less at an attack. Each of its frames earns the odds
that it has a pitch, and pays for its distance from the note's pitch and for any dip in the level.
"""

import numpy as np

from dawsync.dsp.peaks import windows
from dawsync.notes.lines.styles import Style
from dawsync.notes.lines.track import ATTACK, CONFIDENCE, DIP_DB, LEVEL_DB, PITCH
from dawsync.support.arrays import Array
from dawsync.support.jit import kernel

_PITCHES = np.arange(20, 97, 0.2)  # that a note may have
_FARTHEST = 2.0  # semitones: an octave error costs no more than this
_MOST_EARNED = 2.0  # by one frame, so that a dip can outweigh a sure pitch
_LEAST_NOTE_COST = 0.5
_ATTACK_EARNS = 2.0
_DAMPING_FRAMES = 6
_TOO_QUIET_COST = 10.0
_UNREACHED = 1e30  # a cost; kernels may not rely on infinity


def cut(track: Array, style: Style, quietest_db: float) -> list[tuple[int, int]]:
    """The first frame of each note, and the frame after its last."""
    if not len(track):
        return []
    track = track.astype(np.float64)
    confidence = track[:, CONFIDENCE].clip(0.01, 0.99)
    earned = np.minimum(np.log(confidence / (1 - confidence)) + style.voicing_bias, _MOST_EARNED)
    earned -= style.dip_cost * (track[:, DIP_DB] - style.dip_db).clip(0)
    earned -= _TOO_QUIET_COST * (track[:, LEVEL_DB] < quietest_db)
    attack = track[:, ATTACK]
    start_cost = np.maximum(style.note_cost * (1 - attack), _LEAST_NOTE_COST)
    # At a hard attack's peak a note earns by starting. That parts repeated notes with no dip between.
    is_peak = attack == windows(attack, style.shortest_frames).max(axis=1)
    start_cost[is_peak & (attack > style.parting_attack)] = -_ATTACK_EARNS
    starts = np.full(len(track), -1)
    costs, began = np.full(len(_PITCHES), _UNREACHED), np.zeros(len(_PITCHES), np.int64)
    _find_starts(
        track[:, PITCH].copy(), confidence, earned, start_cost, float(style.leeway), costs, began, starts
    )
    spans, stop = [], len(track)
    while stop > 0:
        start = int(starts[stop - 1])
        if start >= 0 and stop - start >= style.shortest_frames:
            spans.append((start, start + _undamped(track[start:stop, LEVEL_DB], style)))
        stop = start if start >= 0 else stop - 1
    return spans[::-1]


def _undamped(level_db: Array, style: Style) -> int:
    """The frames of a note without the room's ringing after it, which still has its pitch."""
    loudest_later = np.maximum.accumulate(level_db[::-1])[::-1]
    earlier = loudest_later[(np.arange(len(level_db)) - _DAMPING_FRAMES).clip(0)]
    damped = np.flatnonzero(loudest_later < earlier - style.damped_db)
    return max(int(damped[0]), style.shortest_frames) if len(damped) else len(level_db)


@kernel
def _find_starts(
    pitch: Array,
    confidence: Array,
    earned: Array,
    start_cost: Array,
    leeway: float,
    costs: Array,
    began: Array,
    starts: Array,
) -> None:
    """For the best reading that ends with each frame, put in `starts` where its last note does, unless it rests.

    `costs` and `began` hold, for each of `_PITCHES`, the best reading that ends on it and that note's start.
    """
    best = 0.0
    for frame in range(len(pitch)):
        afresh = best + start_cost[frame]
        for k in range(len(_PITCHES)):
            if afresh < costs[k]:
                costs[k], began[k] = afresh, frame
            distance = min(max(abs(_PITCHES[k] - pitch[frame]) - leeway, 0.0), _FARTHEST)
            costs[k] += confidence[frame] * distance - earned[frame]
            if costs[k] < best:
                best, starts[frame] = costs[k], began[k]
