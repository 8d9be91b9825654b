"""Singers, rappers, and bowed and blown leads: what soundfonts cannot glide or slur."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from dawsync.support.arrays import Array
from dawsync.support.jit import kernel

from .perform import wander
from .song import RAP, RATE, VOICE, Part, pick

STEP = 49
CONTROL_RATE = RATE / STEP
_VOWELS = np.array(
    [[730, 1090, 2440], [270, 2290, 3010], [300, 870, 2240], [530, 1840, 2480], [570, 840, 2410],
     [660, 1720, 2410], [440, 1020, 2240], [500, 1400, 2400], [390, 1990, 2550]]
)  # fmt: skip


def sing(rng: Generator, part: Part, length: int, tuning: float) -> tuple[Array, Array]:
    """Return the audio of a single line, and the times at which its notes start."""
    human, rap = part.program in (VOICE, RAP), part.program == RAP
    notes = part.notes[(part.notes[:, 0] > 0.02) & (part.notes[:, 0] < length / RATE - 0.1)].copy()
    notes = notes[np.diff(notes[:, 0], prepend=-1) > 0.085]
    if not len(notes):
        return np.zeros(length, np.float32), np.zeros(0)
    notes[:-1, 1] = np.minimum(notes[:-1, 1], notes[1:, 0])
    centre = rng.uniform(46, 70) if human else np.median(notes[:, 2])
    notes[:, 2] += 12 * np.round((centre - np.median(notes[:, 2])) / 12) + tuning
    if rap:
        notes[:, 2] = rng.uniform(44, 56) + rng.normal(0, 1.5, len(notes))
    steps = length // STEP + 1
    pitch, loud, vibrato = np.full(steps, notes[0, 2]), np.zeros(steps), np.zeros(steps)
    tract = rng.uniform(0.92, 1.1) + 0.008 * max(centre - 52, 0)
    body = np.sort(rng.uniform([250, 800, 1800], [700, 1700, 3200]))
    formants = np.tile(_VOWELS[0] if human else body, (steps, 1)).astype(float)
    noise = np.zeros(length, np.float32)
    attack, sloppy = rng.uniform(0.008, 0.05 if human else 0.09), rng.uniform(0.03, 0.35) * human
    slurs, hum = rng.uniform(0.05, 0.45 if human else 0.8), rng.random() < 0.25
    last_end, last_pitch = -1.0, 0.0
    for index, (start, end, key, velocity) in enumerate(notes):
        joined = start - last_end < 0.06
        if index + 1 < len(notes) and notes[index + 1, 0] - end < 0.06:
            end = notes[index + 1, 0]
        a, b = int(start * CONTROL_RATE), min(steps, int(end * CONTROL_RATE) + 1)
        t = np.arange(max(b - a, 0)) / CONTROL_RATE
        slur = joined and abs(key - last_pitch) > 0.9 and rng.random() < slurs
        scoop = -abs(rng.normal(0, 1.2 if human else 0.3)) * (not slur)
        pitch[a if joined else max(a - 20, 0) :] = key + rng.normal(0, sloppy)
        pitch[a:b] += scoop * np.exp(-t / rng.uniform(0.02, 0.08)) + t * rng.normal(-4, 8) * rap
        shape = np.exp(rng.normal(-0.4, 0.7) * np.minimum(t, 1)) * (velocity / 100) ** 1.5
        loud[a:b] = shape * (1 if slur else 1 - np.exp(-(t + 0.003) / attack))
        vibrato[a:b] = ((t - 0.12) / 0.25).clip(0, 1)
        if not joined and index:
            _release(loud, pitch, int(last_end * CONTROL_RATE), a, rng, human)
        if not slur:
            gap = slice(max(a - int(rng.uniform(0.03, 0.09 if human else 0.04) * CONTROL_RATE), 0), a)
            kind = "nasal" if hum else pick(rng, "nasal", "nasal", "stop", "stop", "hiss", "glide")
            if human:
                formants[gap] = [250, rng.uniform(900, 1900), 2500]
                formants[a:] = _VOWELS[0 if hum else rng.integers(len(_VOWELS))] * rng.normal(1, 0.05, 3)
                if not hum and rng.random() < 0.3:
                    formants[(a + b) // 2 : b] = _VOWELS[rng.integers(len(_VOWELS))]
            if human and kind in ("nasal", "glide"):
                loud[gap] = loud[a:b].max(initial=0) * rng.uniform(0.15, 0.6) * (joined or rng.random() < 0.5)
                loud[a : min(b, a + 30)] = np.maximum(loud[a : min(b, a + 30)], loud[max(a - 1, 0)])
            else:
                loud[gap] *= rng.uniform(0, 0.15 if human else 0.5)
            if human and kind in ("stop", "hiss"):
                _add_consonant(
                    rng,
                    noise,
                    a * STEP,
                    rng.uniform(0.01, 0.04) if kind == "stop" else rng.uniform(0.05, 0.12),
                )
        if human and not joined and start - last_end > 0.5 and rng.random() < 0.5:
            _add_consonant(rng, noise, int((start - 0.13) * RATE), 0.25, gain=0.15)  # a breath
        last_end, last_pitch = end, key
    _release(loud, pitch, int(last_end * CONTROL_RATE), steps, rng, human)
    swing = np.sin(2 * np.pi * np.cumsum(rng.uniform(4.5, 7) + 0.4 * wander(rng, steps, 200)) / CONTROL_RATE)
    pitch = gaussian_filter1d(pitch, rng.uniform(4, 16) if human else rng.uniform(1.5, 9))
    pitch += vibrato * swing * rng.uniform(0, 0.9 if human else 0.45)
    pitch += (0.03 + sloppy / 2) * wander(rng, steps, 25) + 0.06 * human * wander(rng, steps, 1.5)
    loud = gaussian_filter1d(loud, 1.8) * np.exp(
        0.12 * wander(rng, steps, 20) + rng.uniform(0, 0.2) * vibrato * swing
    )
    formants = gaussian_filter1d(formants, rng.uniform(3, 8), axis=0) * tract
    tone = _voice(
        440 * 2 ** ((pitch.clip(25, 100) - 69) / 12) / RATE, loud, formants,
        rng.standard_normal(steps * STEP, np.float32) * rng.uniform(0.01, 0.5 if rap else 0.2),
        rng.uniform(60, 140) if human else rng.uniform(150, 600), rng.uniform(0, 0.8),
        0.0 if human or rng.random() < 0.7 else 1.0,
    )[:length]  # fmt: skip
    tone /= np.sqrt(np.mean(tone**2) / np.mean(loud**2)) + 1e-9
    return (tone + noise * rng.uniform(0.1, 0.6)).astype(np.float32), notes[:, 0]


def _release(loud: Array, pitch: Array, first: int, stop: int, rng: Generator, falls: bool) -> None:
    t = np.arange(max(min(stop, first + 100, len(loud)) - first, 0)) / CONTROL_RATE
    if len(t) and first > 0:
        loud[first : first + len(t)] = loud[first - 1] * np.exp(-t / rng.uniform(0.015, 0.06))
        pitch[first : first + len(t) // 2] -= t[: len(t) // 2] * rng.uniform(0, 20) * falls


def _add_consonant(rng: Generator, out: Array, end: int, seconds: float, gain: float = 1) -> None:
    count = min(int(seconds * RATE), end)
    if count > 8:
        low = rng.uniform(1000, 5000)
        band = butter(1, [low, min(2 * low, 10500)], "bandpass", fs=RATE, output="sos")
        out[end - count : end] += gain * sosfilt(band, rng.normal(size=count)) * np.hanning(count) ** 0.5


@kernel
def _voice(
    cycles: Array, loud: Array, formants: Array, breath: Array, width: float, dull: float, hollow: float
) -> Array:
    """A sawtooth, or a square if `hollow`, with breath, through four resonators in a row."""
    out = np.zeros(len(cycles) * STEP, np.float32)
    y1, y2, c1, c2 = np.zeros(4), np.zeros(4), np.zeros(4), np.zeros(4)
    phase, smooth = 0.0, 0.0
    for step in range(1, len(cycles)):
        if loud[step] < 1e-5:
            continue
        for k in range(4):
            radius = np.exp(-np.pi * width * (1 + 0.5 * k) / RATE)
            hz = formants[step, k] if k < 3 else formants[step, 2] * 0.3 + 2900
            c1[k], c2[k] = 2 * radius * np.cos(2 * np.pi * hz / RATE), -radius * radius
        for i in range(STEP):
            dt = cycles[step]
            phase = (phase + dt) % 1.0
            value = 0.0
            for offset, sign in ((0.0, 1.0), (0.5, -hollow)):
                p = (phase + offset) % 1.0
                saw = 2 * p - 1
                if p < dt:  # rounds the jump, against aliasing
                    saw += (1 - p / dt) ** 2
                elif p > 1 - dt:
                    saw -= (1 + (p - 1) / dt) ** 2
                value += sign * saw
            smooth = dull * smooth + (1 - dull) * value
            gain = loud[step - 1] + (loud[step] - loud[step - 1]) * i / STEP
            value = source = gain * (smooth + breath[step * STEP + i] * phase)
            for k in range(4):
                value = (1 - c1[k] - c2[k]) * value + c1[k] * y1[k] + c2[k] * y2[k]
                y2[k], y1[k] = y1[k], value
            out[step * STEP + i] = value + 0.15 * source
    return out
