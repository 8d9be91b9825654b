"""Transcribes a whole recording, or a stream."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dawsync.audio.mono import MonoStream, listen
from dawsync.audio.source import Audio
from dawsync.errors import number
from dawsync.features.spectra import compress
from dawsync.features.tuning import Tuner
from dawsync.notes import features
from dawsync.notes.decoder import NoteDecoder, NoteEvent, paired
from dawsync.notes.methods import DEFAULT, METHODS, Method, Runner
from dawsync.support.arrays import Array, Samples
from dawsync.timeline.notes import Note

_SILENCE = 1e-5
_USUAL_LEVEL, _VELOCITY_A_DB = 1.3, 0.9  # the level is that of a piano at about -30 dBFS


def _threshold(method: Method, sensitivity: float) -> float:
    odds = method.threshold / (1 - method.threshold)
    odds *= 30 ** (0.5 - number("sensitivity", sensitivity, 0, 1, "(0.5 is the default)"))
    return float(odds / (1 + odds))


def _survey(blocks: Iterator[Samples]) -> tuple[float, float]:
    """The recording's level and its tuning."""
    spectra, tuner = features.Spectra(), Tuner(features.SAMPLE_RATE)
    total = squares = 0.0
    for block in blocks:
        loudness = features.loudness(spectra.process(block))
        total, squares = total + loudness.sum(), squares + (loudness**2).sum()
        tuner.process(block)
    return squares / max(total, 1e-30), tuner.semitones


def find_notes(audio: Audio, method: Method, sensitivity: float) -> list[Note]:
    threshold = _threshold(method, sensitivity)
    level, tuning = listen(audio, features.SAMPLE_RATE, _survey)

    def consume(blocks: Iterator[Samples]) -> list[NoteEvent]:
        spectra, runner, decoder = features.Spectra(tuning), Runner(method, 320), NoteDecoder(threshold)
        events = [
            e for b in blocks for e in decoder.process(runner.process(compress(spectra.process(b), level)))
        ]
        events += decoder.process(runner.process(compress(spectra.finish(), level)))
        return events + decoder.process(runner.finish()) + decoder.finish()

    if level <= _SILENCE:
        return []
    # The network hears every recording at one level, yet a quiet one was most likely played softly.
    louder = round(float(np.clip(20 * np.log10(level / _USUAL_LEVEL), -12, 12)) * _VELOCITY_A_DB)
    notes = paired(listen(audio, features.SAMPLE_RATE, consume))
    return [replace(note, velocity=min(max(note.velocity + louder, 1), 127)) for note in notes]


class LiveTranscriber:
    """Reports notes as the audio arrives, each at most `delay` seconds after it happened.

    The events do not depend on the size of the blocks. `tuning_hz` is the pitch of the A.
    """

    _STEP = 6
    delay = (METHODS[DEFAULT].reach + _STEP + 2) / features.FPS + features.WINDOWS[
        0
    ] / 2 / features.SAMPLE_RATE

    def __init__(self, sample_rate: float, *, sensitivity: float = 0.5, tuning_hz: float = 440.0) -> None:
        self._stream = MonoStream(sample_rate, features.SAMPLE_RATE)
        self._spectra = features.Spectra(12 * np.log2(number("tuning_hz", tuning_hz, 400, 480, "Hz") / 440))
        self._runner = Runner(METHODS[DEFAULT], self._STEP)
        self._decoder = NoteDecoder(_threshold(METHODS[DEFAULT], sensitivity))
        self._total, self._squares = 0.2, 0.2 * 0.1  # a moment of a quiet room, to start from

    def process(self, block: ArrayLike) -> list[NoteEvent]:
        return self._events(self._spectra.process(self._stream.process(block)))

    def finish(self) -> list[NoteEvent]:
        """The events that were still waiting, and the ends of the notes still sounding."""
        events = self._events(self._spectra.finish())
        return events + self._decoder.process(self._runner.finish()) + self._decoder.finish()

    def _events(self, frames: Array) -> list[NoteEvent]:
        """The level is the last minute's, since the whole recording's cannot be known."""
        if not len(frames):
            return []
        for frame, loudness in zip(frames, features.loudness(frames), strict=True):
            self._total = 0.9996 * self._total + loudness
            self._squares = 0.9996 * self._squares + loudness**2
            frame[:] = compress(frame, max(self._squares / (self._total + 1e-12), 0.02))
        return self._decoder.process(self._runner.process(frames))
