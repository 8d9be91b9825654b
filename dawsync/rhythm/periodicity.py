"""Rhythm from a novelty function alone (Lerch, chapter 6): beat histogram, tempo and meter."""

from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import between_frames, windows
from dawsync.features import spectra
from dawsync.features.extraction import Features
from dawsync.support.arrays import Array

_BPMS = np.arange(40, 241)


def novelty(features: Features, bands: slice = slice(None)) -> Array:
    """Spectral flux above its local mean, in which the low bands count most, scaled to peak near 1."""
    levels = features.mel.map(lambda rows: spectra.compress(rows[:, bands], 4 * features.level))
    rise = np.diff(levels, axis=0, prepend=0 * levels[:1]).clip(0) @ (
        1 / np.sqrt(np.arange(2, levels.shape[1] + 2))
    )
    rise = (rise + np.append(rise[1:], 0)) / 2  # a difference lies half a frame late, and peaks early
    rise = (rise - windows(rise, 12).mean(axis=1)).clip(0)
    return np.asarray(rise / (np.percentile(rise, 98) + 1e-9))


def autocorrelation(curve: Array, lags: int) -> Array:
    spectrum = np.fft.rfft(curve - curve.mean(), 1 << (len(curve) + lags).bit_length())
    values = np.fft.irfft(np.abs(spectrum) ** 2)[:lags]
    return np.asarray(values / (values[0] + 1e-20))


def salience(curve: Array, fps: float, bpms: Array) -> Array:
    """How well each tempo and its multiples repeat, weighted towards the tempos that people tap."""
    values = autocorrelation(curve, round(7 * fps))
    repeats = sum(np.interp(n * 60 * fps / bpms, np.arange(len(values)), values) / n**0.5 for n in (1, 2, 4))
    return np.asarray(np.clip(repeats, 0, None) * np.exp(-0.5 * (np.log2(bpms / 115) / 1.1) ** 2))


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
    values = autocorrelation(curve, round(7 * fps))
    strengths = np.interp(60 * fps / _BPMS, np.arange(len(values)), values).clip(0)
    peaks = np.flatnonzero((strengths == windows(strengths, 4).max(axis=1)) & (strengths > 0))
    found = {"total": float(strengths.sum())}
    for number, peak in enumerate(peaks[np.argsort(-strengths[peaks])][:2], 1):
        found |= {
            f"bpm_{number}": float(_BPMS[peak]),
            f"share_{number}": float(strengths[peak] / strengths.sum()),
        }
    if "share_2" in found:
        found["ratio"] = found["share_2"] / found["share_1"]
    if strengths.max() < 0.1:
        return BeatHistogram(_BPMS, strengths, found, None, None)
    weighted = salience(curve, fps, _BPMS)
    bpm = float(_BPMS[0] + between_frames(weighted, weighted.argmax(0, keepdims=True))[0])
    # A bar is the multiple of the beat at which the novelty repeats best.
    repeats = windows(autocorrelation(np.convolve(curve, np.ones(5)), round(20 * fps)), 2).max(axis=1)
    three, four = (
        repeats[np.round(np.array(lags) * 60 * fps / bpm).astype(int)].sum() for lags in ((3, 3), (2, 4))
    )
    return BeatHistogram(_BPMS, strengths, found, bpm, 3 if three > four else 4)
