"""The one way from evidence to a grid. Nothing here reads audio or runs a network."""

from dataclasses import replace

from dawsync.rhythm import edits
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.imported import ImportedBeats, imported_grid
from dawsync.rhythm.loop import loop_grid
from dawsync.rhythm.methods import DECODERS
from dawsync.rhythm.short_bars import with_short_bars
from dawsync.timeline.grid import Grid
from dawsync.timeline.results import Recording


def find_grid(
    evidence: Evidence, recording: Recording, hints: Hints, tracker: str | ImportedBeats = "joint"
) -> Grid:
    """The beats and bars of a recording; empty if it has no pulse.

    `tracker` is the name of a decoder, or another tracker's beats.
    """
    if isinstance(tracker, ImportedBeats):
        grid = imported_grid(tracker, evidence, hints, recording.duration)
    elif tracker == "joint":
        grid = _joint_grid(evidence, recording, hints)
    else:
        grid = DECODERS[tracker][1](evidence.activations, hints)
    return edits.with_first_downbeat(grid, hints.first_downbeat, evidence)


def _joint_grid(evidence: Evidence, recording: Recording, hints: Hints) -> Grid:
    """A hint of the tempo that agrees with what is found unaided changes nothing."""
    if limits := hints.tempo_limits:
        unaided = _joint_grid(evidence, recording, replace(hints, bpm=None, bpm_range=None))
        if unaided.bpm and limits[0] <= unaided.bpm <= limits[1]:
            return unaided
    grid = DECODERS["joint"][1](evidence.activations, hints)
    if not (hints.meter or limits):
        grid = with_short_bars(grid, evidence)
    return loop_grid(grid, evidence.activations, recording, hints) or grid
