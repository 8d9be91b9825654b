"""What a list of corrections implies: the beats that the user has fixed, and the grid after each one."""

from dataclasses import dataclass, field, replace

import numpy as np

from dawsync.dsp.peaks import nearest
from dawsync.errors import DawsyncError
from dawsync.rhythm import edits
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Edit

_SAME_TIME = 1e-6  # seconds; a pin holds while a beat is this near it
_TAP_LAG = 0.15  # seconds by which the first tap may follow its beat


@dataclass(frozen=True)
class Pins:
    """Times that must be beats, and those of them that must be downbeats."""

    beats: Seconds = field(default_factory=lambda: np.zeros(0))
    downbeats: Seconds = field(default_factory=lambda: np.zeros(0))


def pins(made: tuple[Edit, ...], grid: Grid) -> Pins:
    """The beats of `grid` that were pinned, tapped, inserted or moved, where later edits have left them."""
    beats, downbeats = np.zeros(0), np.zeros(0)
    for edit in made:
        if edit.name == "nudge":
            shift = edit.arguments.get("ms", 0) / 1000
            beats, downbeats = beats + shift, downbeats + shift
        else:
            new = _fixed_by(edit)
            beats, downbeats = np.append(beats, new.beats), np.append(downbeats, new.downbeats)
    return Pins(_among(grid.times, beats), _among(grid.times, downbeats))


def _fixed_by(edit: Edit) -> Pins:
    match edit.name, edit.arguments, edit.grid:
        case "pin_beat" | "insert_beat", {"seconds": float(time)}, _:
            return Pins(np.array([time]))
        case "pin_downbeat", {"seconds": float(time)}, _:
            return Pins(np.array([time]), np.array([time]))
        case "move_beat", {"to": float(time)}, _:
            return Pins(np.array([time]))
        case "tap", {"times": list(times), "downbeats": marked}, Grid() as grid if len(grid):
            taps = times + (marked or [])
            first, last = nearest(grid.times, np.array([min(taps), max(taps)]) - _TAP_LAG / 2)
            tapped = grid[first : last + 1]
            return Pins(tapped.times, tapped.times[tapped.bar_starts] if marked else np.zeros(0))
    return Pins()


def _among(beats: Seconds, times: Seconds) -> Seconds:
    if not len(beats):
        return beats
    near = beats[nearest(beats, times)]
    return np.unique(near[np.abs(near - times) < _SAME_TIME])


def with_grids(
    made: tuple[Edit, ...], unedited: Grid, evidence: Evidence | None, duration: float
) -> tuple[Edit, ...]:
    """The corrections of format version 1, which kept no grids, each with the grid that it gave then."""
    grid = unedited
    replayed: tuple[Edit, ...] = ()
    for edit in made:
        try:
            grid = _replayed(edit, grid, pins(replayed, grid), evidence, duration)
        except (TypeError, ValueError, LookupError) as error:
            raise DawsyncError(
                f"the saved correction {edit.name!r} cannot be made again; use reset"
            ) from error
        replayed += (replace(edit, grid=grid),)
    return replayed


def _replayed(edit: Edit, grid: Grid, earlier: Pins, evidence: Evidence | None, duration: float) -> Grid:
    arguments = edit.arguments
    match edit.name:
        case "double":
            return edits.scale(grid, 2, 1, evidence, edit.name)
        case "halve":
            return edits.scale(grid, 1, 2, evidence, edit.name)
        case "scale":
            return edits.scale(grid, *edits.RATIOS[arguments["ratio"]], evidence, edit.name)
        case "move_downbeat":
            return edits.move_downbeat(grid, int(arguments["beats"]))
        case "nudge":
            return edits.nudge(grid, arguments["ms"] / 1000, duration)
        case "set_meter":
            return edits.set_meter(grid, Meter.parse(arguments["meter"]), int(arguments.get("from_bar", 1)))
        case "pin_beat":
            return edits.pin_beat(grid, arguments["seconds"], earlier.beats, evidence)
        case "pin_downbeat":
            grid = edits.pin_beat(grid, arguments["seconds"], earlier.beats, evidence)
            return edits.pin_downbeat(grid, grid.index_at(arguments["seconds"]), earlier.downbeats)
    raise LookupError(edit.name)
