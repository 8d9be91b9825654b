"""The one way from evidence, hints and pins to a grid. Nothing here reads audio or runs a network.

Analysing, decoding again and correcting all come through `find_grid`. With our own decoder, the stages are:

1. A click track gets a beat on each click (`metronome`).
2. Anything else is tracked, timed and counted (`decoders.joint`), and its meter gets a second look (`meters`).
3. A clip that is cut as a loop gets the tempo that its length implies (`loop`).
4. The user's hint of the tempo is obeyed or, failing one, a tempo that the file states is tried (`stated`).
5. The grid is made to pass through the user's pins (`edits.pins`).
"""

from dataclasses import replace

import numpy as np

from dawsync.rhythm import confidence, loop, meters, stated
from dawsync.rhythm.bars import Bars, count_bars
from dawsync.rhythm.decoders import joint
from dawsync.rhythm.edits.pins import Pins, through_pins, with_first_downbeat
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.imported import ImportedBeats, imported_grid
from dawsync.rhythm.methods import DECODERS, DEFAULT_DECODER
from dawsync.rhythm.metronome import metronome_grid
from dawsync.rhythm.timing.imposed import beats_at
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Recording, StatedTempo

_SLOWEST_FIVE_EIGHTHS_BPM = 220.0  # five slower pulses are written as quarters
_RELATED_TEMPOS = (2, 1 / 2, 3 / 2, 2 / 3, 3, 1 / 3)
_RELATED_WITHIN = 0.03
_LEAST_SUPPORT = 0.7  # the share of the found beats' onset strength that a stated tempo's beats must have
_CONFIDENCE_IN_OWN_TEMPO = 0.5  # from which the beats that were found outweigh a loop's length
_WHOLE_BARS_WITHIN = 0.01  # how near a hint must be to the tempo that makes a clip whole bars


def find_grid(
    evidence: Evidence | None,
    recording: Recording,
    hints: Hints,
    source: str | ImportedBeats | Grid = DEFAULT_DECODER,
    pins: Pins | None = None,
) -> Grid:
    """The beats and bars of a recording; empty if it has no pulse.

    Args:
        source: the name of a decoder; another tracker's beats; or a grid with the user's corrections so
            far, which is decoded again only where it misses a pin. That alone can do without evidence.
    """
    if isinstance(source, Grid):
        grid = source
    else:
        assert evidence is not None
        grid = with_first_downbeat(
            _first_grid(evidence, recording, hints, source), hints.first_downbeat, evidence
        )
    return through_pins(grid, pins, evidence) if pins else grid


def _first_grid(evidence: Evidence, recording: Recording, hints: Hints, source: str | ImportedBeats) -> Grid:
    if isinstance(source, ImportedBeats):
        return imported_grid(source, evidence, hints, recording.duration)
    if source != DEFAULT_DECODER:
        return _obeying(DECODERS[source].decode(evidence, hints), evidence, recording, hints)

    # Hints of the tempo wait for a first result, so that one which agrees with it changes nothing.
    grid = _staged(evidence, recording, replace(hints, bpm=None, bpm_range=None))
    for statement in evidence.activations.stated:
        if (as_stated := _as_stated(statement, grid, evidence, recording, hints)) and hints.allows(
            as_stated.bpm
        ):
            return as_stated
    if hints.tempo_limits and not hints.allows(grid.bpm):
        grid = _obeying(_staged(evidence, recording, hints), evidence, recording, hints)
    return grid


def _staged(evidence: Evidence, recording: Recording, hints: Hints) -> Grid:
    if not hints.tempo_limits and (clicks := metronome_grid(evidence, hints)):
        return clicks
    unaided = not (hints.meter or hints.tempo_limits)
    if unaided and (odd := meters.odd_bar(evidence)):
        count, bpm = odd
        meter = Meter(count, 4 if count == 5 and bpm < _SLOWEST_FIVE_EIGHTHS_BPM else 8)
        grid = joint.decode(evidence, replace(hints, meter=meter, bpm=bpm))
        return loop.loop_grid(grid, evidence, recording, replace(hints, meter=meter, bpm=bpm)) or grid
    grid = joint.decode(evidence, hints)
    if unaided:
        grid = meters.with_short_bars(grid, evidence)
    return loop.loop_grid(grid, evidence, recording, hints) or grid


def _as_stated(
    statement: StatedTempo, found: Grid, evidence: Evidence, recording: Recording, hints: Hints
) -> Grid | None:
    """The grid at a tempo that the file states, or None if that does not fit the audio."""
    ratio = statement.bpm / found.bpm if found.bpm else 0
    is_related = any(abs(ratio / related - 1) < _RELATED_WITHIN for related in _RELATED_TEMPOS)
    is_in_doubt = not len(found) or found.confidence.mean() < _CONFIDENCE_IN_OWN_TEMPO
    if (
        hints.grid != "free"
        and not hints.first_downbeat
        and (is_in_doubt or is_related or statement.fits(found.bpm))
    ):
        meter = hints.meter or (Meter.parse(statement.meter) if statement.meter else None)
        as_loop = stated.as_loop(statement.bpm, meter, found, evidence, recording)
        if as_loop and (is_in_doubt or loop.is_borne_out(as_loop, found, evidence)):
            return as_loop
    if statement.fits(found.bpm):
        return found
    if not is_related:
        return None
    grid = _staged(evidence, recording, replace(hints, bpm=statement.bpm, bpm_range=None))
    if not statement.fits(grid.bpm):
        return None
    # Double and half always fit the same music. Three against two must be played to be believed.
    is_octave = abs(abs(np.log2(ratio)) - 1) < 2 * _RELATED_WITHIN
    support, rival = (evidence.strength(g.times, evidence.onset).mean() for g in (grid, found))
    return grid if is_octave or support > _LEAST_SUPPORT * rival else None


def _obeying(grid: Grid, evidence: Evidence, recording: Recording, hints: Hints) -> Grid:
    """The grid if it keeps to the hint of the tempo; otherwise a steady one that does."""
    if not (limits := hints.tempo_limits) or hints.allows(grid.bpm):
        return grid
    bpm = hints.bpm or float(np.clip(grid.bpm or np.mean(limits), *limits))
    meter = hints.meter or Meter(4, 4)
    bars = max(round(recording.duration * bpm / 60 / meter.beats), 1)
    whole_bars = loop.exact_cut(recording, meter, bars * meter.beats)
    is_cut_to_bars = (
        abs(whole_bars.bpm / bpm - 1) < _WHOLE_BARS_WITHIN and evidence.activations.onset_times is not None
    )
    if is_cut_to_bars and hints.allows(whole_bars.bpm) and whole_bars.beats > 1:
        grid = whole_bars.grid(0)
    else:
        times = beats_at(bpm, evidence, recording.duration)
        if len(times) < 2:
            return Grid.empty()
        grid = count_bars(times, evidence, Bars.of(hints.meter or grid.main_meter), own_level=False)
    return confidence.assessed(grid, evidence, tempo_is_given=True)
