"""The recording with a click on top, to check a grid by ear."""

from collections.abc import Iterator

import numpy as np

from dawsync.audio.source import Audio
from dawsync.support.arrays import Array, Samples
from dawsync.timeline.grid import Grid

_SECONDS = 0.04


def with_click(audio: Audio, grid: Grid, level: float = 0.4) -> Iterator[Samples]:
    """Downbeats click higher. The music is turned down to leave room, so nothing clips."""
    rate = audio.sample_rate
    high, low = (level * _tick(min(hz, 0.4 * rate), rate) for hz in (2000, 1250))
    starts, done = np.round(grid.times * rate).astype(int), 0
    for block in audio.blocks():
        out = (block * np.float32(1 - level)).clip(level - 1, 1 - level)
        for beat in range(*np.searchsorted(starts, [done - len(high), done + len(block)])):
            offset = starts[beat] - done
            tick = (high if grid.positions[beat] == 1 else 0.7 * low)[max(-offset, 0) : len(block) - offset]
            out[max(offset, 0) :][: len(tick)] += tick[:, None]
        done += len(block)
        yield out


def _tick(hz: float, rate: int) -> Array:
    time = np.arange(int(_SECONDS * rate)) / rate
    return np.asarray(np.cos(2 * np.pi * hz * time) * np.exp(-6 * time / _SECONDS), np.float32)
