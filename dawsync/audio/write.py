"""Writes audio files, block by block."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile

from dawsync.arrays import Samples
from dawsync.audio.source import Audio
from dawsync.errors import DawsyncError, warn
from dawsync.files import PathLike, check_output, writing

FORMATS = {".wav": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF", ".w64": "W64", ".caf": "CAF"}
_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


def audio_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise DawsyncError(f"{path}: unknown suffix for audio; use one of {' '.join(FORMATS)}")
    return FORMATS[suffix]


def nearest_subtype(container: str, subtype: str) -> str:
    """The source's sample format if it is plain and the container has it, else 24 bits."""
    for choice in (subtype, {"PCM_S8": "PCM_U8", "PCM_U8": "PCM_S8"}.get(subtype, "")):
        if choice in (*_BITS, "FLOAT", "DOUBLE") and soundfile.check_format(container, choice):
            return choice
    return "PCM_24"


def write_blocks(
    path: Path, blocks: Iterable[Samples], rate: int, channels: int, container: str, subtype: str
) -> float:
    """Write, and return the peak. Integer samples come back exactly as they were read."""
    peak, bits = 0.0, _BITS.get(subtype)
    with open(path, "wb") as raw:
        try:
            with soundfile.SoundFile(
                os.dup(raw.fileno()), "w", rate, channels, subtype, format=container
            ) as file:
                for block in blocks:
                    peak = max(peak, float(np.abs(block).max(initial=0)))
                    if bits:
                        scale = 2 ** (bits - 1)
                        steps = np.rint(block * np.float64(scale)).clip(-scale, scale - 1)
                        file.write(steps.astype(np.int32) << (32 - bits))
                    else:
                        file.write(block)
        except (soundfile.LibsndfileError, AssertionError) as error:
            raise OSError(0, f"the disk is full, or {container} cannot hold this audio") from error
    return peak


def write_like(
    like: Audio,
    path: PathLike,
    blocks: Iterable[Samples],
    *,
    force: bool,
    channels: int = 0,
    subtype: str = "",
) -> None:
    """Write audio with the rate, channels and bit depth of `like`, and warn if it clips."""
    check_output(path, force=force, inputs=(like.path,))
    rate, channels, subtype = like.sample_rate, channels or like.channels, subtype or like.stream.subtype
    container = audio_format(path)
    subtype = nearest_subtype(container, subtype)
    if container == "WAV" and like.frames * channels * _BITS.get(subtype, 64) > 16e9:
        container = "RF64"  # a plain WAV ends at 4 GB, and the result may be longer than its source
    with writing(path, force=force) as temporary:
        peak = write_blocks(temporary, blocks, rate, channels, container, subtype)
    if peak > 1.0001:
        result = "was clipped" if subtype in _BITS else "would clip if played as it is"
        warn(f"{path}: peaks {20 * np.log10(peak):.1f} dB over full scale and {result}; lower the gain")
