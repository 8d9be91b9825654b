"""The trained detectors: what each hears, and how it is run over a stream."""

from collections.abc import Callable

import numpy as np

from dawsync.dsp.filters import mel_corners, pitch_corners
from dawsync.dsp.peaks import sigmoid
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.neural import models
from dawsync.support.arrays import Array, Samples

SAMPLE_RATE, FPS = 22050, 100
RNN_STATE = (3, 20)  # layers, and units in each
RNN_PAST_FRAMES = 4  # that it hears again beside each new one
MEL_BANDS = 80
_MEL_CORNERS = mel_corners(27.5, 10800, MEL_BANDS)
_GAIN = 10240  # over a window's size, brings a full-scale recording well into the logarithm's range


class Features:
    """Logarithmic bands from several windows side by side, as (frame, window, band)."""

    def __init__(self, sizes: tuple[int, ...], corners: Array, causal: bool = False) -> None:
        self._spectrograms = [Spectrogram(SAMPLE_RATE, size, FPS, corners, causal=causal) for size in sizes]
        self._gains = np.array([_GAIN / size for size in sizes], np.float32)[:, None]
        self._waiting = [np.zeros((0, len(corners) - 2), np.float32) for _ in sizes]

    def process(self, block: Samples) -> Array:
        return self._stacked([spectrogram.process(block) for spectrogram in self._spectrograms])

    def finish(self) -> Array:
        return self._stacked([spectrogram.finish() for spectrogram in self._spectrograms])

    def _stacked(self, new: list[Array]) -> Array:
        frames = [np.concatenate(pair) for pair in zip(self._waiting, new, strict=True)]
        ready = min(map(len, frames))
        self._waiting = [rows[ready:] for rows in frames]
        return np.asarray(np.log1p(np.stack([rows[:ready] for rows in frames], axis=1) * self._gains))


def cnn_features() -> Features:
    """Mel bands from windows of 23, 46 and 93 ms."""
    return Features((512, 1024, 2048), _MEL_CORNERS)


def rnn_features() -> Features:
    """Mel bands from windows of 12, 23 and 46 ms that end at the present."""
    return Features((256, 512, 1024), _MEL_CORNERS, causal=True)


def lacoste_features() -> Features:
    """Semitone bands from a window of 30 ms."""
    return Features((672,), pitch_corners(36, 88))


class Offline:
    """A network that looks ahead. It runs on half a minute at a time."""

    _CHUNK, _CONTEXT = 3000, 250

    def __init__(self, model: str, features: Callable[[], Features]) -> None:
        self._model, self._features = models.load(model), features()
        self._frames = self._features.process(np.zeros(0, np.float32))
        self._frames = np.pad(self._frames, ((self._CONTEXT, 0), (0, 0), (0, 0)))

    def process(self, block: Samples) -> Array:
        self._frames = np.concatenate([self._frames, self._features.process(block)])
        return (
            self._run() if len(self._frames) >= self._CHUNK + 2 * self._CONTEXT else np.zeros(0, np.float32)
        )

    def finish(self) -> Array:
        tail = len(self._features.finish())
        self._frames = np.pad(self._frames, ((0, self._CONTEXT), (0, 0), (0, 0)), "edge")
        return np.append(self._run(), np.zeros(tail, np.float32))

    def _run(self) -> Array:
        logits = self._model(self._frames)[0]
        self._frames = self._frames[-2 * self._CONTEXT :]
        return sigmoid(logits[self._CONTEXT : -self._CONTEXT])


class Recurrent:
    """The causal network, which carries its state from block to block."""

    def __init__(self) -> None:
        self._model, self._features = models.load("onsets_rnn"), rnn_features()
        self._past = np.zeros((RNN_PAST_FRAMES, 3, MEL_BANDS), np.float32)
        self._state = np.zeros(RNN_STATE, np.float32)

    def process(self, block: Samples) -> Array:
        if not len(new := self._features.process(block)):
            return np.zeros(0, np.float32)
        frames = np.concatenate([self._past, new])
        logits, self._state = self._model(frames, self._state)
        self._past = frames[-RNN_PAST_FRAMES:]
        return sigmoid(logits)

    def finish(self) -> Array:
        return np.zeros(0, np.float32)
