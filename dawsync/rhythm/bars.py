"""Counts bars on beats that are already fixed.

Each beat has a place: a meter, and a position in a bar of it. Four cues speak for a place: the network's
downbeats, its places, changes of chord and bass note, and the number of beats after which the music
repeats. The Viterbi algorithm then finds the best count through the whole piece.
"""

import functools
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dawsync.dsp.peaks import windows
from dawsync.features.spectra import PLACES
from dawsync.rhythm import stops
from dawsync.rhythm.decoders.viterbi import NEVER
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter

METER_COSTS = {Meter(4, 4): 0.0, Meter(3, 4): 0.05, Meter(2, 4): 0.25, Meter(6, 8): 0.05, Meter(5, 4): 0.6}
"""The meters that the count chooses among, and what each beat in them costs."""

_METER_CHANGE_COST = 15.0  # about two bars of clear evidence; an odd bar is two changes
_COMPOUND_CHANGE = 3  # times that cost, between simple and compound time
_DOWNBEAT_WEIGHT = 0.5
_PLACE_WEIGHT = 0.5
_HARMONY_WEIGHT = 1.5  # for each standard deviation of the change
_REPETITION_WEIGHT = 4.0  # for each beat, and each unit of correlation
_SUREST_DOWNBEAT = 0.98  # the network is wrong more often than its surest outputs say
_FAINT_BEAT = 0.02  # under this probability, a beat is taken to be a downbeat one time in four
_LEAST_PLACE_ODDS = 0.01
_UNKNOWN_PLACE_ODDS = 0.06  # for a meter that the network was not taught
_RESTART_COST = 20.0  # for leaving a bar unfinished at a stop
_RESTART_COST_AFTER_DOWNBEAT = 8.0  # bands like to stop on the first beat
_SHORTEST_FILLING_BEAT = 0.6  # as a share of the beat before the stop
_RETURN_GAIN = 1.5  # a band comes in on a downbeat after a stop, far more often than not
_RETURN_GAIN_AFTER_PAUSE = 8.0  # with no count to join; about a bar of clear evidence still overrules it
_HARMONY_LAG_SECONDS = 0.04  # a chord shows in the long windows only once its attack has passed
_HARMONY_REACH_BEATS = 16  # on either side, with which a change is compared
_FAINT_CHANGE = 0.01  # one less the cosine; changes under this are noise
_STRONGEST_CHANGE = 2.5  # standard deviations
_TINY = 1e-9


@dataclass(frozen=True)
class Bars:
    """The places in a bar that a count may choose among."""

    meters: tuple[Meter, ...] = tuple(METER_COSTS)

    @classmethod
    def of(cls, meter: Meter | None) -> "Bars":
        """The places in this meter, or in every meter that is found unaided."""
        return cls((meter,)) if meter else cls()

    @cached_property
    def places(self) -> list[tuple[Meter, int]]:
        return [(meter, position) for meter in self.meters for position in range(1, meter.beats + 1)]

    @property
    def positions(self) -> Array:
        return np.array([position for _, position in self.places])

    @property
    def quarters(self) -> Array:
        return np.array([meter.beat_quarters for meter, _ in self.places])

    @property
    def is_last(self) -> Array:
        return np.array([position == meter.beats for meter, position in self.places])

    @property
    def meter_numbers(self) -> Array:
        """For each place, the index of its meter."""
        return np.array([self.meters.index(meter) for meter, _ in self.places])

    @property
    def moves(self) -> Array:
        """(from, to): the gain of each step. Meters change at bar lines alone."""
        moves = np.full((len(self.places), len(self.places)), NEVER)
        for source, (meter, position) in enumerate(self.places):
            if position < meter.beats:
                moves[source, source + 1] = 0
                continue
            for other in self.meters:
                changes = _COMPOUND_CHANGE if other.beat_quarters != meter.beat_quarters else other != meter
                moves[source, self.places.index((other, 1))] = -_METER_CHANGE_COST * changes
        return moves


SIMPLE_BARS = Bars((Meter(4, 4), Meter(3, 4)))
"""The choice where the network's own places are of no help."""


def short_meters(meter: Meter) -> list[Meter]:
    """The odd bars that a bar of this meter becomes when it is cut short."""
    return [Meter.of(beats, meter.beat_quarters) for beats in range(1, meter.beats)]


def count_bars(times: Seconds, evidence: Evidence, bars: Bars, *, own_level: bool = True) -> Grid:
    """A grid of all these beats. `own_level` says that they are the ones that the network counts."""
    gains = place_gains(times, evidence, bars, own_level=own_level)
    return counted(times, gains, bars)


def count_bars_over_stops(times: Seconds, evidence: Evidence, bars: Bars, *, own_level: bool) -> Grid:
    """As `count_bars`, but beats inside a stop are left out if the band did not count them."""
    gains = place_gains(times, evidence, bars, own_level=own_level)
    returns = []
    for crossing in stops.crossings(times, evidence.stops, evidence.fps):
        if crossing.stop.is_silent:
            gain = _RETURN_GAIN_AFTER_PAUSE if crossing.stop.is_pause else _RETURN_GAIN
            gains[crossing.after] += gain * (bars.positions == 1)
        if crossing.stop.is_silent or not crossing.in_time:
            returns.append(crossing.after)
    grid = counted(times, gains, bars, stops.skip_costs(times, evidence.stops, evidence.fps), returns)
    return _with_gaps_filled(grid, times[returns])


def _with_gaps_filled(grid: Grid, returns: Seconds) -> Grid:
    """A bar that was left unfinished at a stop gets its other beats, spread over the gap if that has room."""
    for time in returns.tolist():
        index, beats = grid.index_at(time), grid.main_meter.beats
        missing = beats - grid.positions[index - 1]
        if index < 2 or grid.positions[index] != 1 or missing <= 0:
            continue
        filled = np.linspace(grid.times[index - 1], grid.times[index], missing + 2)[1:-1]
        if filled[0] - grid.times[index - 1] > _SHORTEST_FILLING_BEAT * (
            grid.times[index - 1] - grid.times[index - 2]
        ):
            grid = Grid(
                np.insert(grid.times, index, filled),
                np.insert(grid.positions, index, np.arange(beats - missing, beats) + 1),
                np.insert(grid.quarters, index, np.full(missing, grid.quarters[index - 1])),
                np.zeros(1),
            )
    return grid


def counted(
    times: Seconds, gains: Array, bars: Bars, skip_costs: Array | None = None, returns: Collection[int] = ()
) -> Grid:
    """The count with the most gain, given (beat, place) gains and the cost of leaving each beat out.

    At the beats with an index in `returns`, a new bar may begin although the last is unfinished.
    """
    moves, every = bars.moves, np.arange(len(bars.places))
    restart_costs = np.where(bars.positions == 1, _RESTART_COST_AFTER_DOWNBEAT, _RESTART_COST)[:, None]
    restarts = np.maximum(moves, moves[np.flatnonzero(bars.is_last)[bars.meter_numbers]] - restart_costs)
    sources = np.zeros(gains.shape, int)
    skipped = np.zeros(gains.shape, bool)
    scores = gains[0]
    for beat in range(1, len(gains)):
        arriving = scores[:, None] + (restarts if beat in returns else moves)
        sources[beat] = arriving.argmax(axis=0)
        waiting, scores = scores, arriving[sources[beat], every] + gains[beat]
        if skip_costs is not None and skip_costs[beat] < np.inf:
            skipped[beat] = waiting - skip_costs[beat] > scores
            sources[beat, skipped[beat]] = every[skipped[beat]]
            scores = np.maximum(scores, waiting - skip_costs[beat])

    places = np.full(len(gains), scores.argmax())
    for beat in range(len(gains) - 1, 0, -1):
        places[beat - 1] = sources[beat, places[beat]]
    kept = ~skipped[np.arange(len(gains)), places]
    positions = bars.positions[places[kept]]
    if 1 not in positions:
        positions = positions - positions[0] + 1
    return Grid(times[kept], positions, bars.quarters[places[kept]], np.zeros(1))


def place_gains(times: Seconds, evidence: Evidence, bars: Bars, *, own_level: bool = True) -> Array:
    """(beat, place): how much worse each place fits each beat than the best place does."""
    is_first = bars.positions == 1
    share = downbeat_share(times, evidence)[:, None]
    gains = _DOWNBEAT_WEIGHT * np.log(np.where(is_first, share, 1 - share))
    if own_level:  # at another level, only the network's downbeats still mean anything
        gains += _PLACE_WEIGHT * _network_places(times, evidence, bars)

    repeats = repetition(times, evidence, 2 * max(meter.beats for meter in (*bars.meters, Meter(4, 4))))
    change_over = functools.cache(lambda beats: harmonic_change(times, evidence, beats))
    for meter in bars.meters:
        columns = np.array([other == meter for other, _ in bars.places])
        beats = 4 if meter.beats == 2 else meter.beats  # what repeats in two also does in four
        gains[:, columns] += _REPETITION_WEIGHT * (repeats[beats] + repeats[2 * beats]) / 2
        gains[:, columns] -= METER_COSTS.get(meter, 0)
        gains[:, columns & is_first] += _HARMONY_WEIGHT * change_over(beats)[:, None]
    gains -= gains.max(axis=1, keepdims=True)
    return np.asarray(gains * evidence.activity[evidence.frames(times), None])


def bar_line_gains(times: Seconds, evidence: Evidence, meter: Meter) -> Array:
    """How much each beat gains by beginning a bar of this meter, at any metrical level."""
    share = downbeat_share(times, evidence)
    change = harmonic_change(times, evidence, meter.beats)
    return np.asarray(_DOWNBEAT_WEIGHT * np.log(share / (1 - share)) + _HARMONY_WEIGHT * change)


def downbeat_share(times: Seconds, evidence: Evidence) -> Array:
    """The network's probability that each of these is a downbeat, given that it is a beat."""
    downbeat = evidence.strength(times, evidence.downbeat)
    share = (downbeat + _FAINT_BEAT / 4) / (np.maximum(evidence.strength(times), downbeat) + _FAINT_BEAT)
    return np.asarray(share.clip(1 - _SUREST_DOWNBEAT, _SUREST_DOWNBEAT), float)


def _network_places(times: Seconds, evidence: Evidence, bars: Bars) -> Array:
    odds = np.full((len(times), len(bars.places)), _UNKNOWN_PLACE_ODDS)
    rows = evidence.places[evidence.rows(times)]
    for column, (meter, position) in enumerate(bars.places):
        if (str(meter), position) in PLACES:
            odds[:, column] = rows[:, PLACES.index((str(meter), position))] + _LEAST_PLACE_ODDS
    return np.asarray(np.log(odds))


def harmonic_change(times: Seconds, evidence: Evidence, span: int) -> Array:
    """How far the `span` beats from each beat on differ from those before it, in chord and bass note.

    The unit is a standard deviation of the changes nearby. Music without pitch gives zeros.
    """
    tables = [t for t in (evidence.activations.chroma, evidence.activations.bass_chroma) if t is not None]
    change = np.zeros(len(times))
    if not tables or len(times) < 2 * span:
        return change
    index = np.arange(len(times))
    rows = evidence.rows(times + _HARMONY_LAG_SECONDS)
    for table in tables:
        totals = _running_totals(table, rows)
        for reach in (1, span):
            before = _unit(totals - totals[(index - reach).clip(0)])
            after = _unit(totals[(index + reach).clip(0, len(times) - 1)] - totals)
            distance = np.pad(1 - (before * after).sum(axis=1)[1:-1], 1, "median")
            nearby = windows(distance, _HARMONY_REACH_BEATS)
            change += (distance - nearby.mean(axis=1)) / (nearby.std(axis=1) + _FAINT_CHANGE)
    return np.asarray((change / (2 * len(tables))).clip(-_STRONGEST_CHANGE, _STRONGEST_CHANGE))


def _running_totals(table: Array, rows: Array) -> Array:
    """The power in each column of `table`, summed from the first of `rows` up to each of them."""
    pieces = np.add.reduceat(np.square(table, dtype=np.float32), rows)[:-1]
    return np.vstack([np.zeros(table.shape[1]), np.cumsum(pieces, axis=0, dtype=float)])


def _unit(rows: Array) -> Array:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + _TINY))


def strikes(times: Seconds, evidence: Evidence) -> Array:
    """(time, band): how far each broad band rises at each time. Without kept levels, the onsets alone."""
    levels = evidence.activations.band_levels
    if levels is None:
        return evidence.strength(times, evidence.onset)[:, None]
    frames = evidence.frames(times)
    after, before = levels[(frames + 1).clip(0, len(levels) - 1)], levels[(frames - 2).clip(0)]
    return np.asarray((after.astype(float) - before).clip(0))


def repetition(times: Seconds, evidence: Evidence, longest: int) -> Array:
    """For each lag from 0 to `longest` beats, the correlation of the piece's accents with themselves."""
    correlation = np.zeros(longest + 1)
    if len(times) < 2 * longest:
        return correlation
    halfway = (times[1:] + times[:-1]) / 2
    accents = np.hstack([strikes(times[:-1], evidence), strikes(halfway, evidence)])
    changes = harmonic_change(times, evidence, 1)[:-1, None]
    for cue in (accents, changes):
        cue = cue - cue.mean(axis=0)
        products = np.array([np.mean(cue[lag:] * cue[: len(cue) - lag]) for lag in range(longest + 1)])
        correlation += products / (products[0] + _TINY) / 2
    return correlation
