"""The notes of a piano, a guitar or an ensemble, from a whole recording or from a stream."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.features.spectra import compress
from dawsync.features.tuning import Tuner
from dawsync.notes.chords import features
from dawsync.notes.chords.decoder import NoteDecoder
from dawsync.notes.events import NoteEvent, paired
from dawsync.notes.methods import Method
from dawsync.notes.streaming import Runner, RunningLevel, mean_level, threshold_at
from dawsync.support.arrays import Array, Samples
from dawsync.timeline.notes import Note

_WHOLE_STEP, _LIVE_STEP = 320, 6  # frames that the network is given at once
_SILENCE = 1e-5
_QUIETEST_LIVE_LEVEL = 0.02
_USUAL_LEVEL = 1.3  # that of a piano at about -30 dBFS
_VELOCITY_A_DB, _MOST_DB = 0.9, 12  # how the recording's own level moves the velocities


def live_delay(method: Method) -> float:
    """The most seconds by which a live event follows its time."""
    return (method.reach + _LIVE_STEP + 2) / features.FPS + features.WINDOWS[0] / 2 / features.SAMPLE_RATE


class ChordListener:
    """With the `level` of a whole recording it works in long steps; without, live."""

    sample_rate = features.SAMPLE_RATE

    def __init__(
        self, method: Method, sensitivity: float, tuning_semitones: float, level: float | None = None
    ) -> None:
        self.delay = live_delay(method)
        self._spectra = features.Spectra(tuning_semitones)
        self._level, self._running = level, RunningLevel(features.FPS, _QUIETEST_LIVE_LEVEL)
        step = _WHOLE_STEP if level else _LIVE_STEP
        self._runner = Runner(method.activations, (method.reach, method.reach), step, (2, features.BANDS))
        self._decoder = NoteDecoder(threshold_at(sensitivity, method.threshold))

    def process(self, block: Samples) -> list[NoteEvent]:
        return self._events(self._spectra.process(block))

    def finish(self) -> list[NoteEvent]:
        events = self._events(self._spectra.finish())
        return events + self._decoder.process(self._runner.finish()) + self._decoder.finish()

    def _events(self, spectra: Array) -> list[NoteEvent]:
        if self._level:
            spectra = compress(spectra, self._level)
        else:
            spectra = self._running.compress(spectra, features.loudness(spectra))
        return [event for frames in self._runner.process(spectra) for event in self._decoder.process(frames)]


def find_chords(audio: Audio, method: Method, sensitivity: float) -> list[Note]:
    """Every note of a recording. A tuning within a quarter tone of 440 Hz is allowed for."""

    def consume(blocks: Iterator[Samples]) -> list[NoteEvent]:
        listener = ChordListener(method, sensitivity, tuning, level)
        return [event for block in blocks for event in listener.process(block)] + listener.finish()

    level, tuning = listen(audio, features.SAMPLE_RATE, _survey)
    if level <= _SILENCE:
        return []
    # The network hears every recording at one level, yet a quiet one was most likely played softly.
    louder = round(float(np.clip(20 * np.log10(level / _USUAL_LEVEL), -_MOST_DB, _MOST_DB)) * _VELOCITY_A_DB)
    notes = paired(listen(audio, features.SAMPLE_RATE, consume))
    return [replace(note, velocity=min(max(note.velocity + louder, 1), 127)) for note in notes]


def _survey(blocks: Iterator[Samples]) -> tuple[float, float]:
    """The recording's level, and its tuning in semitones."""
    spectra, tuner = features.Spectra(), Tuner(features.SAMPLE_RATE)

    def loudness() -> Iterator[Array]:
        for block in blocks:
            tuner.process(block)
            yield features.loudness(spectra.process(block))

    return mean_level(loudness()), tuner.semitones
