"""Tempo by resonating comb filters (Böck 2016, chapter 8)."""

import numpy as np

from dawsync.arrays import Array
from dawsync.dsp.peaks import between_frames, windows
from dawsync.jit import kernel

_FPS, _FEEDBACK, _BPM_LIMITS = 100, 0.79, (40, 250)


def leading_tempi(beat_probability: Array, fps: float, most: int = 4) -> tuple[tuple[float, float], ...]:
    """The strongest tempi in BPM, each with its share of the strength.

    The paper credits each frame to the filter that rings loudest. A clean activation leaves that
    no runner-up, so the filters' mean output at the beats adds a tenth.
    """
    times = np.arange(0, len(beat_probability) / fps, 1 / _FPS)
    curve = np.interp(times * fps, np.arange(len(beat_probability)), beat_probability)
    curve = np.convolve(curve, np.hamming(0.14 * _FPS))
    lags = np.arange(60 * _FPS // _BPM_LIMITS[1], 60 * _FPS // _BPM_LIMITS[0] + 1)
    wins, ringing = _resonate(curve, lags, _FEEDBACK)
    ringing = (ringing - np.median(ringing)).clip(0)
    wins = np.convolve(wins, np.hamming(7), "same")
    histogram = wins / (wins.max() + 1e-12) + 0.1 * ringing / (ringing.max() + 1e-12)
    peaks = np.flatnonzero((histogram == windows(histogram, 3).max(axis=1)) & (histogram > 0))
    peaks = peaks[np.argsort(-histogram[peaks])][:most]
    bpms = 60 * _FPS / (lags[0] + between_frames(histogram, peaks))
    shares = histogram[peaks] / histogram[peaks].sum()
    return tuple((round(float(b), 2), round(float(s), 3)) for b, s in zip(bpms, shares, strict=True))


@kernel
def _resonate(curve: Array, lags: Array, feedback: float) -> tuple[Array, Array]:
    memory = np.zeros((256, len(lags)))
    wins, ringing = np.zeros(len(lags)), np.zeros(len(lags))
    for frame in range(len(curve)):
        loudest, best = 0.0, 0
        for i in range(len(lags)):
            value = curve[frame] + 1e-12 + feedback * memory[(frame - lags[i]) & 255, i]
            memory[frame & 255, i] = value
            ringing[i] += value * curve[frame]
            if value > loudest:
                loudest, best = value, i
        wins[best] += loudest
    return wins, ringing
