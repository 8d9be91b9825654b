"""Serato's BeatGrid: markers with the beats to the next one, and a last marker with a tempo."""

import struct

from dawsync.formats.dj.serato.objects import GRID, TEMPO_AND_GAIN, read_object, write_object
from dawsync.formats.dj.tagging.editor import Editor
from dawsync.timeline.track import Track

_HEADER = struct.Struct(">2sI")  # the version, and the number of markers
_MARKER, _LAST_MARKER = struct.Struct(">fI"), struct.Struct(">ff")
_VERSION, _FOOTER = b"\1\0", b"\0"
_FASTEST_BPM = 1000


def stored_bpm(tags: Editor) -> float | None:
    """The last tempo of the file's grid. None without a grid, or with the empty one that Serato leaves."""
    data = read_object(tags, GRID) or b""
    try:
        _, count = _HEADER.unpack_from(data)
        _, bpm = _LAST_MARKER.unpack_from(data, _HEADER.size + (count - 1) * _MARKER.size)
    except struct.error:
        return None
    return float(bpm) if count and 0 < bpm < _FASTEST_BPM else None


def write(tags: Editor, track: Track) -> bool:
    """Store the track's grid, and say whether that changed it."""
    *earlier, last = track.markers
    data = _HEADER.pack(_VERSION, len(track.markers))
    data += b"".join(_MARKER.pack(marker.time, marker.beats) for marker in earlier)
    data += _LAST_MARKER.pack(last.time, last.bpm) + _FOOTER
    if not write_object(tags, GRID, data):
        return False
    # Serato shows the tempo from here: a version, and then the tempo and two gains as texts.
    if analysed := read_object(tags, TEMPO_AND_GAIN):
        gains = analysed[2:].split(b"\0")[1:3]
        write_object(
            tags, TEMPO_AND_GAIN, analysed[:2] + b"\0".join([f"{track.bpm:.2f}".encode(), *gains, b""])
        )
    return True
