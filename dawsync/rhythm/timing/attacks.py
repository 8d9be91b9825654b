"""Times each beat between the frames: by the network's peak or, better, by the waveform's attack."""

import numpy as np

from dawsync.dsp.peaks import between_frames, nearest, windows
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array, Seconds

_ATTACK_REACH_SECONDS = 0.014  # the network's peak lies this near the attack that it stands for
_SOFT_LAG_SECONDS = 0.004  # the network marks where a note starts, and a soft one is heard later than that
_ONSET_HANDICAP = 3  # logits: an onset times a beat only where the network gives no beat
_MOSTLY = 0.5
_LEAST_ATTACK_WEIGHT = 0.3  # a sharp attack is well timed, however unsure the network is of the beat
_SOFT_WEIGHT = 0.4
_LEAST_WEIGHT = 1e-3


def on_attacks(times: Seconds, attacks: Seconds, soft_lag: float) -> tuple[Seconds, Array]:
    """Move beats onto the waveform's attacks, and say which have one.

    The rest move as those do, or by `soft_lag` in music whose attacks are mostly soft.
    """
    if not len(attacks):
        return times + soft_lag, np.zeros(len(times), bool)
    offsets = attacks[nearest(attacks, times)] - times
    has_attack = np.abs(offsets) < _ATTACK_REACH_SECONDS
    usual = np.median(offsets[has_attack]) if has_attack.mean() > _MOSTLY else soft_lag
    return times + np.where(has_attack, offsets, usual), has_attack


def measured_times(times: Seconds, evidence: Evidence) -> tuple[Seconds, Array]:
    """The time at which each beat was played, and the weight from 0 to 1 that this measurement deserves."""
    curve = np.logaddexp(evidence.logit, evidence.activations.onset.astype(np.float32) - _ONSET_HANDICAP)
    frames = evidence.frames(times)
    frames = (frames + windows(curve, 1)[frames].argmax(axis=1) - 1).clip(0, len(curve) - 1)
    peaks = between_frames(curve, frames) / evidence.fps
    times, has_attack = on_attacks(peaks, evidence.activations.attacks, _SOFT_LAG_SECONDS)
    sureness = evidence.beat[frames] ** 2
    weights = np.where(has_attack, np.maximum(sureness, _LEAST_ATTACK_WEIGHT), _SOFT_WEIGHT * sureness)
    return times, weights.astype(float) + _LEAST_WEIGHT
