"""Moves moments of a recording to other times, keeping its pitch.

A phase vocoder with locked peaks, which is told where the attacks are and plays each unstretched.
pedalboard's stretcher leaves hits up to 10 ms from where they should be, detunes held bass notes
and needs the whole recording in memory.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio
from dawsync.support.arrays import Array, Samples, Seconds
from dawsync.support.jit import kernel

_WINDOW_SECONDS, _OVERLAP, _FRAMES_AT_ONCE = 0.046, 4, 64


def stretched(
    stems: Sequence[Audio], source: Seconds, target: Seconds, attacks: Seconds
) -> Iterator[Samples]:
    """The output from time 0 to `target[-1]`, in which each `source` time falls on its `target`.

    All channels of all stems get the same turns of phase, so they stay exactly together.
    """
    import scipy.fft

    rate, channels = stems[0].sample_rate, sum(stem.channels for stem in stems)
    size = 2 ** round(np.log2(_WINDOW_SECONDS * rate))
    hop, end = size // _OVERLAP, round(target[-1] * rate)
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    centres, resets = _plan(source * rate, target * rate, attacks * rate, size, end)
    readers = [Reader(stem.blocks(), stem.channels) for stem in stems]
    turns, previous = np.zeros(size // 2 + 1), np.zeros((1, channels, size // 2 + 1), np.complex64)
    tail, done = np.zeros((size - hop, channels), np.float32), -size
    for first in range(0, len(centres), _FRAMES_AT_ONCE):
        batch = centres[first : first + _FRAMES_AT_ONCE]
        low = batch[0] - size
        audio = np.concatenate([reader.read(low, batch[-1] + 2 * size) for reader in readers], axis=1)
        frames = sliding_window_view(np.ascontiguousarray(audio.T), size, axis=1).transpose(1, 0, 2)
        starts, struck = batch - low - size // 2, resets[first : first + len(batch)]
        now, earlier, later = (
            scipy.fft.rfft(frames[at] * window) for at in (starts, starts - hop, starts[struck] + 3 * hop)
        )
        drift = np.angle((np.concatenate([previous, now[:-1]]) * earlier.conj()).sum(axis=1))
        rising = np.zeros(drift.shape, bool)
        rising[struck] = np.abs(later).sum(axis=1) > 1.4 * np.abs(earlier[struck]).sum(axis=1)
        moving = np.diff(batch, prepend=centres[first - 1] if first else batch[0] - hop) != hop
        turned = now * _turns(turns, drift, np.abs(now).sum(axis=1), moving, rising)[:, None]
        pieces = (scipy.fft.irfft(turned) * (window / np.float32(1.5))).transpose(0, 2, 1)
        out = np.concatenate([tail, np.zeros((len(batch) * hop, channels), np.float32)])
        for part in range(_OVERLAP):
            out[part * hop :][: len(batch) * hop] += pieces[:, part * hop : (part + 1) * hop].reshape(
                -1, channels
            )
        previous, (out, tail) = now[-1:], np.split(out, [len(batch) * hop])
        if len(wanted := out[max(-done, 0) : max(end - done, 0)]):
            yield wanted
        done += len(out)


def _plan(source: Array, target: Array, attacks: Array, size: int, end: int) -> tuple[Array, Array]:
    """For each output frame: the sample on which it is centred, and whether an attack is just ahead."""
    hop = size // _OVERLAP
    slopes, margin = np.diff(source)[[0, -1]] / np.diff(target)[[0, -1]], 4 * size + max(target[0], 0)
    source = np.concatenate([[source[0] - margin * slopes[0]], source, [source[-1] + margin * slopes[1]]])
    target = np.concatenate([[target[0] - margin], target, [target[-1] + margin]])
    kept = [(-np.inf, -np.inf)]
    for heard, played in zip(attacks, np.interp(attacks, source, target), strict=True):
        if 0 <= played < end and min(heard - kept[-1][0], played - kept[-1][1]) > 1.5 * size:
            kept.append((heard, played))
    heard, played = np.array(kept[1:]).reshape(-1, 2).T
    outputs = np.arange(-size // 2, end + size, hop)
    # Every frame that holds an attack moves at the recording's own speed; those between make up for it.
    around = np.array([-0.5, 0.5]) * size
    knots = (played[:, None] + around).ravel()
    bend = (heard[:, None] + around).ravel() - np.interp(knots, target, source)
    centres = np.interp(outputs, target, source)
    resets = np.zeros(len(outputs), bool)
    if len(knots):
        centres += np.interp(outputs, [knots[0] - size, *knots, knots[-1] + size], [0, *bend, 0])
        attack = np.searchsorted(knots, outputs, "right")
        inside = attack % 2 == 1
        centres[inside] = (outputs + np.round(heard - played)[np.minimum(attack // 2, len(heard) - 1)])[
            inside
        ]
        resets[1:] = inside[1:] & (attack[1:] != attack[:-1])
    return np.maximum.accumulate(np.round(centres + 1e-3).astype(np.int64)), resets


@kernel
def _turns(turns: Array, drift: Array, levels: Array, moving: Array, rising: Array) -> Array:
    """How far to turn each bin so that its partial runs on unbroken. Bins follow their nearest peak."""
    out, bins = np.empty(drift.shape, np.complex64), len(turns)
    for frame in range(len(drift)):
        level, start = levels[frame], 0
        while moving[frame] and start < bins:
            peak = start
            while peak + 1 < bins and level[peak + 1] >= level[peak]:
                peak += 1
            stop = peak + 1
            while stop < bins and level[stop] < level[stop - 1]:
                stop += 1
            turn = (turns[peak] + drift[frame, peak] + np.pi) % (2 * np.pi) - np.pi
            for k in range(start, stop):
                turns[k] = turn
            start = stop
        for k in range(bins):
            # A new sound keeps its own phases; at the recording's speed all slowly return to theirs.
            turns[k] = (
                0.0
                if rising[frame, k] or abs(turns[k]) < 1e-6
                else turns[k] * (1 if moving[frame] else 0.995)
            )
            angle = np.float32(turns[k])
            out[frame, k] = complex(np.cos(angle), np.sin(angle))
    return out
