"""Energy a millisecond at a time, to time attacks far more finely than a spectrogram can."""

import numpy as np

from dawsync.dsp.spool import Spool
from dawsync.support.arrays import Array, Samples, Seconds

_BEFORE, _AFTER = 12, 4  # steps that are compared across an attack
_EMPHASIS = 0.95  # the share of each sample that is taken from the next; leaves a little bass
_REACH_SECONDS = 0.02  # a frame of the beat network
_FLOOR_SHARE = 0.02  # of the energy nearby, so that a click in silence does not outrank the hit beside it
_TINY = 1e-30
_SECONDS_AT_ONCE = 60


class Envelope:
    """Energy of a stream's slope, which favours the bright start of a sound over its body."""

    def __init__(self, sample_rate: int) -> None:
        self._hop = round(sample_rate / 1000)
        self.fps = sample_rate / self._hop
        self._pending = np.zeros(self._hop + 1, np.float32)

    def process(self, block: Samples) -> Array:
        """Value `i` covers the step that ends at `i / fps` seconds."""
        samples = np.concatenate([self._pending, block])
        used = (len(samples) - 1) // self._hop * self._hop
        self._pending = samples[used:]
        slope = (samples[1 : used + 1] - np.float32(_EMPHASIS) * samples[:used]).reshape(-1, self._hop)
        return np.asarray(np.einsum("ij,ij->i", slope, slope))


def find_attacks(
    energy: Spool, fps: float, near: Seconds, reach: float = _REACH_SECONDS
) -> tuple[Seconds, Array]:
    """The steepest rise within `reach` seconds of each time, and its height in decibels."""
    span = round(reach * fps)
    times, rises = [np.zeros(0)], [np.zeros(0)]
    for some in np.split(near, np.flatnonzero(np.diff(near // _SECONDS_AT_ONCE)) + 1) if len(near) else ():
        steps = np.round(some * fps).astype(int)[:, None] + np.arange(-span - _BEFORE, span + _AFTER + 1)
        rows = steps.clip(0, len(energy) - 1)
        windows = np.where(steps > 0, energy[rows.min() : rows.max() + 1][rows - rows.min()], 0).astype(float)
        total = np.cumsum(windows + _FLOOR_SHARE * windows.mean(axis=1, keepdims=True) + _TINY, axis=1)
        earlier = total[:, : -_BEFORE - _AFTER]
        edge = total[:, _BEFORE:-_AFTER]
        later = total[:, _BEFORE + _AFTER :]
        rise = (later - edge) / _AFTER * _BEFORE / (edge - earlier)
        times.append(steps[np.arange(len(some)), rise.argmax(axis=1) + _BEFORE] / fps)
        rises.append(rise.max(axis=1))
    return np.concatenate(times).clip(0), 10 * np.log10(np.concatenate(rises))
