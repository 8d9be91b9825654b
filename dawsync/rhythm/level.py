"""Chooses between the tracked beats and every second one of them.

The network errs towards the faster of two levels. Three signs speak for the slower: every second beat is
weaker, the music never divides the beats, and the network's tempo output gives the slower a chance.
"""

import numpy as np

from dawsync.dsp.peaks import windows
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array, Seconds

_FEWEST_BEATS = 12
_SLOWEST_TO_HALVE_BPM = 120.0
_PHASE_REACH_BEATS = 6  # on either side, over which the stronger of two alternating beats is chosen
_SECTION_REACH_BEATS = 32
_GOOD_PART_PERCENTILE = 75
_WEAKEST_SHARE = 0.6  # a backbeat alone can make every second beat fainter than this
_PLAINLY_WEAKER = 0.8  # a ratio of probabilities; above it, the beats are all alike
_OFF_BEATS = (1 / 2, 7 / 12, 2 / 3)  # straight, lightly swung, and in triplets
_SLOW_TEMPO_WEIGHT = 1.5
_ENOUGH_TO_HALVE = 2 / 3
_TINY = 1e-6


def strong_beats(times: Seconds, evidence: Evidence) -> Array:
    """Whether each beat belongs to the stronger of the two alternating sets around it."""
    sign = (-1) ** np.arange(len(times))
    strength = evidence.strength(times)
    lead = windows(sign * (strength - strength.mean()), _PHASE_REACH_BEATS).mean(axis=1)
    return np.asarray(sign * lead > 0)


def case_for_halving(times: Seconds, evidence: Evidence) -> float:
    """From 0 up: how strongly the evidence speaks for half this tempo."""
    if len(times) < _FEWEST_BEATS:
        return 0.0
    strong, strength = strong_beats(times, evidence), evidence.strength(times)
    if strong.all() or not strong.any():
        return 0.0

    def mean_nearby(which: Array) -> Array:
        total, count = (
            windows(values, _SECTION_REACH_BEATS).sum(axis=1) for values in (strength * which, which)
        )
        return np.asarray(total / (count + _TINY) + _TINY)

    # If every beat is strong in a good part of the piece, the rest is only played in half time.
    weak_share = np.percentile(mean_nearby(~strong) / mean_nearby(strong), _GOOD_PART_PERCENTILE)
    between = max(
        evidence.strength(times[:-1] + share * np.diff(times), evidence.onset).mean() for share in _OFF_BEATS
    )
    undivided = 1 - between / (evidence.strength(times[strong], evidence.onset).mean() + _TINY)
    slow_tempo = evidence.tempo_agreement(times[::2]).mean()
    # Undivided beats that are all alike are just a plain rhythm, such as a metronome's.
    return float(
        1
        - max(weak_share, _WEAKEST_SHARE)
        + _SLOW_TEMPO_WEIGHT * slow_tempo
        + undivided * (weak_share < _PLAINLY_WEAKER)
    )


def is_too_fast(times: Seconds, evidence: Evidence) -> bool:
    """Whether a musician would count every second one of these beats."""
    if len(times) < _FEWEST_BEATS or 60 / np.median(np.diff(times)) < _SLOWEST_TO_HALVE_BPM:
        return False
    return case_for_halving(times, evidence) > _ENOUGH_TO_HALVE
