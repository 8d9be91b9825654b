"""Runs an onset method over a recording, or block by block."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from dawsync.audio.mono import MonoStream, listen
from dawsync.audio.source import Audio
from dawsync.onsets.methods import Choice
from dawsync.onsets.picking import OnlinePicker, pick
from dawsync.onsets.shared import from_beat_network as from_beat_network
from dawsync.support.arrays import Array, Samples, Seconds

_SILENCE = 1e-5  # a peak of -100 dBFS
_AT_THE_START = 0.002  # seconds: an onset this early is the first sample's


class OnsetDetector:
    """Finds onsets as the audio arrives, the same ones whatever the size of the blocks.

    It cannot know how loud the audio will get, so it expects peaks within about 30 dB of full scale.

    >>> detector = OnsetDetector(44100, method="superflux")
    >>> detector.process(np.zeros(512))
    array([], dtype=float64)
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        method: str = "rnn",
        sensitivity: float = 0.5,
        threshold: str | None = None,
        whiten: bool = False,
    ) -> None:
        choice = Choice(method, sensitivity, threshold, online=True, whiten=whiten)
        assert choice.method.detector
        self._stream = MonoStream(sample_rate, choice.method.sample_rate)
        self._detector = choice.method.detector(whiten)
        self._picker = OnlinePicker(choice.method.fps, choice.picking)
        self._lag = choice.method.online_lag

    def process(self, block: ArrayLike) -> Seconds:
        """Return the onsets that `block` reveals, in seconds from the start of the stream."""
        return (self._picker.process(self._detector.process(self._stream.process(block))) + self._lag).clip(0)


def curve(audio: Audio, choice: Choice) -> Array:
    """The method's detection function, of the audio brought to full scale."""
    method = choice.method
    peak = listen(audio, method.sample_rate, lambda blocks: max(np.abs(b).max(initial=0) for b in blocks))

    def consume(blocks: Iterator[Samples]) -> Array:
        assert method.detector
        detector = method.detector(choice.whiten)
        return np.concatenate([*(detector.process(block / peak) for block in blocks), detector.finish()])

    return listen(audio, method.sample_rate, consume) if peak > _SILENCE else np.zeros(0)


def onsets_of_curve(values: Array, choice: Choice) -> Seconds:
    """The times of the curve's peaks, allowing for the method's lag."""
    times = pick(values, choice.method.fps, choice.picking)
    return np.unique(np.where(times > _AT_THE_START, times + choice.method.lag, 0).clip(0))


def detect(audio: Audio, choice: Choice) -> Seconds:
    """The onsets of a whole recording, by a method that has a detector of its own."""
    if not choice.online:
        return onsets_of_curve(curve(audio, choice), choice)
    options = {"sensitivity": choice.sensitivity, "threshold": choice.threshold, "whiten": choice.whiten}
    detector = OnsetDetector(audio.sample_rate, method=choice.name, **options)  # type: ignore[arg-type]
    return np.concatenate([detector.process(block) for block in audio.blocks()])
