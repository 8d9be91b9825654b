"""An extended M3U playlist, in UTF-8."""

from collections.abc import Sequence
from pathlib import PurePath

from dawsync.formats.common import printable
from dawsync.formats.dj.rekordbox import file_url
from dawsync.timeline.track import Track


def file_bytes(tracks: Sequence[Track]) -> bytes:
    """Each track's length, artist and title, and then its path."""
    lines = ["#EXTM3U"]
    for track in tracks:
        name = " - ".join(filter(None, [track.artist, track.title]))
        lines += [f"#EXTINF:{round(track.duration)},{printable(name)}", _entry(track.path)]
    return "\n".join([*lines, ""]).encode()


def _entry(path: PurePath) -> str:
    """A URL where the name has line ends or stray bytes."""
    return str(path) if printable(str(path)) == str(path) else file_url(path)
