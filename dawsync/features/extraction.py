"""One pass over the audio, which gathers all that the default analysis needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.dsp.envelope import Envelope
from dawsync.dsp.spool import Spool
from dawsync.errors import DawsyncError
from dawsync.features import spectra
from dawsync.support.arrays import Array, Samples
from dawsync.support.paths import cause
from dawsync.timeline.results import Recording

_SILENCE = 1e-10  # mean square of the slope; about -100 dB
_BLOCKS_AT_ONCE = 4  # fewer and longer calls are quicker
_CONTOUR_BANDS = 56  # below 3 kHz, which every format keeps


@dataclass(frozen=True)
class Features:
    recording: Recording
    mel: Spool
    pitch: Spool
    energy: Spool
    energy_fps: float
    level: float
    is_silent: bool


def extract_features(audio: Audio) -> Features:
    def consume(blocks: Iterator[Samples]) -> Features:
        short, long = spectra.mel_spectrogram(), spectra.pitch_spectrogram()
        envelope, loudest = Envelope(spectra.SAMPLE_RATE), 0.0
        mel, pitch, energy = Spool(spectra.MEL_BANDS), Spool(spectra.PITCH_BANDS), Spool()
        while some := list(islice(blocks, _BLOCKS_AT_ONCE)):
            block = np.concatenate(some)
            mel.append(short.process(block))
            pitch.append(long.process(block))
            energy.append(steps := envelope.process(block))
            loudest = max(loudest, float(steps.max(initial=0)))
        mel.append(short.finish())
        pitch.append(long.finish())
        energy.append(np.zeros(1))
        level = spectra.level(mel.map(lambda rows: rows.mean(axis=1, keepdims=True)))
        recording = _recording(audio, mel.map(_loudness))
        return Features(recording, mel, pitch, energy, envelope.fps, level, loudest < _SILENCE)

    try:
        return listen(audio, spectra.SAMPLE_RATE, consume)
    except OSError as error:
        raise DawsyncError(
            f"{audio.name}: {cause(error)}; a long recording needs 100 MB an hour in the temporary folder (TMPDIR)"
        ) from error


def identify(audio: Audio) -> Recording:
    """The `recording` that `extract_features` would give, for less work."""

    def consume(blocks: Iterator[Samples]) -> Recording:
        mel = spectra.mel_spectrogram()
        loudness = [_loudness(mel.process(block)) for block in blocks]
        return _recording(audio, np.concatenate([*loudness, _loudness(mel.finish())]))

    return listen(audio, spectra.SAMPLE_RATE, consume)


def _loudness(mel: Array) -> Array:
    return np.asarray(mel[:, :_CONTOUR_BANDS].mean(axis=1))


def _recording(audio: Audio, loudness: Array) -> Recording:
    """Its contour is the level at up to 200 moments."""
    stride = 5 * 2 ** max(0, int(np.ceil(np.log2(max(len(loudness), 1) / 1000))))
    levels, contour = np.convolve(np.append(loudness, 0), np.ones(5))[4::stride], [0]
    if len(levels) and levels.max() >= 1e-6:
        contour = np.round(20 * np.log10(levels / levels.max() * 100 + 1)).astype(int).tolist()
    return Recording(audio.path, audio.duration, audio.sample_rate, audio.channels, tuple(contour))
