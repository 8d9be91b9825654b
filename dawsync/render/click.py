"""The recording with a click on top, to check a grid by ear."""

from collections.abc import Iterator

import numpy as np

from dawsync.audio.source import Audio
from dawsync.support.arrays import Array, Samples
from dawsync.timeline.grid import Grid

_SECONDS = 0.04
_DECAY = 6  # time constants in that length, after which a tick has died away
_DOWNBEAT_HZ, _BEAT_HZ = 2000, 1250  # above most instruments' fundamentals, and a sixth apart
_BEAT_LEVEL = 0.7  # of a downbeat's
_HIGHEST = 0.4  # of the sample rate


def with_click(audio: Audio, grid: Grid, level: float = 0.4) -> Iterator[Samples]:
    """Downbeats click higher. The music is turned down to leave room, so nothing clips."""
    rate, music_level = audio.sample_rate, 1 - level
    high, low = level * _tick(_DOWNBEAT_HZ, rate), _BEAT_LEVEL * level * _tick(_BEAT_HZ, rate)
    starts, done = np.round(grid.times * rate).astype(int), 0
    for block in audio.blocks():
        out = (block * np.float32(music_level)).clip(-music_level, music_level)
        first, stop = np.searchsorted(starts, [done - len(high), done + len(block)])
        for beat in range(first, stop):
            offset = starts[beat] - done  # negative if the tick began in the block before
            tick = high if grid.positions[beat] == 1 else low
            part = tick[max(-offset, 0) : len(block) - offset]
            out[max(offset, 0) :][: len(part)] += part[:, None]
        done += len(block)
        yield out


def _tick(hz: float, rate: int) -> Array:
    time = np.arange(int(_SECONDS * rate)) / rate
    tone = np.cos(2 * np.pi * min(hz, _HIGHEST * rate) * time)
    return np.asarray(tone * np.exp(-_DECAY * time / _SECONDS), np.float32)
