"""What a decoder gives: the shape of the audio, and a way to read it from the start."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from dawsync.support.arrays import Samples

BLOCK = 1 << 16
"""Frames read at once: long enough to hide Python's overhead, and short enough for the processor's cache."""
CUT_OFF = "the file is cut off"
CUT_OFF_OR_DAMAGED = "the file is cut off or damaged"


class Damaged(Exception):
    """Says what is wrong with a file, in words for the user."""


@dataclass
class Stream:
    """An opened recording. `read` takes a float dtype, and yields (frames, channels) blocks."""

    sample_rate: int
    channels: int
    frames: int
    subtype: str
    """libsndfile's name for the sample format."""
    read: Callable[[str], Iterator[Samples]]
    frames_are_stated: bool = True
    """False where `frames` is a guess, so that fewer are no sign of damage."""
    damage: str = ""
    container: str = ""
    """libsndfile's name for it, in capitals, or else FFmpeg's. An MP3 is "MP3" for both."""
    is_lossy: bool = False
    is_bounded: bool = False
    """True where the samples are stored as whole numbers, so that none can be NaN or huge."""
    stated_seconds: float = 0.0
    """The length by the header, where that may also be the length of a video's picture."""
    delay: float = 0.0
    """The seconds of silence in front of a video's sound, which `frames` counts too."""
    remark: str = ""
    """What the user should know of how the file was read."""
