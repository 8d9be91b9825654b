"""The bar-pointer dynamic Bayesian network (Böck 2016, chapters 6 and 7), decoded by Viterbi.

The model's tempo changes only on beats, and between beats its pointer has just one way to go. So
this steps from beat to beat, over (place in the bar, interval, frame), and finds the same best
path without visiting the states in between. An interval is the number of frames that a beat lasts.

We add one move to the model: at a stop, the pointer may wait, and start again on any frame after it.
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided

from dawsync.rhythm.stops import Stop
from dawsync.support.arrays import Array

NEVER = -1e6
"""The gain of a move that is not allowed."""

_WAVER = 0.35  # whole frames make the interval waver by one even when the tempo holds, so that is cheap
_SPAN = 13000  # frames whose scores are held at once; earlier spans are worked out again
_SLACK_AFTER_STOP = 0.15  # the share of its usual cost that a change of tempo has after a stop


def best_path(
    gains: Array,
    intervals: Array,
    tempo_gains: Callable[[int, int], Array],
    stiffness: float,
    moves: Array | None = None,
    stops: Sequence[Stop] = (),
) -> tuple[Array, Array]:
    """Return the frame and the place of each beat.

    Args:
        gains: (frame, place): the log odds that a beat of this place falls on this frame.
        intervals: the frames that a beat may last, rising by one.
        tempo_gains: given a span of frames, (frame, interval): the gain for a beat that ends there.
        stiffness: the cost of a change of interval, for each unit of its log ratio.
        moves: (from, to): the log odds of each step between places. By default there is one place.
        stops: where the pointer may wait.
    """
    moves = np.zeros((1, 1)) if moves is None else moves
    return _Trellis(gains, intervals, tempo_gains, stiffness, moves, stops).best_path()


@dataclass(frozen=True)
class _Restart:
    """The ways on after a stop. Each array is (place, interval); the last two say whence the best came."""

    took_over: Array  # with a last axis of frames: where starting again beat carrying on
    frame: Array
    interval: Array


class _Trellis:
    """scores[place, interval, frame] is the best path with a beat on this frame, and such a beat to follow.

    Time is the last axis, along which numpy is quickest. A span's scores start with its history: the
    `longest` frames before it.
    """

    def __init__(
        self,
        gains: Array,
        intervals: Array,
        tempo_gains: Callable[[int, int], Array],
        stiffness: float,
        moves: Array,
        stops: Sequence[Stop],
    ) -> None:
        self.gains = np.ascontiguousarray(gains.T, np.float32)
        self.length = len(gains)
        self.intervals = intervals
        self.longest = int(intervals[-1])
        self.tempo_gains = tempo_gains
        self.moves = moves.astype(np.float32)
        self.logs = (stiffness * np.log(intervals / intervals[0])).astype(np.float32)
        self.change_costs = np.abs(self.logs[:, None] - self.logs)
        self.change_costs[np.abs(intervals[:, None] - intervals) == 1] *= _WAVER
        self.stops = sorted((stop for stop in stops if 0 < stop.end < self.length), key=lambda s: s.end)
        self.stop_ends = [stop.end for stop in self.stops]
        self.restarts: dict[int, _Restart] = {}

    def best_path(self) -> tuple[Array, Array]:
        histories = [np.zeros((len(self.gains), len(self.intervals), self.longest), np.float32)]
        for start in range(0, self.length, _SPAN):
            scores, tempo = self._span(start, histories[-1])
            history = scores[..., -self.longest :]
            histories.append(history - history.max())

        # The last beat is the one whose next would fall after the end.
        runs_out = np.arange(self.longest) + self.intervals[:, None] >= self.longest
        last = np.where(runs_out, histories[-1], -np.inf)
        place, interval, offset = (int(i) for i in np.unravel_index(last.argmax(), last.shape))
        frame, later = self.length - self.longest + offset, self.length
        arrivals = self._arriving(scores, tempo.shape[1])
        path = []
        while True:
            frame, interval = self._before_waiting(frame, later, place, interval)
            if frame < 0:
                break
            while frame < start:
                start -= _SPAN
                scores, tempo = self._span(start, histories[start // _SPAN])
                arrivals = self._arriving(scores, tempo.shape[1])
            arriving = arrivals[..., frame - start] + (self.gains[:, frame] + self.moves[:, place])[:, None]
            arriving += tempo[:, frame - start] - self.change_costs[interval]
            place, interval = divmod(int(arriving.argmax()), len(self.intervals))
            path.append((frame, place))
            frame, later = frame - int(self.intervals[interval]), frame
        frames, places = np.array(path[::-1], int).reshape(-1, 2).T
        return frames, places

    def _span(self, start: int, history: Array) -> tuple[Array, Array]:
        """The scores and the tempo gains of the span that begins at this frame."""
        end = min(start + _SPAN, self.length)
        scores = np.empty((*history.shape[:2], self.longest + end - start), np.float32)
        scores[..., : self.longest] = history
        tempo = np.ascontiguousarray(self.tempo_gains(start, end).T, np.float32)
        done = start
        for stop in [*(stop for stop in self.stops if start <= stop.end < end), None]:
            until = stop.end if stop else end
            if until > done:
                piece = np.s_[..., done - start : until - start]
                gains = self.gains[:, None, start:end][piece]
                self._forward(scores[..., : self.longest + until - start], gains, tempo[piece])
            if stop and stop.start >= start:
                self._allow_restart(scores, start - self.longest, stop)
            done = until
        return scores, tempo

    def _allow_restart(self, scores: Array, origin: int, stop: Stop) -> None:
        """Let the best path into the stop go on from any frame after it. `scores` begin at frame `origin`."""
        offsets = np.arange(-self.longest, 0)
        reaches_past = offsets + self.intervals[:, None] >= 0
        entering = np.where(reaches_past, scores[..., stop.start - origin + offsets], -np.inf)
        changed = entering.max(axis=2)[:, :, None] - _SLACK_AFTER_STOP * self.change_costs
        interval = changed.argmax(axis=1)
        frame = stop.start + offsets[np.take_along_axis(entering.argmax(axis=2), interval, axis=1)]
        waiting = (changed.max(axis=1) - stop.cost)[..., None]
        leaving = scores[..., stop.end - origin - self.longest : stop.end - origin]
        # The beat after the wait may not crowd the one before it.
        has_room = stop.end + offsets + self.intervals[:, None] // 2 >= frame[..., None]
        took_over = reaches_past & has_room & (waiting > leaving)
        np.copyto(leaving, waiting, where=took_over, casting="same_kind")
        self.restarts[stop.end] = _Restart(took_over, frame, interval)

    def _before_waiting(self, frame: int, later: int, place: int, interval: int) -> tuple[int, int]:
        """The true frame and interval of the beat before the one at `later`, if the path waited between."""
        between = self.stop_ends[bisect(self.stop_ends, frame) : bisect(self.stop_ends, later)]
        for end in reversed(between):
            restart = self.restarts.get(end)
            if restart and restart.took_over[place, interval, frame - end]:
                source = int(restart.frame[place, interval]), int(restart.interval[place, interval])
                return self._before_waiting(
                    source[0], min(end - 1, source[0] + self.longest), place, source[1]
                )
        return frame, interval

    def _arriving(self, scores: Array, length: int) -> Array:
        """A view of the last `length` frames, in which each interval's row is shifted back by that interval."""
        plane, row, item = scores.strides
        earliest = scores[..., -length - int(self.intervals[0]) :]
        return as_strided(earliest, (*scores.shape[:2], length), (plane, row - item, item))

    def _forward(self, scores: Array, gains: Array, tempo: Array) -> None:
        """Fill the last frames of `scores`, one for each of `gains`.

        No frame depends on one nearer than the shortest interval, so that many are worked out at once.
        """
        length, shortest, moves = tempo.shape[1], int(self.intervals[0]), self.moves
        leaving, arriving = scores[..., -length:], self._arriving(scores, length)
        # Most places can be reached from one other alone; the rest are forks.
        source, source_odds = moves.argmax(axis=0), moves.max(axis=0)[:, None, None]
        forks = np.flatnonzero((moves > NEVER).sum(axis=0) > 1)
        fork_odds = moves[:, forks, None, None]
        has_moves = len(moves) > 1 or moves[0, 0] != 0
        changes = _Changes(self.logs, leaving[..., :shortest].shape)
        for start in range(0, length, shortest):
            now = np.s_[..., start : start + shortest]
            if start + shortest > length:
                changes = _Changes(self.logs, leaving[now].shape)
            np.add(arriving[now], gains[now], changes.offered)
            changes.offered += tempo[now]
            best = changes.best()
            leaving[now] = best[source] + source_odds if has_moves else best
            if len(forks):
                leaving[now][forks] = (best[:, None] + fork_odds).max(axis=0)


class _Changes:
    """The best score for each interval, from the scores `offered` before a change of tempo.

    The arrays are so small that making, slicing or broadcasting one costs as much as the sums. So all are kept.
    """

    def __init__(self, logs: Array, shape: tuple[int, ...]) -> None:
        self.offered, self._best, self._falling = np.empty((3, *shape), np.float32)
        self._logs = np.broadcast_to(logs[:, None], shape).copy()
        self._wavering = np.float32(_WAVER) * np.diff(self._logs, axis=1)
        self._running = self._best, self._falling[:, ::-1]
        self._neighbours = (
            (self.offered[:, :-1], self._best[:, 1:]),
            (self.offered[:, 1:], self._best[:, :-1]),
        )

    def best(self) -> Array:
        """The cost adds up on the way, so a running maximum from either end finds it."""
        best, falling, logs = self._best, self._falling, self._logs
        np.add(self.offered, logs, best)
        np.subtract(self.offered, logs, falling)
        for running in self._running:
            np.maximum.accumulate(running, 1, out=running)
        best -= logs
        falling += logs
        np.maximum(best, falling, out=best)
        for neighbour, own in self._neighbours:
            np.maximum(own, neighbour - self._wavering, out=own)
        return np.asarray(best)
