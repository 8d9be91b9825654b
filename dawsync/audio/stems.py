"""The stems of one take: files that start together, and may differ in rate, channels and length."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import soxr

from dawsync.audio.metadata import read_metadata
from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio, open_audio
from dawsync.audio.stream import BLOCK, Stream
from dawsync.errors import OptionError, warn
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike

_SAME_START = 0.002  # seconds between timecodes


def sum_of(stems: Sequence[PathLike | Audio]) -> Audio:
    """The stems played together: at the highest rate, as long as the longest, and in stereo unless all are mono.

    It is the true sum, so it may pass full scale. One stem is its own sum.

    >>> sum_of(["take.wav", "loop.wav"]).name
    'take.wav + 1 more'
    """
    opened = [open_audio(stem) for stem in stems]
    if not opened:
        raise OptionError("stems", "give at least one")
    if len(opened) == 1:
        return opened[0]
    rate = max(stem.sample_rate for stem in opened)
    channels = min(max(stem.channels for stem in opened), 2)
    # Rounding depends on the order of a sum, and the same take must always sound the same.
    parts = [resampled(stem, rate) for stem in sorted(opened, key=lambda stem: str(stem.path))]

    def read(dtype: str) -> Iterator[Samples]:
        readers = [Reader(part.blocks(dtype), part.channels, dtype) for part in parts]
        start = 0
        while True:
            block = np.zeros((BLOCK, channels), dtype)
            for reader in readers:
                block += _folded(reader.read(start, start + BLOCK))
            if (left := max(reader.frames_seen for reader in readers) - start) <= 0:
                return
            yield block[:left]
            start += BLOCK

    stream = Stream(
        rate, channels, max(part.frames for part in parts), "FLOAT", read, frames_are_stated=False
    )
    return Audio(f"{opened[0].name} + {len(opened) - 1} more", None, stream)


def resampled(audio: Audio, rate: int) -> Audio:
    """The same recording at another rate, with no delay and no change of phase."""
    if rate == audio.sample_rate:
        return audio

    def read(dtype: str) -> Iterator[Samples]:
        resampler = soxr.ResampleStream(audio.sample_rate, rate, audio.channels, dtype)
        for block in audio.blocks(dtype):
            if len(converted := resampler.resample_chunk(block)):
                yield converted
        if len(rest := resampler.resample_chunk(np.zeros((0, audio.channels), dtype), last=True)):
            yield rest

    frames = round(audio.duration * rate)
    stream = replace(audio.stream, sample_rate=rate, frames=frames, read=read)
    # Whatever is amiss with the file, `audio` itself says.
    return Audio(audio.name, audio.path, replace(stream, frames_are_stated=False, damage="", remark=""))


def warn_if_apart(stems: Sequence[Audio]) -> None:
    """Say so if the files' timecodes show that they do not start together. A timecode of 0 says nothing."""
    stamped = [(stem, read_metadata(stem).timecode) for stem in stems]
    starts = sorted((timecode / stem.sample_rate, stem.name) for stem, timecode in stamped if timecode)
    if starts and (apart := starts[-1][0] - starts[0][0]) > _SAME_START:
        warn(
            f"{starts[-1][1]}: its timecode is {apart:.3f} s after that of {starts[0][1]}, but they are taken to "
            "start together; if they do not, export all stems from one point"
        )


def _folded(block: Samples) -> Samples:
    """More than two channels, as from a field recorder, are heard in the middle."""
    return block.sum(axis=1, keepdims=True) if block.shape[1] > 2 else block
