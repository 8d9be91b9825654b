"""From activations to a grid: the joint decoder, then exact times, bars and confidence."""

import functools
from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import between_frames, sigmoid, windows
from dawsync.rhythm import dbn, timing
from dawsync.rhythm.evidence import Bars, Evidence
from dawsync.rhythm.hints import Hints
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Activations

STIFFNESS = 120.0
BPM_LIMITS = (42.0, 250.0)
_HEARD = 0.2  # the probability from which a beat counts as played
_SOFT_LAG = 0.004  # the network marks where a note starts, and a soft one is heard later than that
_PULSE = 0.22  # the mean probability under which there is no pulse


def track(activations: Activations, hints: Hints) -> Grid:
    evidence = Evidence(activations)
    bars = Bars((hints.meter,)) if hints.meter else Bars()
    in_eighths = hints.meter is not None and hints.meter.beat_quarters <= 0.5
    grid = _at_one_level(evidence, Bars() if in_eighths else bars)
    limits, own_level = hints.tempo_limits, True
    if in_eighths and not limits and grid.bpm:
        limits = _pulse_limits(grid.bpm)
    if limits and (in_eighths or not grid.bpm or not limits[0] <= grid.bpm <= limits[1]):
        bars, own_level = Bars((hints.meter or _simple(grid.main_meter),)), False
        grid = decode(evidence, bars, limits, gains=any_level_gains(evidence), own_level=False)
    grid = _without_silent_ends(grid, evidence, insist=hints.tempo_limits is not None)
    if not len(grid):
        return grid
    times = exact_times(grid.times, evidence, hints.grid)
    times = times[(times > -0.012) & (times < len(evidence.beat) / evidence.fps)]
    if len(times) < 2:
        return Grid.empty()
    times = times - min(times[0], 0) if times[0] > -0.003 else times.clip(0)
    grid = count_bars(times, evidence, bars, own_level)
    return replace(grid, confidence=confidence(grid, evidence, own_level))


def _simple(meter: Meter) -> Meter:
    return meter if meter.beat_quarters == 1 and meter.beats in (3, 4) else Meter(4, 4)


def _pulse_limits(bpm: float) -> tuple[float, float]:
    """In 7/8 the network may have counted quarters or eighths; no one counts eighths slowly."""
    pulse = bpm * 2 if bpm < 185 else bpm
    return pulse / 1.2, pulse * 1.2


def any_level_gains(evidence: Evidence) -> Array:
    """Gains for a tempo that the network did not choose, whose beats it may take for mere onsets."""
    return np.asarray(2.5 * evidence.beat + 2 * evidence.onset + 2 * sigmoid(evidence.activations.downbeat))


def decode(
    evidence: Evidence,
    bars: Bars,
    limits: tuple[float, float],
    gains: Array | None = None,
    own_level: bool = True,
) -> Grid:
    """Beats and their places together, to the nearest frame."""
    shortest, longest = 60 * evidence.fps / limits[1], 60 * evidence.fps / limits[0]
    intervals = np.arange(max(int(shortest), 2), int(np.ceil(longest)) + 1)
    gains = evidence.beat_gains() if gains is None else gains
    all_gains = gains[:, None] + evidence.place_gains(bars, np.arange(len(gains)), own_level=own_level)
    tempo_gains = functools.partial(evidence.tempo_gains, intervals)
    if not own_level:
        # Without this toll on each beat, the fastest tempo would collect the most.
        outside = (shortest - intervals).clip(0) + (intervals - longest).clip(0)
        toll = -gains.mean() - 2 * outside
        tempo_gains = functools.partial(_same_for_each_frame, toll)
    frames, places = dbn.best_path(all_gains, intervals, tempo_gains, STIFFNESS, bars.moves)
    return Grid(frames / evidence.fps, bars.positions[places], bars.quarters[places], np.zeros(1))


def _same_for_each_frame(row: Array, start: int, stop: int) -> Array:
    return np.broadcast_to(row, (stop - start, len(row)))


def _at_one_level(evidence: Evidence, bars: Bars) -> Grid:
    """A song does not double its tempo when the drums get busier: if the path does, forbid it."""
    low, high = np.clip(evidence.plausible_bpms, *BPM_LIMITS)
    grid = decode(evidence, bars, (low, high))
    periods = np.diff(grid.times)
    if len(periods) < 8:
        return grid
    weights = periods * evidence.strength(grid.times[1:])
    order = np.argsort(periods)
    usual = periods[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    if np.sum(np.abs(np.abs(np.log2(periods / usual)) - 1) < 0.15) < 4:
        return grid
    return decode(evidence, bars, (60 / usual / 1.5, 60 / usual * 1.5))


def _without_silent_ends(grid: Grid, evidence: Evidence, insist: bool) -> Grid:
    """Keep the beats from the first that is played to the last; none if there is no pulse."""
    beat, onset = evidence.strength(grid.times), evidence.strength(grid.times, evidence.onset)
    sounding = windows(evidence.onset, 3)[evidence.frames(grid.times)].max(axis=1) > 0.3
    played = np.flatnonzero(((beat > _HEARD) & sounding) | ((onset > 0.5) & ((beat > 0.03) | insist)))
    if len(played) < (2 if insist else 4):
        return Grid.empty()
    # The network carries on a beat past the end, and takes the last notes' release for its onset.
    final = evidence.onset[evidence.frames(grid.times[played[-1:]])[0] - 2 :].max(initial=0)
    span = slice(played[0], played[-1 if final > 0.7 * np.median(onset[played]) else -2] + 1)
    best_stretch = windows(beat[span], 16).mean(axis=1).max()
    return grid[span] if insist or best_stretch > _PULSE else Grid.empty()


def measured_times(times: Seconds, evidence: Evidence) -> tuple[Seconds, Array]:
    """Each beat's time by the network's peak or the waveform's attack, and the weight it deserves."""
    curve = np.logaddexp(evidence.logit, evidence.activations.onset.astype(np.float32) - 3)
    frames = evidence.frames(times)
    frames = (frames + windows(curve, 1)[frames].argmax(axis=1) - 1).clip(0, len(curve) - 1)
    times, hit = timing.on_attacks(
        between_frames(curve, frames) / evidence.fps, evidence.activations.attacks, soft_lag=_SOFT_LAG
    )
    weights = np.maximum(evidence.beat[frames] ** 2, 0.3 * hit) * np.where(hit, 1, 0.4)
    return times, weights + 1e-3


def exact_times(times: Seconds, evidence: Evidence, kind: str) -> Seconds:
    times, weights = measured_times(times, evidence)
    if kind == "constant":
        return timing.constant_grid(times, weights)
    for fit in (timing.steady_sections, timing.on_one_grid) if kind == "auto" else ():
        if (steady := fit(times, weights)) is not None:
            return steady
    return timing.smooth(times, weights)


def count_bars(times: Seconds, evidence: Evidence, bars: Bars, own_level: bool = True) -> Grid:
    """The same decoder on beats that are fixed, so that only their places are left to choose."""
    gains = evidence.place_gains(bars, evidence.frames(times), own_level=own_level)
    no_gains = functools.partial(_same_for_each_frame, np.zeros(1))
    _, places = dbn.best_path(gains, np.ones(1, int), no_gains, 0.0, bars.moves)
    positions = bars.positions[places]
    if 1 not in positions:
        positions = positions - positions[0] + 1
    return Grid(times, positions, bars.quarters[places], np.zeros(1))


def confidence(grid: Grid, evidence: Evidence, own_level: bool = True) -> Array:
    """For each beat: how sure the network is of it, of its tempo, and of the bar lines near it."""
    beat = evidence.strength(grid.times)
    if not own_level:
        beat = np.maximum(beat, 0.7 * evidence.strength(grid.times, evidence.onset))
    tempo = evidence.tempo_agreement(grid.times) if own_level else 0.6
    downbeat = evidence.strength(grid.times, sigmoid(evidence.activations.downbeat))
    on_bar_lines = windows(downbeat * (grid.positions == 1), 4).sum(axis=1)
    bar = on_bar_lines / (windows(downbeat, 4).sum(axis=1) + 0.02)
    return np.asarray((beat / 0.9).clip(0, 1) * (tempo * bar) ** 0.5, float).round(3)
