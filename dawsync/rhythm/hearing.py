"""One pass over the audio, which gathers all that the default analysis needs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dawsync.arrays import Array, Samples
from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.dsp.envelope import Envelope
from dawsync.rhythm import features
from dawsync.timeline.results import Recording

_SILENCE = 1e-10  # mean square of the slope; about -100 dB


@dataclass(frozen=True)
class Heard:
    recording: Recording
    mel: Array
    pitch: Array
    energy: Array
    energy_fps: float

    @property
    def is_silent(self) -> bool:
        return bool(self.energy.max(initial=0) < _SILENCE)


def hear(audio: Audio) -> Heard:
    def consume(blocks: Iterator[Samples]) -> Heard:
        mel, pitch = features.mel_spectrogram(), features.pitch_spectrogram()
        envelope = Envelope(features.SAMPLE_RATE)
        rows = [(mel.process(b), pitch.process(b), envelope.process(b)) for b in blocks]
        rows.append((mel.finish(), pitch.finish(), np.zeros(1, np.float32)))
        mels, pitches, energy = (np.concatenate(column) for column in zip(*rows, strict=True))
        recording = Recording(audio.path, audio.duration, audio.sample_rate, audio.channels, _contour(mels))
        return Heard(recording, mels, pitches, energy, envelope.fps)

    return listen(audio, features.SAMPLE_RATE, consume)


def _contour(mel: Array) -> tuple[int, ...]:
    """Levels below 3 kHz, which every format keeps, at up to 200 moments."""
    loudness = mel[:, :56].mean(axis=1)
    stride = 5 * 2 ** max(0, int(np.ceil(np.log2(max(len(mel), 1) / 1000))))
    levels = np.convolve(np.append(loudness, 0), np.ones(5))[4::stride]
    if not len(levels) or levels.max() < 1e-6:
        return (0,)
    return tuple(int(level) for level in np.round(20 * np.log10(levels / levels.max() * 100 + 1)))
