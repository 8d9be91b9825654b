"""Böck's dynamic Bayesian network for beats alone (2016, chapter 6), which Richter uses too."""

import numpy as np

from dawsync.rhythm.decoders import viterbi
from dawsync.rhythm.decoders.finishing import finished
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid

# The thesis takes a sixteenth of each beat, but our frames are twice as long and our networks' peaks wider.
_PARTS_OF_A_BEAT = 11
# The thesis's values: its lambda, and its range of tempos.
_STIFFNESS = 100.0
_BPM_LIMITS = (55, 215)
_LEAST_PROBABILITY = 1e-4


def decode(evidence: Evidence, hints: Hints) -> Grid:
    """Tempo and phase; the bars are counted afterwards."""
    frames, _ = pointer_path(evidence, hints, evidence.beat[:, None])
    return finished(frames, evidence, hints)


def pointer_path(
    evidence: Evidence, hints: Hints, classes: Array, moves: Array | None = None
) -> tuple[Array, Array]:
    """Each beat's frame and place, given each frame's probability of each place.

    The first part of each beat expects a beat activation, and the rest expect none.
    """
    low, high = hints.tempo_limits or _BPM_LIMITS
    intervals = np.arange(max(round(60 * evidence.fps / high), 2), round(60 * evidence.fps / low) + 1)
    total = np.cumsum(_log_odds(evidence.beat, evidence.beat))

    def rest_of_the_part(start: int, end: int) -> Array:
        began = (np.arange(start, end)[:, None] - intervals).clip(0)
        ended = (began + (intervals - 1) // _PARTS_OF_A_BEAT).clip(0, len(total) - 1)
        return np.asarray(total[ended] - total[began])

    gains = _log_odds(classes, evidence.beat[:, None])
    return viterbi.best_path(gains, intervals, rest_of_the_part, _STIFFNESS, moves)


def _log_odds(probability: Array, any_beat: Array) -> Array:
    no_beat = (1 - any_beat + _LEAST_PROBABILITY) / (_PARTS_OF_A_BEAT - 1)
    return np.asarray(np.log((probability + _LEAST_PROBABILITY) / no_beat), np.float64)
