"""The beats that the user has fixed, going by the list of corrections."""

import numpy as np

from dawsync.dsp.peaks import nearest
from dawsync.rhythm.edits.pins import Pins
from dawsync.rhythm.edits.taps import FEWEST_TAPS
from dawsync.rhythm.edits.taps.counting import runs_of
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.results import Edit

_SAME_TIME = 1e-6  # seconds; a pin holds while a beat is this near it
_SLIGHT_NUDGE_MS = 20  # up to this, the beats still lie on the evidence
_TAP_LAG = 0.075  # seconds by which a tap usually follows its beat


def pins_of(made: tuple[Edit, ...], grid: Grid) -> Pins:
    """The beats of `grid` that were pinned, tapped, inserted or moved, where later edits have left them."""
    beats, downbeats = np.zeros(0), np.zeros(0)
    for edit in made:
        if edit.name == "nudge":
            shift = edit.arguments.get("ms", 0) / 1000
            beats, downbeats = beats + shift, downbeats + shift
        else:
            new = _fixed_by(edit)
            beats, downbeats = np.append(beats, new.beats), np.append(downbeats, new.downbeats)
    return Pins(
        _among(grid.times, beats),
        _among(grid.times[grid.bar_starts], downbeats),
        others_may_move=not any(map(_shapes_beats, made)),
    )


def sets_bar_lines(made: tuple[Edit, ...]) -> bool:
    """Whether the user has said where the bars begin."""
    return any(
        edit.name in ("move_downbeat", "pin_downbeat") or edit.arguments.get("downbeats") for edit in made
    )


def _shapes_beats(edit: Edit) -> bool:
    """Whether the edit puts beats where tracking again would not, without pinning them all."""
    if edit.name == "nudge":
        return bool(abs(edit.arguments.get("ms", 0)) > _SLIGHT_NUDGE_MS)
    return "bars" in edit.arguments or edit.name in ("insert_beat", "remove_beat")


def _fixed_by(edit: Edit) -> Pins:
    match edit.name, edit.arguments, edit.grid:
        case "pin_beat" | "insert_beat", {"seconds": float(time)}, _:
            return Pins(np.array([time]))
        case "pin_downbeat", {"seconds": float(time)}, _:
            return Pins(np.array([time]), np.array([time]))
        case "move_beat", {"to": float(time)}, _:
            return Pins(np.array([time]))
        case "tap", {"times": list(times), "downbeats": marked}, Grid() as grid if len(grid):
            is_tapped = np.zeros(len(grid), bool)
            for run in runs_of(np.array(times, float), marked):
                first, last = nearest(grid.times, run.times[[0, -1]] - _TAP_LAG)
                is_tapped[first : last + 1] = len(run.times) >= FEWEST_TAPS
            tapped = grid[is_tapped]
            return Pins(tapped.times, tapped.times[tapped.bar_starts] if marked else np.zeros(0))
    return Pins()


def _among(beats: Seconds, times: Seconds) -> Seconds:
    if not len(beats):
        return beats
    near = beats[nearest(beats, times)]
    return np.unique(near[np.abs(near - times) < _SAME_TIME])
