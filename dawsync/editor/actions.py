"""The corrections that the page may ask for. Each takes an analysis and returns another.

The page names places by time, never by a bar's number, which another tab may have changed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from dawsync.api.analysis import Analysis
from dawsync.errors import DawsyncError, OptionError, number
from dawsync.library.corrections import with_own_slices
from dawsync.rhythm.edits.history import pins_of

Span = list[float] | None  # a start and an end in seconds, or None for the whole recording
_SAME_RATIO = 0.05
_RATIOS = {2: "2:1", 1 / 2: "1:2", 3 / 2: "3:2", 2 / 3: "2:3", 3: "3:1", 1 / 3: "1:3"}
_AT_THE_LINE_SECONDS = 0.03  # a cursor that has snapped to an early hit is still in the bar
_SAME_TIME_SECONDS = 0.001


def _bar_at(analysis: Analysis, seconds: float) -> int:
    analysis.require_tempo()
    return max(int(np.searchsorted(analysis.downbeats, seconds + _AT_THE_LINE_SECONDS)), 1)


def _bars(analysis: Analysis, span: Span) -> tuple[int, int] | None:
    if span is None:
        return None
    start, end = span
    first = _bar_at(analysis, start)
    return first, max(_bar_at(analysis, end - 2 * _AT_THE_LINE_SECONDS), first)


def _runner_up(analysis: Analysis) -> Analysis:
    """A related tempo keeps the beats that there are. Any other is tracked anew, and laid over them."""
    bpm, other = analysis.bpm, analysis.runner_up_bpm
    if not (bpm and other):
        raise DawsyncError("there is no runner-up; tap the tempo that you hear")
    for ratio, name in _RATIOS.items():
        if abs(other / bpm / ratio - 1) < _SAME_RATIO:
            return analysis.scale(name)
    tracked = analysis.decode(bpm=other, bpm_range=None)
    return analysis.tap(tracked.beats, tracked.downbeats)


def _move_bar_line(analysis: Analysis, seconds: float, to: float) -> Analysis:
    """The other bar lines follow, unless the user had fixed this one. Then it moves alone."""
    last = analysis.edits[-1] if analysis.edits else None
    if last and last.name == "pin_downbeat" and abs(last.arguments["seconds"] - seconds) < _SAME_TIME_SECONDS:
        analysis = analysis.undo()  # they are having second thoughts
    if np.any(np.abs(pins_of(analysis.edits, analysis.grid).downbeats - seconds) < _SAME_TIME_SECONDS):
        return analysis.move_beat(seconds, to)
    return analysis.pin_downbeat(to)


def _move_slice(analysis: Analysis, seconds: float | None = None, to: float | None = None) -> Analysis:
    """Without `seconds` a marker is added, and without `to` one is removed."""
    markers = analysis.slices
    if to is not None:
        to = number("slice", to, 0, analysis.duration - _SAME_TIME_SECONDS, "seconds")
    for time in (seconds, to):
        if time is not None:
            markers = markers[np.abs(markers - time) > _SAME_TIME_SECONDS]
    return with_own_slices(analysis, markers if to is None else np.append(markers, to))


ACTIONS: dict[str, Callable[..., Analysis]] = {
    "tap": Analysis.tap,
    "double": lambda analysis, span=None: analysis.double(_bars(analysis, span)),
    "halve": lambda analysis, span=None: analysis.halve(_bars(analysis, span)),
    "steady": lambda analysis, span=None, bpm=None: analysis.steady(_bars(analysis, span), bpm),
    "scale": Analysis.scale,
    "runner_up": _runner_up,
    "move_downbeat": Analysis.move_downbeat,
    "set_meter": lambda analysis, meter, seconds: analysis.set_meter(
        meter, from_bar=_bar_at(analysis, seconds)
    ),
    "nudge": Analysis.nudge,
    "pin_beat": Analysis.pin_beat,
    "pin_downbeat": Analysis.pin_downbeat,
    "insert_beat": Analysis.insert_beat,
    "remove_beat": Analysis.remove_beat,
    "move_beat": Analysis.move_beat,
    "move_bar_line": _move_bar_line,
    "move_slice": _move_slice,
    "clear_slices": lambda analysis: with_own_slices(analysis, []),
}


def perform(analysis: Analysis, name: str, arguments: dict[str, Any]) -> Analysis:
    """Make the correction that a request names."""
    try:
        return ACTIONS[name](analysis, **arguments)
    except OptionError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise DawsyncError(f"the correction {name!r} was not understood; reload the page") from error
