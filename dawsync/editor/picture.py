"""What the page draws of the audio: its peaks and its spectrogram, a byte to each value."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.dsp.filters import mel_corners
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.support.arrays import Array, Samples

RATE = 24000
BANDS = 96
_PEAKS_A_SECOND, _COLUMNS_A_SECOND = 1000, 50
# A longer recording is drawn more coarsely, so that the picture stays under 25 MB.
_FINE_PEAKS_SECONDS, _FINE_COLUMNS_SECONDS = 2 * 3600, 3600
_WINDOW = 1024
_CORNERS_HZ = mel_corners(30, 11000, BANDS)
_TILT = np.sqrt(_CORNERS_HZ[1:-1] / 1000)  # 3 dB an octave, without which the treble would be black
_RANGE_DB = 62  # from the loudest band down to black
_SILENCE = 1e-9


@dataclass(frozen=True)
class Picture:
    """Both arrays are scaled so that the recording's loudest is 255."""

    peaks: Array
    peaks_a_second: float
    spectrogram: Array  # a row of bands, from low to high, for each moment
    columns_a_second: float
    loudest: float  # the highest sample of the mono mix

    def layout(self) -> dict[str, float]:
        """What the page needs to read `to_bytes`."""
        return {
            "peakCount": len(self.peaks),
            "peakRate": self.peaks_a_second,
            "columnRate": self.columns_a_second,
            "bands": BANDS,
        }

    def to_bytes(self) -> bytes:
        """The peaks, and then the spectrogram."""
        return self.peaks.tobytes() + self.spectrogram.tobytes()


def picture_of(audio: Audio, duration: float) -> Picture:
    """Read the audio through once."""
    step = RATE // _PEAKS_A_SECOND * math.ceil(duration / _FINE_PEAKS_SECONDS)
    columns_a_second = _COLUMNS_A_SECOND / math.ceil(duration / _FINE_COLUMNS_SECONDS)

    def consume(blocks: Iterator[Samples]) -> Picture:
        spectrogram = Spectrogram(RATE, _WINDOW, columns_a_second, _CORNERS_HZ)
        peaks, columns, rest = [], [], np.zeros(0, np.float32)
        for block in blocks:
            columns.append(_decibels(spectrogram.process(block)))
            levels = np.concatenate([rest, np.abs(block)])
            levels, rest = np.split(levels, [len(levels) // step * step])
            peaks.append(levels.reshape(-1, step).max(axis=1))
        columns.append(_decibels(spectrogram.finish()))
        peaks.append(rest.max(initial=_SILENCE, keepdims=True))
        loudest = max(float(some.max(initial=0)) for some in peaks)
        top_db = max(float(some.max(initial=-np.inf)) for some in columns) if loudest > _SILENCE else 0
        return Picture(
            np.concatenate([_bytes(some / (loudest if loudest > _SILENCE else 1)) for some in peaks]),
            RATE / step,
            np.concatenate([_bytes(1 + (some - top_db) / _RANGE_DB) for some in columns]),
            columns_a_second,
            loudest,
        )

    return listen(audio, RATE, consume)


def _decibels(bands: Array) -> Array:
    return np.asarray(20 * np.log10(bands * _TILT + _SILENCE), np.float16)


def _bytes(shares: Array) -> Array:
    return np.asarray(np.round(255 * shares.astype(np.float32).clip(0, 1)), np.uint8)
