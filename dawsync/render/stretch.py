"""Moves moments of a recording to other times, keeping its pitch."""

from collections.abc import Iterator, Sequence

import numpy as np

from dawsync.arrays import Array, Samples, Seconds
from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio
from dawsync.render.pedal import import_pedalboard

_PIECE, _CONTEXT, _JOIN, _BEFORE_BEAT = 60.0, 1.0, 0.012, 0.03  # seconds


def stretched(stems: Sequence[Audio], source: Seconds, target: Seconds) -> Iterator[Samples]:
    """The output from time 0 to `target[-1]`, in which each `source` time falls on its `target`.

    Stems are stretched as the channels of one recording, which keeps them exactly together. The work
    is done a minute at a time, each piece pinned to its own start, so errors cannot add up.
    """
    rate = stems[0].sample_rate
    readers = [Reader(stem.blocks(), stem.channels) for stem in stems]
    source, target = _extended(source * rate, target * rate, 4 * rate)
    join, end = round(_JOIN * rate), round(target[-2])
    fade = np.linspace(0, 1, join, dtype=np.float32)[:, None]
    # Rubber Band treats its first two channels as mid and side, so they must be of one stem.
    spare = int(len(stems) > 1 and stems[0].channels == 1)
    # Long stretches at the recording's own speed are left untouched.
    plain = (np.abs(np.diff(source) / np.diff(target) - 1) < 1e-6) & (np.diff(target) > 5 * rate)
    seams = np.concatenate([target[:-1][plain], target[1:][plain]])
    start, overlap = 0, None
    while start < end:
        # A join lies just before a beat, whose attack hides it.
        until = seams[seams > start + rate].min(initial=start + _PIECE * rate)
        beat = min(target[min(np.searchsorted(target, until), len(target) - 2)], until + 2 * rate)
        stop = end if beat > end - rate else round(beat - _BEFORE_BEAT * rate)
        edges = [start - _CONTEXT * rate, stop + _CONTEXT * rate]
        first, last = np.round(np.interp(edges, target, source)).astype(int)
        parts = [reader.read(first, last) for reader in readers]
        audio = np.concatenate([parts[0][:, :spare], *parts], axis=1)
        if plain[np.searchsorted(target, (start + stop) / 2) - 1]:
            middle = (start + stop) // 2
            piece, skip = audio, round(np.interp(middle, target, source)) - middle + start - first
        else:
            piece = _stretch(audio, rate, np.diff(np.interp(np.arange(first, last + 1), source, target)))
            skip = start - round(np.interp(first, source, target))
        piece = Reader([piece[:, spare:]], piece.shape[1] - spare).read(skip, skip + stop - start + join)
        if overlap is not None:
            piece[:join] = overlap + fade * (piece[:join] - overlap)
        yield piece[:-join]
        start, overlap = stop, piece[-join:]


def _extended(source: Array, target: Array, by: float) -> tuple[Array, Array]:
    """The mapping carried on past both ends at its first and last speed."""
    slopes = np.diff(source)[[0, -1]] / np.diff(target)[[0, -1]]
    before = by + max(target[0], 0)
    return (
        np.concatenate([[source[0] - before * slopes[0]], source, [source[-1] + by * slopes[1]]]),
        np.concatenate([[target[0] - before], target, [target[-1] + by]]),
    )


def _stretch(audio: Samples, rate: int, lengths: Array) -> Samples:
    """Rubber Band's faster engine: the finer one drifts by over 100 ms in three minutes.

    "mixed" keeps attacks sharp without restarting the middle register, which would detune held notes.
    """
    if np.abs(lengths - 1).max() < 1e-6:
        return audio
    channels = np.ascontiguousarray(audio.T)
    return import_pedalboard().time_stretch(channels, rate, (1 / lengths).round(7), high_quality=False, transient_mode="mixed").T
