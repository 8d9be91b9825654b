"""Takes in another tracker's beats."""

from dataclasses import dataclass, replace

import numpy as np

from dawsync.dsp.peaks import nearest
from dawsync.errors import DawsyncError, OptionError, warn
from dawsync.rhythm.bars import Bars, count_bars
from dawsync.rhythm.edits.pins import Pins, through_pins
from dawsync.rhythm.edits.whole import set_meter
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.timing.line import constant_grid
from dawsync.timeline.grid import Grid

_PAST_THE_END_SECONDS = 0.05  # decoders differ by about this much on a file's length
_MOVED = (0.01, 0.04)  # seconds from the given beat, from sure to wrong; a click 25 ms off is heard


@dataclass(frozen=True)
class ImportedBeats:
    """The beats in a file, whether it marks their bars, and its name for messages."""

    grid: Grid
    has_bars: bool
    name: str


def imported_grid(beats: ImportedBeats, evidence: Evidence, hints: Hints, duration: float) -> Grid:
    """The file's beats as a grid. Where it marks no bars, or a meter is given, we count them."""
    grid, has_bars, name = beats.grid, beats.has_bars, beats.name
    if hints.tempo_limits:
        raise OptionError("beats", "fixes the tempo, so it cannot go with a hint of the tempo")
    inside = grid[grid.times <= duration + _PAST_THE_END_SECONDS]
    if len(inside) < max(2, len(grid) / 2) or not len(inside.bar_starts):
        raise DawsyncError(f"{name}: runs to {grid.times[-1]:.1f} s, but the audio ends at {duration:.1f} s")
    if grid.times[-1] > duration + 1:
        warn(f"{name}: the beats after the end of the audio, at {duration:.1f} s, are left out")
    if has_bars and hints.meter:
        inside = set_meter(inside, hints.meter, 1)
    if has_bars and hints.grid != "constant":
        return inside
    times = constant_grid(inside.times, inside.confidence) if hints.grid == "constant" else inside.times
    counted = count_bars(times[times >= 0], evidence, Bars.of(hints.meter))
    if has_bars:
        first_downbeat = counted.times[counted.index_at(inside.times[inside.bar_starts[0]])]
        counted = through_pins(counted, Pins().with_pin(first_downbeat, is_downbeat=True), evidence)
    moved = np.abs(inside.times[nearest(inside.times, counted.times)] - counted.times)
    return replace(counted, confidence=np.interp(moved, _MOVED, (1, 0)))
