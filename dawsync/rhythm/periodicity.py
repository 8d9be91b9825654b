"""Rhythm from a novelty function alone (Lerch, chapter 6): beat histogram, tempo and meter."""

from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import between_frames, windows
from dawsync.features import spectra
from dawsync.features.extraction import Features
from dawsync.support.arrays import Array

_BPMS = np.arange(40, 241)
_QUIETER = 4  # than the network's inputs, so that the compression lets loud hits stand out
_LOCAL_MEAN_REACH_FRAMES = 12
_PEAK_PERCENTILE = 98
_LONGEST_LAG_SECONDS = 7  # four beats at the slowest tempo
_TAPPED_BPM, _TAPPED_OCTAVES = 115.0, 1.1  # the middle and the spread of the tempos that people tap
_PEAK_REACH_BPM = 4
_FAINTEST_PULSE = 0.1  # a correlation
_LONGEST_BAR_SECONDS = 20
_BAR_SMOOTHING_FRAMES = 5
_TINY = 1e-9


def novelty(features: Features, bands: slice = slice(None)) -> Array:
    """Spectral flux above its local mean, in which the low bands count most, scaled to peak near 1."""
    levels = features.mel.map(lambda rows: spectra.compress(rows[:, bands], _QUIETER * features.level))
    band_weights = 1 / np.sqrt(np.arange(2, levels.shape[1] + 2))
    rise = np.diff(levels, axis=0, prepend=0 * levels[:1]).clip(0) @ band_weights
    rise = (rise + np.append(rise[1:], 0)) / 2  # a difference lies half a frame late, and peaks early
    rise = (rise - windows(rise, _LOCAL_MEAN_REACH_FRAMES).mean(axis=1)).clip(0)
    return np.asarray(rise / (np.percentile(rise, _PEAK_PERCENTILE) + _TINY))


def autocorrelation(curve: Array, lags: int) -> Array:
    """The curve's correlation with itself at each lag from 0 frames, where it is 1."""
    spectrum = np.fft.rfft(curve - curve.mean(), 1 << (len(curve) + lags).bit_length())
    values = np.fft.irfft(np.abs(spectrum) ** 2)[:lags]
    return np.asarray(values / (values[0] + _TINY**2))


def tempo_preference(bpms: Array, middle_bpm: float, spread_octaves: float) -> Array:
    """A bell curve over the logarithm of the tempo, which peaks at 1."""
    return np.asarray(np.exp(-((np.log2(bpms / middle_bpm) / spread_octaves) ** 2) / 2))


def salience(curve: Array, fps: float, bpms: Array) -> Array:
    """How well each tempo and its multiples repeat, weighted towards the tempos that people tap."""
    values = autocorrelation(curve, round(_LONGEST_LAG_SECONDS * fps))
    lags = np.arange(len(values))
    repeats = sum(np.interp(beats * 60 * fps / bpms, lags, values) / np.sqrt(beats) for beats in (1, 2, 4))
    return np.asarray(np.clip(repeats, 0, None) * tempo_preference(bpms, _TAPPED_BPM, _TAPPED_OCTAVES))


@dataclass(frozen=True, eq=False)
class BeatHistogram:
    """How strongly a recording repeats at each tempo."""

    bpms: Array
    strengths: Array
    features: dict[str, float]
    """total, the beat's overall strength; the two highest peaks' bpm_1, bpm_2, share_1 and share_2; their ratio."""
    bpm: float | None
    """The tempo by autocorrelation."""
    beats_per_bar: int | None


def beat_histogram(curve: Array, fps: float) -> BeatHistogram:
    """The histogram of a novelty curve that has `fps` values a second."""
    values = autocorrelation(curve, round(_LONGEST_LAG_SECONDS * fps))
    strengths = np.interp(60 * fps / _BPMS, np.arange(len(values)), values).clip(0)
    peaks = np.flatnonzero((strengths == windows(strengths, _PEAK_REACH_BPM).max(axis=1)) & (strengths > 0))
    found = {"total": float(strengths.sum())}
    for number, peak in enumerate(peaks[np.argsort(-strengths[peaks])][:2], 1):
        found |= {
            f"bpm_{number}": float(_BPMS[peak]),
            f"share_{number}": float(strengths[peak] / strengths.sum()),
        }
    if "share_2" in found:
        found["ratio"] = found["share_2"] / found["share_1"]
    if strengths.max() < _FAINTEST_PULSE:
        return BeatHistogram(_BPMS, strengths, found, None, None)
    weighted = salience(curve, fps, _BPMS)
    bpm = float(_BPMS[0] + between_frames(weighted, weighted.argmax(0, keepdims=True))[0])
    # A bar is the multiple of the beat at which the novelty repeats best.
    smoothed = np.convolve(curve, np.ones(_BAR_SMOOTHING_FRAMES))
    repeats = windows(autocorrelation(smoothed, round(_LONGEST_BAR_SECONDS * fps)), 2).max(axis=1)
    three, four = (
        repeats[np.round(np.array(lags) * 60 * fps / bpm).astype(int)].sum() for lags in ((3, 3), (2, 4))
    )
    return BeatHistogram(_BPMS, strengths, found, bpm, 3 if three > four else 4)
