"""Files and arrays as one kind of thing: blocks of samples on the gapless timeline."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from dawsync.audio import decoders
from dawsync.audio.reader import Reader
from dawsync.audio.stream import BLOCK, CUT_OFF, Damaged, Stream
from dawsync.errors import DawsyncError, OptionError, warn
from dawsync.support.ahead import ahead
from dawsync.support.arrays import Array, Samples
from dawsync.support.paths import PathLike, cause

Progress: TypeAlias = Callable[[float], None]
AUDIO_SUFFIXES = frozenset(
    {
        ".wav",
        ".wave",
        ".bwf",
        ".rf64",
        ".w64",
        ".caf",
        ".aif",
        ".aiff",
        ".aifc",
        ".flac",
        ".wv",
        ".ape",
        ".tta",
    }
    | {".ogg", ".oga", ".opus", ".mp2", ".mp3", ".m4a", ".m4b", ".m4p", ".aac", ".ac3", ".wma", ".mka"}
    | {".mp4", ".m4v", ".mov", ".3gp", ".mkv", ".webm", ".avi", ".wmv", ".flv", ".mxf"}
    | {".m2ts", ".mpg", ".mpeg", ".vob"}
)
"""The suffixes that mean sound and nothing else. Others, such as .ts and .mts, are also used for text."""
MAX_CHANNELS = 64
MAX_HOURS = 24
RATES = (2000, 768000)
"""The lowest and the highest sample rate, in Hz."""
_LOUDEST_SAMPLE = 1e12  # beyond this, squares and sums overflow
_BLOCKS_AHEAD = 4
_LENGTH_SLACK = 0.2  # seconds by which a whole file may be shorter than its header says
_SHORTEST_REMAINS = 1.0  # seconds; less of a damaged file is of no use


@dataclass
class Audio:
    """A recording that can be read many times. `frames` is exact once it has been read through."""

    name: str
    path: Path | None
    stream: Stream
    progress: Progress | None = None
    _measured: bool = False

    @property
    def sample_rate(self) -> int:
        return self.stream.sample_rate

    @property
    def channels(self) -> int:
        return self.stream.channels

    @property
    def frames(self) -> int:
        return self.stream.frames

    @property
    def duration(self) -> float:
        return self.frames / self.sample_rate

    def blocks(self, dtype: str = "float32", *, read_ahead: bool = False) -> Iterator[Samples]:
        """Yield (frames, channels) blocks of no fixed length.

        With `read_ahead`, a compressed file is decoded on a second core. That suits one who reads to the end.
        """
        blocks = self.stream.read(dtype)
        if read_ahead and (self.stream.is_lossy or self.stream.container == "FLAC"):
            blocks = ahead(blocks, _BLOCKS_AHEAD)
        done, damage = 0, self.stream.damage
        try:
            for block in blocks:
                if not self.stream.is_bounded:
                    self._check_samples(block, done)
                done += len(block)
                _check_length(self.name, done / self.sample_rate)
                if self.progress:
                    self.progress(min(done / max(self.frames, 1), 1))
                yield block
        except Damaged as error:
            damage = damage or str(error)
        self._finish(done, damage)

    def _check_samples(self, block: Samples, first_frame: int) -> None:
        if not -_LOUDEST_SAMPLE < block.min() <= block.max() < _LOUDEST_SAMPLE:
            is_sound = (np.abs(block) < _LOUDEST_SAMPLE).all(axis=1)
            seconds = (first_frame + np.argmin(is_sound)) / self.sample_rate
            raise DawsyncError(
                f"{self.name}: has NaN or infinite samples at {seconds:.3f} s; render it again"
            )

    def _finish(self, frames: int, damage: str) -> None:
        """Note the true length and, the first time, say what was amiss."""
        seconds = frames / self.sample_rate
        if self.stream.frames_are_stated and seconds < self.duration - _LENGTH_SLACK:
            damage = damage or CUT_OFF
        if damage and seconds < _SHORTEST_REMAINS:
            raise DawsyncError(f"{self.name}: {damage}, and next to no audio is left; find a whole copy")
        if not frames:
            raise DawsyncError(f"{self.name}: holds no samples")
        if damage and not self._measured:
            warn(f"{self.name}: {damage}; using the {seconds:.1f} s that can be read")
        if self.stream.remark and not self._measured:
            warn(f"{self.name}: {self.stream.remark}")
        self.stream.frames, self._measured = frames, True

    def measure(self) -> None:
        """Make `frames` exact: a header's figure can be a guess."""
        if not self._measured:
            for _ in self.blocks():
                pass

    def assume_measured(self, frames: int) -> None:
        """Take the length from an earlier reading of the same file, which has said what was amiss."""
        self.stream.frames, self._measured = frames, True

    def read(self, dtype: str = "float32") -> Samples:
        """All of it, as (frames, channels)."""
        return np.concatenate(list(self.blocks(dtype)))


Source: TypeAlias = PathLike | Array | Audio


def open_audio(source: Source, sample_rate: float | None = None) -> Audio:
    """Open a file by its content, whatever its suffix, or wrap an array."""
    if isinstance(source, Audio):
        return source
    if isinstance(source, str | os.PathLike):
        audio = Audio(os.fspath(source), Path(os.path.abspath(source)), _open_file(source))
    else:
        audio = Audio("the array", None, _open_array(source, sample_rate))
    if not RATES[0] <= audio.sample_rate <= RATES[1]:
        raise DawsyncError(
            f"{audio.name}: its rate, {audio.sample_rate} Hz, is not from {RATES[0]} to {RATES[1]}"
        )
    if audio.channels > MAX_CHANNELS:
        raise DawsyncError(f"{audio.name}: has {audio.channels} channels, and {MAX_CHANNELS} is the most")
    _check_length(
        audio.name, audio.duration if audio.stream.frames_are_stated else audio.stream.stated_seconds
    )
    return audio


def as_analysed(audio: Audio, duration: float) -> Audio:
    """The audio as an analysis of this duration read it.

    An analysis from the first release counts from a video's first sound, not from its picture.
    It is known by being shorter by the delay, and gets the sound without the silence in front.
    """
    if (silence := round(audio.stream.delay * audio.sample_rate)) <= 0:
        return audio
    audio.measure()
    if round(duration * audio.sample_rate) != audio.frames - silence:
        return audio

    def read(dtype: str) -> Iterator[Samples]:
        return Reader(audio.blocks(dtype), audio.channels, dtype).blocks(silence, audio.frames)

    stream = replace(audio.stream, frames=audio.frames - silence, read=read, delay=0.0)
    return replace(audio, stream=stream, progress=None)


def is_audio(path: PathLike) -> bool:
    """Whether to treat the path as a recording: by its suffix, or else by whether `open_audio` takes it.

    A damaged or missing file with an audio suffix counts, so that opening it can say what is wrong.
    """
    if Path(path).suffix.lower() in AUDIO_SUFFIXES:
        return True
    try:
        return os.path.isfile(path) and decoders.looks_like_audio(Path(path)) and bool(_open_file(path))
    except (OSError, DawsyncError):
        return False


def _check_length(name: str, seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise DawsyncError(f"{name}: is longer than {MAX_HOURS} hours; split it")


def _open_file(path: PathLike) -> Stream:
    if os.path.exists(path) and not os.path.isfile(path):
        kind = "a folder" if os.path.isdir(path) else "a device or a pipe"
        raise DawsyncError(f"{path}: this is {kind}; name an audio file")
    try:
        with open(path, "rb") as file:
            if not file.read(1):
                raise DawsyncError(f"{path}: the file is empty")
        return decoders.open_stream(Path(os.path.abspath(path)))
    except OSError as error:
        raise DawsyncError(f"{path}: cannot be read: {cause(error)}") from error
    except Damaged as error:
        raise DawsyncError(f"{path}: {error}") from error


def _open_array(source: Any, sample_rate: float | None) -> Stream:
    samples = np.asarray(source)
    if samples.dtype.kind not in "iuf" or samples.ndim not in (1, 2):
        raise OptionError("source", "give a path, or an array of samples with one or two axes")
    if not isinstance(sample_rate, int | float | np.number) or not 0 < sample_rate < np.inf:
        raise OptionError("sample_rate", "an array needs its rate in Hz, such as sample_rate=44100")
    if not samples.size:
        raise DawsyncError("the array: holds no samples")
    samples = samples.reshape(len(samples), -1)
    samples = samples.T if samples.shape[1] > samples.shape[0] else samples
    scale = 1 if samples.dtype.kind == "f" else 2.0 ** (8 * samples.itemsize - 1)
    middle = scale if samples.dtype.kind == "u" else 0

    def read(dtype: str) -> Iterator[Samples]:
        for start in range(0, len(samples), BLOCK):
            yield (samples[start : start + BLOCK].astype(dtype, order="C") - middle) / scale

    return Stream(round(float(sample_rate)), samples.shape[1], len(samples), "FLOAT", read)
