"""The default onsets, from the beat network's output and the one pass over the audio.

Evidence is added up as logits, and then picked like any other method's curve.
"""

import functools

import numpy as np

from dawsync.dsp.peaks import nearest, sigmoid, windows
from dawsync.features import spectra
from dawsync.features.extraction import Features
from dawsync.onsets.methods import Choice
from dawsync.onsets.picking import pick
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.results import Activations

_ATTACK_LOGIT = 0.9  # what a sharp rise of the waveform adds
_BEAT_LOGIT = 0.7  # what a sure beat adds
# Among clear onsets a doubtful one is mostly a consonant or a release; among soft ones it is a note.
_RIVAL_SECONDS, _USUAL_RIVAL_LOGIT, _RIVAL_SHARE = 0.5, 1.5, 0.35
_CENTRE_FRAMES = 2  # a soft onset's peak is broad, and is timed by its centre over so many frames either way
_SOFT_LAG_SECONDS = 0.012  # a soft onset is heard this much after the network's peak
_SAME_ATTACK_SECONDS = 0.01

# A hi-hat in a cymbal's wash: a small rise of the envelope, where the wash itself is even.
_STEP = 5  # of the envelope's steps, which are a millisecond each, make one here
_BEFORE, _AFTER, _PEAK_REACH, _WASH_REACH = 6, 2, 8, 30  # steps
_LEAST_RISE_DB, _LEAST_SPREADS = 1.0, 3.5  # the rise, and how far it stands out from the wash's own
_SPREAD_OF_MEDIAN = 1.48  # a normal distribution's standard deviation over its median deviation
_TREBLE_BAND = 76  # the first mel band above 5.5 kHz
_WASH_NEPERS, _WASH_GROWTH = 1.0, 0.03  # a wash has this much treble, and grows by no more than that
_SAME_HIT_SECONDS, _APART_SECONDS = 0.03, 0.06  # from the onsets that are known already
_STEPS_AT_ONCE = 20_000


def from_beat_network(activations: Activations, choice: Choice, features: Features | None = None) -> Seconds:
    """The onsets, in order. With the `features`, also the quiet ones under a ringing cymbal."""
    if not len(activations.onset):
        return np.zeros(0)
    times = pick(sigmoid(_evidence(activations)), activations.fps, choice.picking)
    times = np.unique(_timed(times, activations))
    if features is None or not len(times):
        return times
    hidden = _under_cymbals(features, _LEAST_SPREADS * 2 ** (0.5 - float(choice.sensitivity)))
    known = nearest(times, hidden)
    apart = np.abs(times[known] - hidden)
    # The envelope times such a hit better than the network does.
    is_same = (apart < _SAME_HIT_SECONDS) & ~np.isin(times[known], activations.attacks)
    times[known[is_same]] = hidden[is_same]
    return np.union1d(times, hidden[apart > _APART_SECONDS])


def _evidence(activations: Activations) -> Array:
    onset, fps = activations.onset.astype(np.float32), activations.fps
    has_attack = np.zeros(len(onset), bool)
    frames = np.round(activations.attacks * fps).astype(int)[:, None] + [-1, 0, 1]
    has_attack[frames.clip(0, len(onset) - 1)] = True
    rivalry = _RIVAL_SHARE * (_highest(onset, round(_RIVAL_SECONDS * fps)) - _USUAL_RIVAL_LOGIT)
    on_beat = _highest(sigmoid(activations.beat), 1)
    return onset + np.where(has_attack, _ATTACK_LOGIT, -rivalry) + _BEAT_LOGIT * on_beat


def _highest(values: Array, reach: int) -> Array:
    """The highest value within `reach` of each."""
    return functools.reduce(np.maximum, windows(values, reach).T)


def _timed(peaks: Seconds, activations: Activations) -> Seconds:
    """Each peak at the attack on the waveform if there is one, and otherwise at its own centre."""
    fps, attacks = activations.fps, activations.attacks
    frames = np.round(peaks * fps).astype(int)[:, None] + np.arange(-_CENTRE_FRAMES, _CENTRE_FRAMES + 1)
    weights = sigmoid(activations.onset[frames.clip(0, len(activations.onset) - 1)]) + 1e-9
    centres = (frames * weights).sum(axis=1) / weights.sum(axis=1) / fps
    at_start = peaks < 0.5 / fps
    soft = np.where(at_start, 0.0, centres + _SOFT_LAG_SECONDS)
    if not len(attacks):
        return soft
    sharp = attacks[nearest(attacks, peaks)]
    is_sharp = np.minimum(np.abs(sharp - peaks), np.abs(sharp - centres)) < _SAME_ATTACK_SECONDS
    return np.where(is_sharp, sharp, soft)


def _under_cymbals(features: Features, least_spreads: float) -> Seconds:
    rise_db = _rises_db(features)
    steps = np.flatnonzero(rise_db[_WASH_REACH:-_WASH_REACH] > _LEAST_RISE_DB) + _WASH_REACH
    steps = steps[rise_db[steps] >= np.maximum(rise_db[steps - 1], rise_db[steps + 1])]
    steps = steps[_in_a_wash(features, steps * _STEP / features.energy_fps)]
    steps = steps[rise_db[steps] >= windows(rise_db, _PEAK_REACH)[steps].max(axis=1)]
    around = windows(rise_db, _WASH_REACH)[steps]
    usual = np.sort(around)[:, _WASH_REACH]  # the median; sorting such short rows is the quick way
    spread = _SPREAD_OF_MEDIAN * np.sort(np.abs(around - usual[:, None]))[:, _WASH_REACH]
    return np.asarray(steps[rise_db[steps] - usual > least_spreads * spread] * _STEP / features.energy_fps)


def _rises_db(features: Features) -> Array:
    """For each step, the envelope just after it against the envelope before."""
    sums = []
    for first in range(0, len(features.energy), _STEP * _STEPS_AT_ONCE):
        energy = features.energy[first : first + _STEP * _STEPS_AT_ONCE]
        sums.append(np.einsum("ij->i", np.pad(energy, (0, -len(energy) % _STEP)).reshape(-1, _STEP)))
    energy = np.pad(np.concatenate(sums), (_BEFORE, _AFTER - 1), "edge") + 1e-20
    before = np.convolve(energy[:-_AFTER], np.full(_BEFORE, 1 / _BEFORE), "valid")
    after = np.convolve(energy[_BEFORE:], np.full(_AFTER, 1 / _AFTER), "valid")
    return np.asarray(10 * np.log10((after / before).astype(np.float32)))


def _in_a_wash(features: Features, times: Seconds) -> Array:
    """Whether the treble was loud, and not growing, from 100 to 40 ms before each time."""
    treble = features.mel.map(lambda rows: spectra.band_mean(rows[:, _TREBLE_BAND:]))
    treble = spectra.compress(treble, features.level)
    earlier, later = (treble[np.round((times - back) * spectra.FPS).astype(int)] for back in (0.1, 0.04))
    return np.asarray((later > _WASH_NEPERS) & (later < earlier + _WASH_GROWTH))
