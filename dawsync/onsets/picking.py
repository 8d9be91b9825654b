"""Peak picking (Böck 2016, sections 3.2.3 and 4.2.3)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dawsync.dsp.peaks import between_frames
from dawsync.support.arrays import Array, Seconds

THRESHOLDS = ("mean", "median", "fixed")
_PEAK_PERCENTILE = 99.8  # stands for a curve's peak, so that one click does not set the scale
_LEAST_PEAK = 1e-3  # that an online curve is taken to have


@dataclass(frozen=True)
class Picking:
    """An onset is the highest value around it, and `delta` above the moving mean or median.

    The spans are seconds before and after. A `relative` delta is a share of the curve's peak: its
    peak so far when online. Offline, the curve is first smoothed by a Hamming window of `smooth_frames`.
    """

    delta: float
    threshold: str = "mean"
    relative: bool = False
    highest: tuple[float, float] = (0.03, 0.03)
    average: tuple[float, float] = (0.10, 0.01)
    gap: float = 0.03
    smooth_frames: int = 1

    def online(self) -> "Picking":
        """The same, without looking ahead."""
        return replace(self, highest=(self.highest[0], 0), average=(self.average[0], 0))

    def reach(self, fps: float) -> int:
        """The frames in the longest span."""
        return round(max(*self.highest, *self.average) * fps)

    def candidates(self, curve: Array, fps: float, scale: Array | float) -> Array:
        """Whether each value qualifies, before the least gap is applied."""

        def around(span: tuple[float, float], frames: Array) -> Array:
            before, after = round(span[0] * fps), round(span[1] * fps)
            return sliding_window_view(np.pad(curve, (before, after)), before + after + 1)[frames]

        excess = curve - self.delta * (scale if self.relative else 1)
        frames = np.flatnonzero(excess > 0)
        if not len(frames):
            return frames
        frames = frames[curve[frames] >= around(self.highest, frames).max(axis=1)]
        if self.threshold == "fixed":
            return frames
        average = np.mean if self.threshold == "mean" else np.median
        return np.asarray(frames[excess[frames] >= average(around(self.average, frames), axis=1)])


def _apart(frames: Array, gap: float, last: float = -np.inf) -> list[int]:
    kept = []
    for frame in frames.tolist():
        if frame - last > gap:
            kept.append(last := frame)
    return kept


def pick(curve: Array, fps: float, picking: Picking) -> Seconds:
    """Onsets of a whole curve, timed more finely than its frames."""
    if not len(curve):
        return np.zeros(0)
    window = np.hamming(picking.smooth_frames).astype(curve.dtype)
    curve = np.convolve(np.pad(curve, len(window) // 2, "edge"), window / window.sum(), "valid")
    frames = picking.candidates(curve, fps, float(np.percentile(curve, _PEAK_PERCENTILE)) + 1e-9)
    return between_frames(curve, np.array(_apart(frames, picking.gap * fps), int)) / fps


class OnlinePicker:
    """Decides on each value as it arrives, and so fires on a peak's way up."""

    def __init__(self, fps: float, picking: Picking) -> None:
        self._fps, self._picking = fps, picking.online()
        self._past = np.zeros(picking.reach(fps), np.float32)
        self._done = 0  # frames
        self._last = -np.inf  # the frame of the last onset
        self._peak = _LEAST_PEAK

    def process(self, values: Array) -> Seconds:
        """The onsets among `values`, in seconds from the start of the stream."""
        history = len(self._past)
        curve = np.concatenate([self._past, values])
        peaks = np.maximum.accumulate(np.maximum(curve, np.float32(self._peak)))
        frames = self._picking.candidates(curve, self._fps, peaks)
        frames = frames[frames >= history] - history + self._done
        kept = _apart(frames, self._picking.gap * self._fps, self._last)
        self._last = kept[-1] if kept else self._last
        self._past, self._peak = curve[-history:], peaks[-1]
        self._done += len(values)
        return np.array(kept) / self._fps
