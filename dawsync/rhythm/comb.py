"""Tempo by resonating comb filters (Böck 2016, chapter 8)."""

import numpy as np

from dawsync.dsp.peaks import between_frames, windows
from dawsync.support.arrays import Array

# The thesis's values.
_FPS = 100
_FEEDBACK = 0.79
_SMOOTHING_SECONDS = 0.14
_HISTOGRAM_SPREAD_FRAMES = 1.4  # a bell about seven frames wide

_RINGING_WEIGHT = 0.1
_PEAK_REACH_BINS = 3
_TINY = 1e-12
# Equal steps of tempo. With whole frames, a fast tempo that falls between two would lose to its multiples.
_LAGS = 60 * _FPS / np.geomspace(250, 40, 150)
_DOUBLINGS = (1, 2, 4, 8, 16)  # each pass doubles the number of echoes; after 32, 0.05% is left


def leading_tempi(beat_probability: Array, fps: float, most: int = 4) -> tuple[tuple[float, float], ...]:
    """The strongest tempi in BPM, each with its share of the strength.

    The paper credits each frame to the filter that rings loudest. A clean activation leaves that
    no runner-up, so the filters' mean output at the beats adds a tenth.
    """
    times = np.arange(0, len(beat_probability) / fps, 1 / _FPS)
    curve = np.interp(times * fps, np.arange(len(beat_probability)), beat_probability)
    curve = np.convolve(curve, np.hamming(_SMOOTHING_SECONDS * _FPS))
    wins, ringing = _resonate(curve)
    ringing = (ringing - np.median(ringing)).clip(0)
    wins = np.exp(-(((_LAGS[:, None] - _LAGS) / _HISTOGRAM_SPREAD_FRAMES) ** 2) / 2) @ wins
    histogram = wins / (wins.max() + _TINY) + _RINGING_WEIGHT * ringing / (ringing.max() + _TINY)
    peaks = np.flatnonzero((histogram == windows(histogram, _PEAK_REACH_BINS).max(axis=1)) & (histogram > 0))
    peaks = peaks[np.argsort(-histogram[peaks])][:most]
    bpms = 60 * _FPS / np.interp(between_frames(histogram, peaks), np.arange(len(_LAGS)), _LAGS)
    shares = histogram[peaks] / histogram[peaks].sum()
    return tuple((round(float(b), 2), round(float(s), 3)) for b, s in zip(bpms, shares, strict=True))


def _resonate(curve: Array) -> tuple[Array, Array]:
    """For each filter, its output summed over the frames that it wins, and over the beats."""
    curve = curve.astype(np.float32) + np.float32(_TINY)  # keeps clear of denormal numbers, which are slow
    ringing = np.zeros(len(_LAGS))
    loudest, winners = np.zeros_like(curve), np.zeros(len(curve), np.uint8)
    for index, lag in enumerate(_LAGS.tolist()):
        output = curve.copy()
        for echoes in _DOUBLINGS:
            delay = round(echoes * lag)
            output[delay:] += np.float32(_FEEDBACK**echoes) * output[:-delay]
        ringing[index] = np.einsum("i,i", output, curve)
        winners[output > loudest] = index
        np.maximum(loudest, output, out=loudest)
    return np.bincount(winners, loudest, len(_LAGS)), ringing
