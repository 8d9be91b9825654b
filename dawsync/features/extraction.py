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
from dawsync.features import harmony, spectra
from dawsync.features.rates import Thinner
from dawsync.support.arrays import Array, Samples
from dawsync.support.paths import cause
from dawsync.timeline.results import Recording

_SILENCE = 1e-18  # the energy of the slope in a millisecond; about -180 dB, under what 24 bits can hold
_BLOCKS_AT_ONCE = 4  # fewer and longer calls are quicker
_CONTOUR_BANDS = 56  # below 3 kHz, which every format keeps
_CONTOUR_FRAMES = 5  # over which each level is taken
_CONTOUR_MOMENTS = 200  # at the most
_CONTOUR_RANGE = 100  # a ratio: levels more than 40 dB under the loudest all come out near 0
_FAINTEST_CONTOUR = 1e-10


@dataclass(frozen=True)
class Features:
    """The spectrograms of one recording, as magnitudes."""

    recording: Recording
    mel: Spool
    """Short windows in mel bands, at `spectra.FPS`."""
    pitch: Spool
    """Long windows in semitones, a row for every `spectra.SLOW` frames."""
    harmony: Spool
    """Longer windows in quarters of a semitone, for the key."""
    energy: Spool
    """About a value a millisecond, to time attacks on."""
    energy_fps: float
    level: float
    """The usual magnitude of a mel band, against which the rest are compressed."""
    is_silent: bool


def extract_features(audio: Audio) -> Features:
    """Read the audio once. Memory does not grow with its length, since long spools wait on disk."""

    def consume(blocks: Iterator[Samples]) -> Features:
        mel, pitch, fine = Spool(spectra.MEL_BANDS), Spool(spectra.PITCH_BANDS), Spool(harmony.BANDS)
        short_windows, thinner = spectra.mel_spectrogram(quick=True), Thinner()
        long_windows = (spectra.pitch_spectrogram(), pitch), (harmony.harmony_spectrogram(), fine)
        envelope, energy = Envelope(spectra.SAMPLE_RATE), Spool()
        loudest = 0.0
        while some := list(islice(blocks, _BLOCKS_AT_ONCE)):
            block = np.concatenate(some)
            mel.append(short_windows.process(block))
            thinned = thinner.process(block)
            for spectrogram, spool in long_windows:
                spool.append(spectrogram.process(thinned))
            energy.append(steps := envelope.process(block))
            loudest = max(loudest, float(steps.max(initial=0)))
        mel.append(short_windows.finish())
        thinned = thinner.finish()
        for spectrogram, spool in long_windows:
            spool.append(spectrogram.finish(thinned))
        energy.append(np.zeros(1))
        level = spectra.level(mel.map(spectra.band_mean)[:, None])
        recording = _recording(audio, mel.map(_loudness))
        return Features(recording, mel, pitch, fine, energy, envelope.fps, level, loudest < _SILENCE)

    try:
        return listen(audio, spectra.SAMPLE_RATE, consume)
    except OSError as error:
        raise DawsyncError(
            f"{audio.name}: {cause(error)}; a long recording needs 130 MB an hour in the temporary folder (TMPDIR)"
        ) from error


def identify(audio: Audio) -> Recording:
    """The `recording` that `extract_features` would give, for less work."""

    def consume(blocks: Iterator[Samples]) -> Recording:
        mel = spectra.mel_spectrogram(quick=True)
        loudness = [_loudness(mel.process(block)) for block in blocks]
        return _recording(audio, np.concatenate([*loudness, _loudness(mel.finish())]))

    return listen(audio, spectra.SAMPLE_RATE, consume)


def _loudness(mel: Array) -> Array:
    return spectra.band_mean(mel[:, :_CONTOUR_BANDS])


def _recording(audio: Audio, loudness: Array) -> Recording:
    """Its contour is the level at evenly spaced moments, whose distance doubles until they are few enough."""
    doublings = int(np.ceil(np.log2(max(len(loudness), 1) / (_CONTOUR_MOMENTS * _CONTOUR_FRAMES))))
    stride = _CONTOUR_FRAMES * 2 ** max(0, doublings)
    levels = np.convolve(np.append(loudness, 0), np.ones(_CONTOUR_FRAMES))[_CONTOUR_FRAMES - 1 :: stride]
    contour = [0]
    if len(levels) and levels.max() >= _FAINTEST_CONTOUR:
        contour = np.round(20 * np.log10(levels / levels.max() * _CONTOUR_RANGE + 1)).astype(int).tolist()
    return Recording(audio.path, audio.duration, audio.sample_rate, audio.channels, tuple(contour))
