"""Writes audio files block by block, with the metadata of their source.

Containers and sample formats go by libsndfile's names, such as "WAV" and "PCM_24".
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile

from dawsync.audio.metadata import Metadata, add_metadata, read_metadata, speaker_mask, warn_of_losses
from dawsync.audio.sndfile import native_path
from dawsync.audio.source import Audio
from dawsync.errors import DawsyncError, warn
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike
from dawsync.support.targets import check_output
from dawsync.support.writing import writing

FORMATS = {".wav": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF", ".w64": "W64", ".caf": "CAF"}
_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_FLOAT_BITS = {"FLOAT": 32, "DOUBLE": 64}
# Beyond this, libsndfile writes on under a wrong header.
_MOST_BYTES = dict.fromkeys(("WAV", "WAVEX", "AIFF"), (1 << 32) - 4096)
_LONG_WAV_BYTES = 2e9  # half of what a plain WAV holds, since the result may be longer than its source
_CLIPPING = 1.0001  # full scale, with room for rounding


def audio_format(path: PathLike) -> str:
    """The container that the suffix names."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise DawsyncError(f"{path}: unknown suffix for audio; use one of {' '.join(FORMATS)}")
    return FORMATS[suffix]


def nearest_subtype(container: str, subtype: str) -> str:
    """The source's sample format if it is plain and the container has it, else 24 bits."""
    for choice in (subtype, {"PCM_S8": "PCM_U8", "PCM_U8": "PCM_S8"}.get(subtype, "")):
        if choice in _BITS | _FLOAT_BITS and soundfile.check_format(container, choice):
            return choice
    return "PCM_24"


def layout_like(like: Audio, container: str, subtype: str = "") -> tuple[str, str]:
    """The container and the sample format for a result that is made from `like`."""
    subtype = nearest_subtype(container, subtype or like.stream.subtype)
    is_long = like.frames * like.channels * _sample_bytes(subtype) > _LONG_WAV_BYTES
    return "RF64" if container == "WAV" and is_long else container, subtype


def _sample_bytes(subtype: str) -> int:
    return (_BITS | _FLOAT_BITS)[subtype] // 8


class _Writer:
    """Integer samples come back exactly as they were read; those over full scale are clipped."""

    def __init__(self, file: soundfile.SoundFile) -> None:
        self._file, self._bits = file, _BITS.get(file.subtype)
        self._room = _MOST_BYTES.get(file.format, np.inf) / _sample_bytes(file.subtype)  # in samples
        self.peak = 0.0

    def __call__(self, block: Samples) -> None:
        self._room -= block.size
        if self._room < 0:
            raise OSError(0, "this format ends at 4 gigabytes; write .w64, .caf or .flac")
        self.peak = max(self.peak, float(np.abs(block).max(initial=0)))
        if self._bits:
            scale = 2 ** (self._bits - 1)
            steps = np.rint(block * np.float64(scale)).clip(-scale, scale - 1)
            block = steps.astype(np.int32) << (32 - self._bits)  # type: ignore[assignment]
        try:
            self._file.write(block)
        except (soundfile.LibsndfileError, AssertionError) as error:
            raise OSError(0, "the disk is full, or the file is too large") from error


@contextlib.contextmanager
def _opened(
    path: Path, rate: int, channels: int, container: str, subtype: str, metadata: Metadata | None
) -> Iterator[_Writer]:
    path.write_bytes(b"")  # unlike libsndfile, this says why it cannot
    states_speakers = container == "WAV" and metadata and speaker_mask(metadata, channels)
    kind = "WAVEX" if states_speakers else container
    try:
        with soundfile.SoundFile(native_path(path), "w", rate, channels, subtype, format=kind) as file:
            yield _Writer(file)
    except soundfile.LibsndfileError as error:
        raise OSError(
            0, f"the disk is full, or {container} cannot hold {channels} channels at {rate} Hz"
        ) from error
    if metadata:
        add_metadata(path, metadata, kind, channels)


def write_blocks(
    path: Path,
    blocks: Iterable[Samples],
    rate: int,
    channels: int,
    container: str,
    subtype: str,
    metadata: Metadata | None = None,
) -> float:
    """Write straight to `path`, and return the peak. The caller warns of clipping and of lost metadata."""
    with _opened(path, rate, channels, container, subtype, metadata) as write:
        for block in blocks:
            write(block)
    return write.peak


@contextlib.contextmanager
def audio_writer(
    like: Audio,
    path: PathLike,
    *,
    force: bool,
    channels: int = 0,
    subtype: str = "",
    metadata: Metadata | None = None,
) -> Iterator[Callable[[Samples], None]]:
    """Write a file whole or not at all, with the rate, channels, bit depth and metadata of `like`."""
    check_output(path, force=force, inputs=(like.path,))
    container, subtype = layout_like(like, audio_format(path), subtype)
    channels, metadata = channels or like.channels, metadata or read_metadata(like)
    with (
        writing(path, force=force) as temporary,
        _opened(temporary, like.sample_rate, channels, container, subtype, metadata) as write,
    ):
        yield write
    warn_of_clipping(path, write.peak, subtype)
    warn_of_losses(path, metadata, container, channels)


def write_like(
    like: Audio,
    path: PathLike,
    blocks: Iterable[Samples],
    *,
    force: bool,
    channels: int = 0,
    subtype: str = "",
) -> None:
    """As `audio_writer`, for blocks that come from one iterable."""
    with audio_writer(like, path, force=force, channels=channels, subtype=subtype) as write:
        for block in blocks:
            write(block)


def warn_of_clipping(path: PathLike, peak: float, subtype: str) -> None:
    """Say so if the peak is over full scale."""
    if peak > _CLIPPING:
        result = "was clipped" if subtype in _BITS else "would clip if played as it is"
        warn(
            f"{path}: peaks {20 * np.log10(peak):.1f} dB over full scale and {result}; turn the input or the effects down"
        )
