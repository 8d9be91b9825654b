"""Writes stretched stems: in phase with one another, each at its own rate, and never clipped.

A stretch changes the waveform, so its peaks may rise. They are known only at the end, so the result
waits in scratch files, and then all stems get one gain.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soxr

from dawsync.audio.metadata import Metadata
from dawsync.audio.source import Audio
from dawsync.audio.stems import resampled
from dawsync.audio.stream import BLOCK
from dawsync.audio.write import audio_format, audio_writer, layout_like
from dawsync.errors import warn
from dawsync.render.anchors import Anchors
from dawsync.render.stretch import stretched
from dawsync.support.arrays import Samples, Seconds
from dawsync.support.paths import PathLike
from dawsync.support.writing import scratch_folder, unwritable

_CEILING = 0.999  # of full scale, so that no meter shows a clip
_WORTH_SAYING_DB = 0.01


class WarpedStem:
    """A stem and its output. Making one reads the stem through, for its length and its peak."""

    def __init__(self, audio: Audio, path: PathLike) -> None:
        self.audio, self.path = audio, path
        source_peak = max(float(np.abs(block).max()) for block in audio.blocks())
        _, subtype = layout_like(audio, audio_format(path))
        # It may be as loud as its source, which only floats can be beyond full scale.
        self.ceiling = max(_CEILING, min(source_peak, 1.0) if subtype.startswith("PCM") else source_peak)


class _Scratch:
    """One stem's stretched samples, brought back to the stem's own rate, as bare floats in a file."""

    def __init__(self, path: Path, stem: Audio, stretch_rate: int) -> None:
        self._file, self._channels = open(path, "w+b"), stem.channels  # noqa: SIM115
        needs_resampling = stretch_rate != stem.sample_rate
        self._resampler = (
            soxr.ResampleStream(stretch_rate, stem.sample_rate, stem.channels) if needs_resampling else None
        )
        self.peak = 0.0

    def append(self, block: Samples, *, last: bool = False) -> None:
        block = np.ascontiguousarray(block)
        if self._resampler:
            block = self._resampler.resample_chunk(block, last=last)
        self.peak = max(self.peak, float(np.abs(block).max(initial=0)))
        self._file.write(block.tobytes())

    def finish(self) -> None:
        self.append(np.zeros((0, self._channels), np.float32), last=True)
        self._file.seek(0)

    def blocks(self) -> Iterator[Samples]:
        while data := self._file.read(BLOCK * self._channels * np.float32().itemsize):
            yield np.frombuffer(data, np.float32).reshape(-1, self._channels)

    def close(self) -> None:
        self._file.close()


def write_warped(
    stems: Sequence[WarpedStem],
    metadata: Sequence[Metadata],
    anchors: Anchors,
    attacks: Seconds,
    *,
    gain_db: float,
    force: bool,
) -> None:
    """Write every stem, or none. The gain is lowered, with a message, as far as it must be."""
    audios, first_path = [stem.audio for stem in stems], Path(stems[0].path)
    rate = max(audio.sample_rate for audio in audios)
    boundaries = np.cumsum([audio.channels for audio in audios])[:-1]
    try:
        with scratch_folder(first_path.parent) as folder, contextlib.ExitStack() as stack:
            scratches = [
                stack.enter_context(contextlib.closing(_Scratch(folder / str(number), audio, rate)))
                for number, audio in enumerate(audios)
            ]
            at_one_rate = [resampled(audio, rate) for audio in audios]
            for block in stretched(at_one_rate, anchors.source, anchors.target, attacks):
                for scratch, part in zip(scratches, np.split(block, boundaries, axis=1), strict=True):
                    scratch.append(part)
            for scratch in scratches:
                scratch.finish()
            gain = _safe_gain(stems, [scratch.peak for scratch in scratches], gain_db)
            for stem, carried, scratch in zip(stems, metadata, scratches, strict=True):
                write = stack.enter_context(
                    audio_writer(stem.audio, stem.path, force=force, metadata=carried)
                )
                for block in scratch.blocks():
                    write(block * np.float32(gain))
    except OSError as error:
        raise unwritable(first_path, error) from error


def _safe_gain(stems: Sequence[WarpedStem], peaks: Sequence[float], gain_db: float) -> float:
    wanted = 10 ** (gain_db / 20)
    gain = min([wanted, *(stem.ceiling / peak for stem, peak in zip(stems, peaks, strict=True) if peak)])
    if (lowered_db := 20 * math.log10(wanted / gain)) >= _WORTH_SAYING_DB:
        subject = (
            f"{stems[0].path}: its level" if len(stems) == 1 else f"{Path(stems[0].path).parent}: every stem"
        )
        beyond = f" from the gain of {gain_db:g} dB" if gain_db else ""
        warn(
            f"{subject} was lowered by {lowered_db:.2f} dB{beyond}, so that the stretched audio does not clip"
        )
    return float(gain)
