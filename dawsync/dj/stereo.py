"""Any track as stereo. Surround is folded as in ITU-R BS.775: sides to their side, without the LFE."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dawsync.audio.loudness import channel_speakers
from dawsync.audio.source import Audio
from dawsync.support.arrays import Samples

_HALF_POWER = 0.5**0.5


def as_stereo(audio: Audio) -> Audio:
    """The recording on two channels. Mono plays on both.

    >>> from dawsync.audio.source import open_audio
    >>> as_stereo(open_audio(np.ones((100, 6)), 44100)).read().shape
    (100, 2)
    """
    if audio.channels == 2:
        return audio
    gains = np.ones((1, 2)) if audio.channels == 1 else np.array([_gains(s) for s in channel_speakers(audio)])

    def read(dtype: str) -> Iterator[Samples]:
        return (block @ gains.astype(dtype) for block in audio.blocks(dtype))

    # Whatever is amiss with the file, `audio` itself says.
    stream = replace(audio.stream, channels=2, read=read, frames_are_stated=False, damage="", remark="")
    return Audio(audio.name, audio.path, stream)


def _gains(speaker: str) -> tuple[float, float]:
    """Into the left and the right, from FFmpeg's name for a speaker, such as "FL", "BR" or "FLC"."""
    if speaker.startswith("LFE"):
        return 0, 0
    gain = 1 if speaker in ("FL", "FR") else _HALF_POWER
    if "L" in speaker:
        return gain, 0
    return (0, gain) if "R" in speaker else (gain, gain)
