"""Label real music with our own model, keeping the stretches on which it agrees with itself."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dawsync.audio.source import open_audio
from dawsync.dsp.peaks import nearest
from dawsync.features import spectra
from dawsync.features.extraction import Features, extract_features
from dawsync.features.spectra import FPS, SLOW
from dawsync.neural.models import Model
from dawsync.rhythm.decoders import joint
from dawsync.rhythm.detectors import network
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid
from dawsync.training import augment, examples

SECONDS = 24
SPEEDS = (1.0, 0.87, 1.15)
_SLOWEST_BPM = 58


def grid_at(speed: float, mel: Array, pitch: Array, model: Model) -> tuple[Grid, Array]:
    rows = np.arange(0, len(mel) - 1, speed)
    mel = augment.resample(mel, rows, np.arange(mel.shape[1]))
    pitch = augment.resample(pitch, rows[::SLOW] / SLOW, np.arange(pitch.shape[1]))
    logits = network.logits(mel, pitch, spectra.level(mel), model)
    grid = joint.decode(Evidence(network.activations(*logits, np.zeros(0))), Hints())
    return grid, grid.times * speed


def _within(times: Array, start: float) -> Array:
    return np.asarray(times[(times >= start) & (times < start + SECONDS)])


def _agree(ours: Array, theirs: Array, start: float) -> bool:
    """Whether they have all our beats, at our tempo or at twice it."""
    ours, theirs = _within(ours, start), _within(theirs, start)
    if min(len(ours), len(theirs)) < 4 or min(abs(len(ours) - len(theirs) / n) for n in (1, 2)) > 1:
        return False
    return bool(np.sum(np.abs(theirs[nearest(theirs, ours)] - ours) > 0.04) <= 1 + len(ours) // 20)


def excerpts(features: Features, model: Model) -> Iterator[examples.Example]:
    """The model errs towards double tempo on real music, so the slowest of its readings is the label."""
    inputs = examples.packed_inputs(features.mel[:], features.pitch[:])
    mel, pitch = inputs["mel"], inputs["pitch"]
    readings = [grid_at(speed, mel, pitch, model) for speed in SPEEDS]
    for start in range(0, len(mel) // FPS - SECONDS, SECONDS // 2):
        counts = np.array([len(_within(times, start)) for _, times in readings])
        slowest = int(np.argmax(counts < 1.2 * counts.min() + 1))
        if counts[slowest] < _SLOWEST_BPM * SECONDS / 60:
            continue
        grid, beats = readings[slowest]
        if not all(_agree(beats, times, start) for _, times in readings):
            continue
        inside = (beats >= start) & (beats < start + SECONDS)
        periods = np.diff(beats[inside])
        if periods.std() > 0.03 * periods.mean() or periods.sum() < SECONDS - 3:
            continue
        bars = all(_agree(beats[grid.bar_starts], times[g.bar_starts], start) for g, times in readings)
        bars = bars and np.ptp(np.diff(np.flatnonzero(grid.positions[inside] == 1))) == 0
        compound = bool(np.median(grid.quarters[inside]) == 1.5)
        yield examples.real_music(inputs, start, start + SECONDS, beats, grid.positions * bars, compound)


def examples_of(track: Path, model: Model) -> list[examples.Example]:
    return list(excerpts(extract_features(open_audio(track)), model))
