"""The bar-pointer dynamic Bayesian network (Böck 2016, chapters 6 and 7), decoded by Viterbi.

The model's tempo changes only on beats, and between beats its pointer has just one way to go. So
this steps from beat to beat, over (frame, interval, place in the bar), and finds the same best
path without visiting the states in between.
"""

from collections.abc import Callable

import numpy as np

from dawsync.arrays import Array
from dawsync.jit import kernel

NEVER = -1e6
_SPAN = 16384  # frames whose scores are held at once; earlier spans are worked out again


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
    gains, longest = np.ascontiguousarray(gains, np.float32), int(intervals[-1])
    logs = stiffness * np.log(intervals)
    # Whole frames make the interval waver by one even when the tempo holds, so that is cheap.
    costs = np.abs(logs[:, None] - logs)
    costs[np.abs(intervals[:, None] - intervals) == 1] *= 0.35
    steps = np.append(0, np.diff(logs)).astype(np.float32)
    sources, targets = np.nonzero(moves > NEVER)
    odds = moves[sources, targets].astype(np.float32)

    def forward(start: int, history: Array) -> tuple[Array, Array]:
        stop = min(start + _SPAN, len(gains))
        scores = np.empty((longest + stop - start, *history.shape[1:]), np.float32)
        scores[:longest] = history
        tempo = np.ascontiguousarray(tempo_gains(start, stop), np.float32)
        _forward(scores, gains[start:stop], tempo, intervals, steps, sources, targets, odds)
        return scores, tempo

    histories = [np.zeros((longest, gains.shape[1], len(intervals)), np.float32)]
    for start in range(0, len(gains), _SPAN):
        scores, tempo = forward(start, histories[-1])
        histories.append(scores[-longest:] - scores[-longest:].max())

    # The last beat is the one whose next would fall after the end.
    open_ended = np.arange(longest)[:, None, None] + intervals >= longest
    last = np.where(open_ended, histories[-1], -np.inf)
    offset, place, interval = (int(i) for i in np.unravel_index(last.argmax(), last.shape))
    frame, path = len(gains) - longest + offset, []
    every = np.arange(len(intervals))
    while frame >= 0:
        if frame < start:
            start -= _SPAN
            scores, tempo = forward(start, histories[start // _SPAN])
        arriving = scores[longest + frame - start - intervals, :, every] + gains[frame] + moves[:, place]
        arriving += (tempo[frame - start] - costs[interval])[:, None]
        interval, place = divmod(int(arriving.argmax()), gains.shape[1])
        path.append((frame, place))
        frame -= int(intervals[interval])
    frames, places = np.array(path[::-1], int).reshape(-1, 2).T
    return frames, places


@kernel
def _forward(
    scores: Array,
    gains: Array,
    tempo: Array,
    intervals: Array,
    steps: Array,
    sources: Array,
    targets: Array,
    odds: Array,
) -> None:
    """scores[frame, place, interval]: the best path with a beat here, and such a beat to follow."""
    places, count, longest = scores.shape[1], len(intervals), intervals[-1]
    here = np.empty((count, places), np.float32)
    far = np.empty((count, places), np.float32)
    leaving = np.empty((places, count), np.float32)
    for frame in range(len(gains)):
        for i in range(count):
            for p in range(places):
                here[i, p] = scores[longest + frame - intervals[i], p, i] + gains[frame, p] + tempo[frame, i]
                far[i, p] = here[i, p]
        # The cost adds up from interval to interval, so one sweep each way finds the best change.
        for i in range(1, count):
            for p in range(places):
                far[i, p] = max(far[i, p], far[i - 1, p] - steps[i])
        for i in range(count - 1, 0, -1):
            small = np.float32(0.35) * steps[i]
            for p in range(places):
                far[i - 1, p] = max(far[i - 1, p], far[i, p] - steps[i])
                leaving[p, i] = max(far[i, p], here[i - 1, p] - small)
        for p in range(places):
            leaving[p, 0] = far[0, p]
            for i in range(1, count):
                leaving[p, i - 1] = max(leaving[p, i - 1], here[i, p] - np.float32(0.35) * steps[i])
        now = scores[longest + frame]
        for p in range(places):
            for i in range(count):
                now[p, i] = -1e30
        for move in range(len(odds)):
            source, target = sources[move], targets[move]
            for i in range(count):
                now[target, i] = max(now[target, i], leaving[source, i] + odds[move])
