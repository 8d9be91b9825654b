"""What the page plays: our own decoding, as 16-bit samples that it fetches a piece at a time.

A browser would start a compressed file some 25 ms from where we do, and would need all of it in memory.
"""

import tempfile
import threading
import weakref
from collections.abc import Iterable

import numpy as np

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.audio.stems import resampled
from dawsync.errors import DawsyncError
from dawsync.support.arrays import Samples
from dawsync.support.writing import write_problem

LEVEL = 0.5  # of full scale: every recording peaks here, which leaves room for the click
_RATES = (44100, 48000)  # which every browser plays
_PLAIN_RATE = 24000
_LONGEST_IN_STEREO_SECONDS = 1800  # which takes 350 MB, as two hours do in mono at the plain rate
_FULL_SCALE = 32767
_SAMPLE_BYTES = 2


class Sound:
    """The samples lie in a temporary file without a name, so not even a kill leaves it behind."""

    def __init__(self, audio: Audio, duration: float, loudest: float) -> None:
        self._gain, self._lock = LEVEL / loudest, threading.Lock()
        try:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            if audio.channels <= 2 and duration <= _LONGEST_IN_STEREO_SECONDS:
                self.rate = audio.sample_rate if audio.sample_rate in _RATES else _RATES[-1]
                self.channels = audio.channels
                self._fill(resampled(audio, self.rate).blocks())
            else:
                self.rate, self.channels = _PLAIN_RATE, 1
                listen(audio, self.rate, self._fill)
        except OSError as error:
            problem = write_problem(tempfile.gettempdir(), error)
            raise DawsyncError(
                f"{audio.name}: cannot be decoded into the temporary folder: {problem}"
            ) from error

    def read(self, first: int, frames: int) -> bytes:
        """Interleaved little-endian samples; fewer at the end."""
        frame_bytes = _SAMPLE_BYTES * self.channels
        with self._lock:
            self._file.seek(first * frame_bytes)
            return self._file.read(frames * frame_bytes)

    def _fill(self, blocks: Iterable[Samples]) -> None:
        self._file.seek(0)
        for block in blocks:
            self._file.write(np.rint((block * self._gain).clip(-1, 1) * _FULL_SCALE).astype("<i2").tobytes())
        self._file.flush()
