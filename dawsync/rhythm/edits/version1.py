"""Makes the corrections of format version 1 again, exactly as the program that saved them did.

That format kept only the last grid, so the grids between are worked out when a correction is first taken
back. Pins worked differently then, and their old rules stay here for that purpose alone.
"""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import nearest
from dawsync.errors import DawsyncError
from dawsync.rhythm import tracking
from dawsync.rhythm.edits import history, pins, whole
from dawsync.rhythm.edits.pins import Pins
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.timing.attacks import measured_times
from dawsync.rhythm.timing.smoothing import smooth
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Edit

_TEMPO_ROOM = 1.25
_STIFFNESS = 120.0
_AGREEING_SECONDS = 0.04
_KEPT_MARGIN_SECONDS = 0.05
_SHORTEST_TRACKED_STRETCH = 9  # beats; if fewer stay on the pin's pulse, the whole piece was on the off-beat


def with_grids(
    made: tuple[Edit, ...], unedited: Grid, evidence: Evidence | None, duration: float
) -> tuple[Edit, ...]:
    """The same corrections, each with the grid that it gave."""
    grid = unedited
    replayed: tuple[Edit, ...] = ()
    for edit in made:
        try:
            grid = _replayed(edit, grid, history.pins_of(replayed, grid), evidence, duration)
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
            return whole.scale(grid, 2, 1, evidence, edit.name)
        case "halve":
            return whole.scale(grid, 1, 2, evidence, edit.name)
        case "scale":
            return whole.scale(grid, *whole.RATIOS[arguments["ratio"]], evidence, edit.name)
        case "move_downbeat":
            return whole.move_downbeat(grid, int(arguments["beats"]))
        case "nudge":
            return whole.nudge(grid, arguments["ms"] / 1000, duration)
        case "set_meter":
            return whole.set_meter(grid, Meter.parse(arguments["meter"]), int(arguments.get("from_bar", 1)))
        case "pin_beat":
            return _pin_beat(grid, arguments["seconds"], earlier.beats, evidence)
        case "pin_downbeat":
            grid = _pin_beat(grid, arguments["seconds"], earlier.beats, evidence)
            return _pin_downbeat(grid, grid.index_at(arguments["seconds"]), earlier.downbeats)
    raise LookupError(edit.name)


def _pin_beat(grid: Grid, time: float, earlier: Seconds, evidence: Evidence | None) -> Grid:
    grid = pins.reaching(grid, time)
    index = grid.index_at(time)
    offset, period = time - grid.times[index], pins.local_period(grid, index)
    if abs(offset) < pins.ON_THE_PIN_SECONDS:
        moved = grid
    elif np.ptp(np.diff(grid.times)) < pins.EXACT_GRID_SECONDS and not len(earlier):
        moved = replace(grid, times=grid.times + offset)
    elif abs(offset) < pins.LARGEST_BEND_BEATS * period or evidence is None:
        moved = pins.bent(grid, index, offset, earlier)
    else:
        moved = _tracked_again(grid, time, period, earlier, evidence)
    return pins.with_beat_at(moved, time)


def _tracked_again(grid: Grid, time: float, period: float, earlier: Seconds, evidence: Evidence) -> Grid:
    """Decode again between the neighbouring pins, and take the stretch that differs."""
    low = earlier[earlier < time - period].max(initial=-1)
    high = earlier[earlier > time + period].min(initial=np.inf)
    forced = np.array([t for t in (low, time, high) if 0 <= t < np.inf])
    limits = 60 / period / _TEMPO_ROOM, 60 / period * _TEMPO_ROOM
    found = tracking.track_at_tempo(evidence, limits, pins=forced, stiffness=_STIFFNESS)
    agrees = np.abs(grid.times[nearest(grid.times, found)] - found) < _AGREEING_SECONDS
    fixed = found[agrees | (found < low + period / 2) | (found > high - period / 2)]
    start, end = fixed[fixed < time].max(initial=-1), fixed[fixed > time].min(initial=np.inf)
    new = found[(found > max(start, grid.times[0] - period)) & (found < min(end, grid.times[-1] + period))]
    if 0 < len(new) < _SHORTEST_TRACKED_STRETCH and not len(earlier):
        shift = float(np.interp(time, grid.times, np.arange(len(grid)))) % 1
        if shift and len(grid) > grid.bar_starts[0] + 2:
            return whole.beats_at(grid, np.arange(len(grid) - 1) + shift)
    new = smooth(*measured_times(new, evidence)) if len(new) else np.array([time])
    before = grid.times < min(start + _KEPT_MARGIN_SECONDS, new[0] - period / 2)
    after = grid.times > max(end - _KEPT_MARGIN_SECONDS, new[-1] + period / 2)
    return pins.with_times(grid, np.sort(np.concatenate([grid.times[before | after], new])))


def _pin_downbeat(grid: Grid, index: int, earlier: Seconds) -> Grid:
    """Count again through the stretch of one meter around this beat, and the odd bars at its edges."""
    if grid.positions[index] == 1:
        return grid
    starts, lengths = grid.bar_starts, grid.bar_beats
    bar = max(int(np.searchsorted(starts, index)) - 1, 0)
    odd = (np.append(0, lengths[:-1]) != lengths) & (np.append(lengths[1:], 0) != lengths)
    beats = grid.main_meter.beats if odd[bar] else int(lengths[bar])
    first, last = bar, bar + 1
    while first > 0 and (lengths[first - 1] == beats or odd[first - 1]):
        first -= 1
        if lengths[first] != beats:
            break
    while last < len(starts) and (lengths[last] == beats or odd[last]):
        last += 1
        if lengths[last - 1] != beats:
            break
    low = starts[first] if first else -1
    high = starts[last] if last < len(starts) else len(grid)
    held = starts[np.isin(grid.times[starts], earlier)]
    if ((held >= low) & (held < index)).any():
        low = starts[bar]
    high = held[held > index].min(initial=high)
    between = np.arange(low + 1, high)
    new = np.union1d(starts[(starts <= low) | (starts >= high)], between[(between - index) % beats == 0])
    return whole.with_bars(grid, new, lengths[0] if first else beats)
