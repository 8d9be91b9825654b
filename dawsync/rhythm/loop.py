"""The tempo of a loop: a clip that is a whole number of bars long, too short to track."""

from dataclasses import replace

import numpy as np

from dawsync.dsp.peaks import sigmoid
from dawsync.rhythm.cues import loop_turns
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Activations, Recording

_BPM_LIMITS = (55, 210)


def loop_grid(tracked: Grid, activations: Activations, recording: Recording, hints: Hints) -> Grid | None:
    """The grid that divides the clip exactly, or None if it is not cut as a loop.

    Its length allows only a few tempos. The network chooses among them, hearing it played round.
    """
    duration, onsets = recording.duration, activations.onset_times
    if hints.first_downbeat or hints.grid == "free":
        return None
    if onsets is None or len(onsets) < 3 or onsets[0] > 0.6:
        return None
    low, high = hints.tempo_limits or _BPM_LIMITS
    meters = [hints.meter] if hints.meter else [Meter(4, 4), Meter(3, 4)]
    fitting = [
        (meter, beats)
        for meter in meters
        for bars in range(1, 17)
        if low <= 60 * (beats := bars * meter.beats) / duration <= high
        and _on_grid(onsets, duration / beats, 0.55 if _is_usual(meter, beats) else 0.8)
    ]
    if not fitting:
        return None
    turns, attacks = loop_turns(duration), activations.attacks
    activations = activations.repeated or activations
    evidence = Evidence(activations)

    def score(meter: Meter, beats: int) -> float:
        times = np.arange(beats * turns) * duration / beats
        downbeats = evidence.strength(times[:: meter.beats], sigmoid(activations.downbeat))
        usual = 0.9 * _is_usual(meter, beats)
        features = (
            evidence.strength(times).mean() + evidence.tempo_agreement(times).mean() + 0.3 * downbeats.mean()
        )
        return float(features + usual)

    meter, beats = max(fitting, key=lambda choice: score(*choice))
    grid = Grid.steady(60 * beats / duration, duration, meter)
    strength = evidence.strength(grid.times + duration * (turns > 1))
    if (turns == 1 and strength.mean() < 0.3) or _is_better(tracked, grid, attacks):
        return None
    # An excerpt has any length, so that may overrule tracked beats only if the clip is short and they are weak.
    half_beats = tracked.times * 2 * beats / duration
    is_tracked = len(tracked) and (
        turns == 1 or (len(tracked) > 5 and tracked.confidence.mean() > strength.mean())
    )
    if is_tracked and np.mean(np.abs(half_beats - np.round(half_beats)) < 0.15) < 0.85:
        return None
    # A clip cannot be longer than its tempo asks by less than a sample.
    bpm = 60 * beats / duration
    bpm = round(bpm, 2) if abs(round(bpm, 2) / bpm - 1) * duration * recording.sample_rate < 1 else bpm
    grid = Grid.steady(bpm, duration - 0.01, meter)
    return replace(grid, confidence=np.full(1, round(min(0.25 + 0.75 * float(strength.mean()), 1), 3)))


def _is_usual(meter: Meter, beats: int) -> bool:
    return meter.beats != 3 and beats // meter.beats in (1, 2, 4, 8, 16)


def _on_grid(onsets: Seconds, period: float, share: float) -> bool:
    """Whether the onsets fall on sixteenths or triplets; the off-beats may swing."""
    phase = onsets / period % 1
    swings = np.linspace(0, 1, 7)[:, None]
    patterns = [
        *(np.hstack([swings * 0 + [0, 0.5, 1], [0.25, 0.75] + swings / 12])),
        *(np.hstack([swings * 0 + [0, 1], 0.5 + swings / 5])),
        np.arange(4) / 3,
    ]
    errors = (np.abs(phase[:, None] - pattern).min(axis=1) * period for pattern in patterns)
    reach = min(0.028, period / 14)
    return bool(
        any(np.mean(error < reach) >= share for error in errors)
        and np.mean(np.abs(phase - 0.5) > 0.5 - reach / period) > 0.1
    )


def _is_better(tracked: Grid, loop: Grid, attacks: Seconds) -> bool:
    """A clip that is only nearly a whole number of bars keeps the beats that were tracked.

    A loop's grid may lie a little beside the attacks, but it does not slide along them.
    """
    if len(tracked) < 8 or tracked.confidence.mean() < 0.6:
        return False
    step = (loop.times[1] - loop.times[0]) / 12
    off_the_grid = np.mean(np.abs((tracked.times / step + 0.5) % 1 - 0.5) > 0.3) > 0.3
    same_level = abs(np.log2((tracked.bpm or 1) / (loop.bpm or 1)) % 1 - 0.5) > 0.45
    played = attacks[np.abs(attacks[:, None] - tracked.times).min(axis=1) < 0.004]
    if len(played) < 0.6 * len(tracked):
        return bool(off_the_grid and not same_level)
    beside = (played / step / 6 + 0.5) % 1 - 0.5
    slide = np.polyfit(played, beside * 6 * step, 1)[0] * np.ptp(played)
    return bool(
        (off_the_grid and np.std(beside) > 0.08)
        or abs(slide) > 0.003 + 5 * np.std(np.diff(beside * 6 * step))
    )
