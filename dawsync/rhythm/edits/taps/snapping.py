"""Moves tapped beats onto the events that were played. All costs are negative log odds."""

from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import between_frames, running_median, windows
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.timing.attacks import on_attacks
from dawsync.rhythm.timing.smoothing import smooth
from dawsync.rhythm.timing.steady import one_tempo
from dawsync.support.arrays import Array, Seconds

_FAINTEST_EVENT = 0.08  # of probability; anything less is noise
_NO_EVENT = 0.02  # the strength of a beat on which nothing was played
_SOFT_LAG_SECONDS = 0.004  # a note without a sharp attack is heard this long after it starts

# People tap a little ahead of what they hear, and keyboards and sound cards are late.
_USUAL_LAG_SECONDS, _LAG_SPREAD_SECONDS = 0.04, 0.05
_LAGS_SECONDS = np.arange(-0.08, 0.3, 0.005)
_SPREADS_SECONDS = (0.02, 0.03, 0.04, 0.055)
_STRAY_TAPS = 0.15  # a tap's likelihood, per second, where no event is near
_MOST_TAPS_MEASURED = 100  # more would make neither the lag nor the evenness any surer
_INDEPENDENT_TAPS = 4  # the network errs alike on every beat, so many taps weigh no more than these

_NEAREST_EVENTS = 6  # are tried for each beat
_FREE_STEPS = np.linspace(-1.5, 1.5, 7)  # and so are these times, in spreads from the tap
_MOST_CHOICES = 8  # of all those are followed up; the work grows with the cube of this
_FILLED_SPREAD = 0.12  # of a beat: how far a beat that was not tapped may be from where it was guessed
_UNEVENNESS = (0.02, 0.08)  # least and most that neighbouring beats usually differ, as a log ratio
_SHORTEST_BEAT_SECONDS = 0.06
_IMPOSSIBLE = 1e6
_FEWEST_STEADY_BEATS = 16  # a shorter run of a drifting band passes for steady
_ON_THE_LINE_SECONDS = 0.007
_MOST_OFF_THE_LINE = 0.1  # the share of the beats that may be played further from a steady line
_HELD_BEAT = 1.6  # the ratio to its neighbours from which a beat is a fermata, which no line runs over
_HOLD_REACH_BEATS = 3
_TAP_WEIGHT = 0.02  # a bare tap's say in the final smoothing, where a clear event has 1


@dataclass(frozen=True)
class Events:
    """The moments that may be beats, each with a strength from 0 to 1."""

    times: Seconds
    strengths: Array

    @classmethod
    def of(cls, evidence: Evidence | None, onset_share: float) -> "Events":
        """The peaks of the beat and onset curves, timed on the waveform where it has an attack.

        Args:
            onset_share: how much of an event's strength is its being an onset; the rest is its
                being one of the network's beats.
        """
        if evidence is None:
            return cls(np.zeros(0), np.zeros(0))
        beat = windows(evidence.beat, 1).max(axis=1)
        onset = windows(evidence.onset, 1).max(axis=1)
        curve = np.maximum(evidence.beat, evidence.onset)
        frames = np.flatnonzero((curve == windows(curve, 1).max(axis=1)) & (curve > _FAINTEST_EVENT))
        if not len(frames):
            return cls.of(None, onset_share)
        times = between_frames(np.log(curve + 1 / _IMPOSSIBLE), frames) / evidence.fps
        times, _ = on_attacks(times, evidence.activations.attacks, _SOFT_LAG_SECONDS)
        order = np.argsort(times)
        strengths = (1 - onset_share) * beat[frames] + onset_share * onset[frames]
        return cls(times[order], strengths[order])

    def near(self, times: Seconds) -> tuple[Seconds, Array]:
        """A row of the nearest events' times and strengths for each time. Missing ones are far away."""
        margin = _NEAREST_EVENTS // 2
        index = np.searchsorted(self.times, times)[:, None] + np.arange(_NEAREST_EVENTS)
        padded = np.pad(self.times, margin, constant_values=(-_IMPOSSIBLE, _IMPOSSIBLE))
        return padded[index], np.pad(self.strengths, margin)[index]

    def support(self, times: Seconds, spread_seconds: float | Array) -> Array:
        """For each time, the strength of the best event near it, lessened by its distance."""
        near, strengths = self.near(times)
        distances = (near - times[:, None]) / np.reshape(spread_seconds, (-1, 1))
        return np.asarray((strengths * np.exp(-(distances**2) / 2)).max(axis=1))


@dataclass(frozen=True)
class Hand:
    """How late someone taps, and how unevenly."""

    lag_seconds: float
    spread_seconds: float


def measure_hand(taps: Seconds, events: Events) -> Hand:
    """The lag and the spread that best explain the taps as aimed at events."""
    taps = taps[:: -(-len(taps) // _MOST_TAPS_MEASURED)]
    aimed = (taps - _LAGS_SECONDS[:, None]).ravel()
    unusual = ((_LAGS_SECONDS - _USUAL_LAG_SECONDS) / _LAG_SPREAD_SECONDS) ** 2 / 2
    costs = []
    for spread in _SPREADS_SECONDS:
        likelihood = _STRAY_TAPS + events.support(aimed, spread) / (spread * np.sqrt(2 * np.pi))
        fit = np.log(likelihood).reshape(len(_LAGS_SECONDS), -1).mean(axis=1)
        costs.append(unusual - _INDEPENDENT_TAPS * fit)
    best_spread, best_lag = np.unravel_index(np.argmin(costs), np.shape(costs))
    return Hand(float(_LAGS_SECONDS[best_lag]), _SPREADS_SECONDS[best_spread])


def snap(guesses: Seconds, is_tapped: Array, hand: Hand, events: Events) -> Seconds:
    """The beats that lie near the guesses, on strong events, and at an even tempo.

    How even is learnt from a first pass: a machine gets a strict line, and a pianist a free one.
    """
    filled_spread = np.maximum(_FILLED_SPREAD * np.gradient(guesses), hand.spread_seconds)
    spreads = np.where(is_tapped, hand.spread_seconds, filled_spread)[:, None]
    near, strengths = events.near(guesses)
    choices = np.hstack([near, guesses[:, None] + _FREE_STEPS * spreads])
    strengths = np.pad(strengths, ((0, 0), (0, len(_FREE_STEPS))))
    costs = ((choices - guesses[:, None]) / spreads) ** 2 / 2 - np.log(strengths + _NO_EVENT)
    likeliest = np.argsort(costs, axis=1)[:, :_MOST_CHOICES]
    choices, strengths, costs = (
        np.take_along_axis(rows, likeliest, 1) for rows in (choices, strengths, costs)
    )

    chosen = np.arange(len(guesses)), _cheapest_path(choices, costs, _unevenness(choices, costs))
    return _smoothed(choices[chosen], strengths[chosen], guesses)


def _unevenness(choices: Seconds, costs: Array) -> float:
    """How much neighbouring beats usually differ, on a free path through the middle of the taps."""
    first = max((len(choices) - _MOST_TAPS_MEASURED) // 2, 0)
    choices, costs = choices[first:][:_MOST_TAPS_MEASURED], costs[first:][:_MOST_TAPS_MEASURED]
    times = choices[np.arange(len(choices)), _cheapest_path(choices, costs, _UNEVENNESS[1])]
    changes = np.abs(np.diff(np.log(np.diff(times).clip(_SHORTEST_BEAT_SECONDS))))
    return float(np.clip(np.median(changes), *_UNEVENNESS)) if len(changes) else _UNEVENNESS[1]


def _cheapest_path(choices: Seconds, costs: Array, unevenness: float) -> Array:
    """Viterbi over pairs of beats. A change of tempo costs little more for being large, as in a fermata."""
    gaps = (choices[1:, None, :] - choices[:-1, :, None]).astype(np.float32)
    pair_costs = costs[1:, None, :] + _IMPOSSIBLE * (gaps < _SHORTEST_BEAT_SECONDS)
    lengths = np.log(gaps.clip(_SHORTEST_BEAT_SECONDS)) / unevenness
    # For each three beats in a row, and each choice of the first, the second and the third.
    change_costs = np.log(1 + (lengths[1:, None] - lengths[:-1, :, :, None]) ** 2)
    totals = [costs[0][:, None] + pair_costs[0]]
    for change, pair in zip(change_costs, pair_costs[1:], strict=True):
        totals.append((totals[-1][:, :, None] + change).min(axis=0) + pair)
    path = list(np.unravel_index(totals[-1].argmin(), totals[-1].shape))[::-1]
    for total, change in zip(totals[-2::-1], change_costs[::-1], strict=True):
        path.append((total[:, path[-1]] + change[:, path[-1], path[-2]]).argmin())
    return np.array(path[::-1])


def _smoothed(times: Seconds, strengths: Array, guesses: Seconds) -> Seconds:
    """Beats without an event follow the line through the others and their own taps."""
    played = strengths > 0
    times = np.where(played, times, guesses)
    if (np.diff(times) < _SHORTEST_BEAT_SECONDS / 2).any():
        times = guesses
    weights = np.where(played, np.sqrt(strengths), _TAP_WEIGHT)
    periods = np.diff(times)
    after_holds = 1 + np.flatnonzero(periods > _HELD_BEAT * running_median(periods, _HOLD_REACH_BEATS))
    stretches = np.split(np.arange(len(times)), after_holds)
    return np.concatenate([_line_through(times[part], weights[part], played[part]) for part in stretches])


def _line_through(times: Seconds, weights: Array, played: Array) -> Seconds:
    """One exact tempo if the beats that were played lie on it, or else a calm line."""
    steady = one_tempo(times, weights) if len(times) >= _FEWEST_STEADY_BEATS else None
    if steady is not None and len(steady) == len(times):
        if np.mean(played & (np.abs(steady - times) > _ON_THE_LINE_SECONDS)) <= _MOST_OFF_THE_LINE:
            return steady
    return smooth(times, weights)
