"""Runs an onset method over a recording, or block by block."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from dawsync.audio.mono import MonoStream, listen
from dawsync.audio.source import Audio
from dawsync.dsp.peaks import nearest, sigmoid
from dawsync.onsets.methods import Choice
from dawsync.onsets.picking import OnlinePicker, pick
from dawsync.support.arrays import Array, Samples, Seconds
from dawsync.timeline.results import Activations

_SILENCE = 1e-5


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
        self._lag = choice.method.lags[1]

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
    times = pick(values, choice.method.fps, choice.picking)
    return np.unique(np.where(times > 0.002, times + choice.method.lags[0], 0).clip(0))


def from_beat_network(activations: Activations, choice: Choice) -> Seconds:
    """An attack on the waveform speaks for an onset, and times it. A soft onset is heard a little late."""
    attacks, boost = activations.attacks, np.zeros(len(activations.onset), np.float32)
    frames = np.round(attacks * activations.fps).astype(int)[:, None] + [-1, 0, 1]
    boost[frames.clip(0, len(boost) - 1)] = 0.9
    times = onsets_of_curve(sigmoid(activations.onset + boost), choice)
    sharp = attacks[nearest(attacks, times)] if len(attacks) else times + 1
    return np.unique(np.where(np.abs(sharp - times) < 0.01, sharp, times + 0.008 * (times > 0)))


def detect(audio: Audio, choice: Choice) -> Seconds:
    if not choice.online:
        return onsets_of_curve(curve(audio, choice), choice)
    options = {"sensitivity": choice.sensitivity, "threshold": choice.threshold, "whiten": choice.whiten}
    detector = OnsetDetector(audio.sample_rate, method=choice.name, **options)  # type: ignore[arg-type]
    return np.concatenate([detector.process(block) for block in audio.blocks()])
