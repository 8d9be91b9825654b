"""A cue sheet, which tells a player where each track of a mix starts."""

from collections.abc import Sequence
from pathlib import Path

from dawsync.formats.common import printable
from dawsync.timeline.track import Track

_FRAMES_A_SECOND = 75  # a CD's, in which the format counts


def cue_sheet(mix: Path, starts: Sequence[tuple[float, Track]]) -> str:
    """The sheet for the audio file `mix`, from each track and the second at which it comes in.

    >>> print(cue_sheet(Path("set.wav"), [(61.2, Track(Path("Intro.wav"), 200, 44100))]), end="")
    TITLE "set"
    FILE "set.wav" WAVE
      TRACK 01 AUDIO
        TITLE "Intro"
        PERFORMER ""
        INDEX 01 01:01:15
    """
    lines = [f"TITLE {_quoted(mix.stem)}", f"FILE {_quoted(mix.name)} WAVE"]
    for number, (start, track) in enumerate(starts, 1):
        seconds, frames = divmod(round(start * _FRAMES_A_SECOND), _FRAMES_A_SECOND)
        lines += [
            f"  TRACK {number:02} AUDIO",
            f"    TITLE {_quoted(track.title)}",
            f"    PERFORMER {_quoted(track.artist)}",
            f"    INDEX 01 {seconds // 60:02}:{seconds % 60:02}:{frames:02}",
        ]
    return "\n".join([*lines, ""])


def _quoted(text: str) -> str:
    """The format has no escapes."""
    return '"' + printable(text).replace('"', "'") + '"'
