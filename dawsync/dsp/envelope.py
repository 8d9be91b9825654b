"""Energy a millisecond at a time, to time attacks far more finely than a spectrogram can."""

import numpy as np

from dawsync.arrays import Array, Samples, Seconds
from dawsync.dsp.framing import Framer
from dawsync.jit import kernel

_BEFORE, _AFTER = 12, 4  # steps that are compared across an attack


class Envelope:
    """Energy of a stream's slope, which favours the bright start of a sound over its body."""

    def __init__(self, sample_rate: int) -> None:
        hop = round(sample_rate / 1000)
        self.fps = sample_rate / hop
        self._framer = Framer(hop + 1, hop, causal=True)

    def process(self, block: Samples) -> Array:
        """Value `i` covers the step that ends at `i / fps` seconds."""
        return _slope_energy(np.ascontiguousarray(self._framer.process(block)))


@kernel
def _slope_energy(frames: Array) -> Array:
    energy = np.zeros(len(frames), np.float32)
    for frame in range(len(frames)):
        total = np.float32(0)
        for i in range(frames.shape[1] - 1):
            total += (frames[frame, i + 1] - np.float32(0.95) * frames[frame, i]) ** 2
        energy[frame] = total
    return energy


def find_attacks(energy: Array, fps: float, near: Seconds, reach: float = 0.02) -> tuple[Seconds, Array]:
    """The steepest rise within `reach` seconds of each time, and its height in decibels."""
    span = round(reach * fps)
    steps = np.round(near * fps).astype(int)[:, None] + np.arange(-span - _BEFORE, span + _AFTER + 1)
    windows = np.where(steps > 0, energy[steps.clip(0, len(energy) - 1)], 0).astype(np.float64)
    total = np.cumsum(windows + 0.02 * windows.mean(axis=1, keepdims=True) + 1e-30, axis=1)
    edge = total[:, _BEFORE:-_AFTER]
    rise = (total[:, _BEFORE + _AFTER :] - edge) / _AFTER * _BEFORE / (edge - total[:, : -_BEFORE - _AFTER])
    best = rise.argmax(axis=1)
    times = steps[np.arange(len(near)), best + _BEFORE] / fps
    return times.clip(0), 10 * np.log10(rise.max(axis=1))
