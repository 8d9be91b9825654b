"""The bar-pointer dynamic Bayesian network (Böck 2016, chapters 6 and 7), decoded by Viterbi.

The model's tempo changes only on beats, and between beats its pointer has just one way to go. So
this steps from beat to beat, over (frame, interval, place in the bar), and finds the same best
path without visiting the states in between.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided

from dawsync.support.arrays import Array

NEVER = -1e6
_WAVER = 0.35  # whole frames make the interval waver by one even when the tempo holds, so that is cheap
_SPAN = 13000  # frames whose scores are held at once; earlier spans are worked out again


def best_path(
    gains: Array, intervals: Array, tempo_gains: Callable[[int, int], Array], stiffness: float, moves: Array
) -> tuple[Array, Array]:
    """Return the frame and the place of each beat.

    Args:
        gains: (frame, place): the log odds that a beat of this place falls on this frame.
        intervals: the frames that a beat may last, rising by one.
        tempo_gains: given a span of frames, (frame, interval): the gain for a beat that ends there.
        stiffness: the cost of a change of interval, for each unit of its log ratio.
        moves: (from, to): the log odds of each step between places.
    """
    # From here on time is the last axis, along which numpy is quickest.
    gains, longest = np.ascontiguousarray(gains.T, np.float32), int(intervals[-1])
    places, length = gains.shape
    logs, moves = (stiffness * np.log(intervals / intervals[0])).astype(np.float32), moves.astype(np.float32)
    costs = np.abs(logs[:, None] - logs)
    costs[np.abs(intervals[:, None] - intervals) == 1] *= _WAVER

    room = np.empty((places, len(intervals), longest + min(length, _SPAN)), np.float32)

    def forward(start: int, history: Array) -> tuple[Array, Array]:
        stop = min(start + _SPAN, length)
        scores = room[..., : longest + stop - start]
        scores[..., :longest] = history
        tempo = np.ascontiguousarray(tempo_gains(start, stop).T, np.float32)
        _forward(scores, gains[:, None, start:stop], tempo, int(intervals[0]), logs, moves)
        return scores, tempo

    histories = [np.zeros((places, len(intervals), longest), np.float32)]
    for start in range(0, length, _SPAN):
        scores, tempo = forward(start, histories[-1])
        histories.append(scores[..., -longest:] - scores[..., -longest:].max())

    # The last beat is the one whose next would fall after the end.
    last = np.where(np.arange(longest) + intervals[:, None] >= longest, histories[-1], -np.inf)
    place, interval, offset = (int(i) for i in np.unravel_index(last.argmax(), last.shape))
    frame, path = length - longest + offset, []
    every, steps = np.arange(len(intervals)), intervals.tolist()
    while frame >= 0:
        if frame < start:
            start -= _SPAN
            scores, tempo = forward(start, histories[start // _SPAN])
        arriving = scores[:, every, longest + frame - start - intervals]
        arriving += (gains[:, frame] + moves[:, place])[:, None] + (tempo[:, frame - start] - costs[interval])
        place, interval = divmod(int(arriving.argmax()), len(steps))
        path.append((frame, place))
        frame -= steps[interval]
    frames, chosen = np.array(path[::-1], int).reshape(-1, 2).T
    return frames, chosen


def _forward(scores: Array, gains: Array, tempo: Array, shortest: int, logs: Array, moves: Array) -> None:
    """scores[place, interval, frame]: the best path with a beat here, and such a beat to follow.

    No frame depends on one nearer than the shortest interval, so that many are worked out at once.
    """
    length, (plane, row, item) = tempo.shape[1], scores.strides
    leaving = scores[..., -length:]
    arriving = as_strided(scores[..., -length - shortest :], leaving.shape, (plane, row - item, item))
    # Most places can be reached from one other alone.
    source, forks = moves.argmax(axis=0), np.flatnonzero((moves > NEVER).sum(axis=0) > 1)
    ends = np.flatnonzero((moves[:, forks] > NEVER).any(axis=1))
    odds, fork_odds = moves.max(axis=0)[:, None, None], moves[np.ix_(ends, forks)][..., None, None]
    # With the interval first, each step of `_after_change` runs over one unbroken piece of memory.
    logs = np.tile(logs[:, None, None], (1, len(moves), shortest))
    wavering = np.float32(_WAVER) * np.diff(logs, axis=0)
    for start in range(0, length, shortest):
        now = np.s_[..., start : start + shortest]
        best = arriving[now] + gains[now]
        best += tempo[now]
        if len(logs) > 1:
            left = np.s_[..., : length - start]
            best = _after_change(best.swapaxes(0, 1).copy(), logs[left], wavering[left]).swapaxes(0, 1)
        leaving[now] = best[source] + odds
        if len(forks):
            leaving[now][forks] = (best[ends, None] + fork_odds).max(axis=0)


def _after_change(scores: Array, logs: Array, wavering: Array) -> Array:
    """The best score for each interval. The cost adds up on the way, so a running maximum finds it."""
    longer, shorter = scores + logs, scores - logs
    for reach in (1 << power for power in range((len(logs) - 1).bit_length())):
        longer[reach:] = np.maximum(longer[reach:], longer[:-reach])
        shorter[:-reach] = np.maximum(shorter[:-reach], shorter[reach:])
    best = np.maximum(longer - logs, shorter + logs)
    np.maximum(best[1:], scores[:-1] - wavering, out=best[1:])
    np.maximum(best[:-1], scores[1:] - wavering, out=best[:-1])
    return np.asarray(best)
