"""Serato's cues, and the lock on its grid. Times are whole milliseconds.

Markers2 is a list of entries: cues, loops, the lock and more. The older Markers_ repeats the first
five pads, and overrules Markers2 where a file has it. In an m4a, Serato shows those five only with it.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from dawsync.formats.dj.serato import objects
from dawsync.formats.dj.tagging.editor import Editor
from dawsync.formats.dj.tagging.id3 import to_seven_bits
from dawsync.timeline.track import FIRST_DOWNBEAT, MIX_IN, MIX_OUT, Cue

_COLOURS = ("CC0000", "CC8800", "0000CC", "CCCC00", "00CC00", "CC00CC", "00CCCC", "8800CC")  # one a pad
_VERSION = b"\1\1"
_SHORTEST_OBJECT = 470  # bytes; Serato pads it to this
_CUE = struct.Struct(">xBIx3s2x")  # the pad, the time and the colour; the name follows
_LENGTH = struct.Struct(">I")

_OLD_HEADER = b"\2\5\0\0\0\x0e"  # the version, and 14 rows
_OLD_PADS, _OLD_LOOPS = 5, 9
_OLD_ROW_BYTES = {"id3": 22, "mp4": 19}
_OLD_LATEST_MS = (1 << 24) - 1
_UNSET_MP4_ROW = b"\xff" * 8 + b"\0\xff\xff\xff\xff\0" + bytes(3)  # then the row's type, and a lock
_NO_TRACK_COLOUR = b"\0\xff\xff\xff"


class _Entry(NamedTuple):
    kind: bytes
    body: bytes


class Cues:
    """A file's cues, to which ours can be added."""

    def __init__(self, tags: Editor) -> None:
        self._tags = tags
        self._entries = _entries(objects.read_object(tags, objects.CUES))
        self._row_bytes = _OLD_ROW_BYTES.get(tags.SYSTEM, 0)
        self._old = objects.read_object(tags, objects.FIRST_CUES) if self._row_bytes else None
        old_length = len(_OLD_HEADER) + (_OLD_PADS + _OLD_LOOPS) * self._row_bytes
        if self._old and not (self._old.startswith(_OLD_HEADER) and len(self._old) >= old_length):
            raise objects.damaged()

    @property
    def is_grid_locked(self) -> bool:
        """Whether the DJ has locked the grid."""
        return any(entry.kind == b"BPMLOCK" and any(entry.body) for entry in self._entries)

    def add(self, cues: Sequence[Cue]) -> int:
        """Put those cues whose names are new on free pads, and return how many that was."""
        theirs = [entry.body for entry in self._entries if entry.kind == b"CUE"]
        names = {body[_CUE.size :].rstrip(b"\0") for body in theirs}
        taken = {_CUE.unpack_from(body)[0] for body in theirs} | self._old_pads()
        free = [pad for pad in range(len(_COLOURS)) if pad not in taken]
        new = [cue for cue in cues if cue.name.encode() not in names]
        if self._tags.SYSTEM == "mp4" and not self._old:
            # Mixxx takes an m4a's unset rows for cues, so Markers_ is made only if ours fill it.
            if not self._entries and len(new) >= _OLD_PADS:
                self._old = _empty_old_object()
            else:
                free = [pad for pad in free if pad >= _OLD_PADS]
        # Where pads are short, the cues for mixing come before the changes.
        new.sort(key=lambda cue: cue.name not in (FIRST_DOWNBEAT, MIX_IN, MIX_OUT))
        chosen = sorted(new[: len(free)], key=lambda cue: cue.time)
        if not chosen:
            return 0
        for pad, cue in zip(free, chosen, strict=False):
            self._put(pad, round(1000 * cue.time), cue.name)
        objects.write_object(self._tags, objects.CUES, _object(self._entries))
        if self._old:
            objects.write_object(self._tags, objects.FIRST_CUES, self._old)
        return len(chosen)

    def _put(self, pad: int, milliseconds: int, name: str) -> None:
        colour = bytes.fromhex(_COLOURS[pad])
        entry = _Entry(b"CUE", _CUE.pack(pad, milliseconds, colour) + name.encode() + b"\0")
        # Serato keeps the lock last.
        kinds = [entry.kind for entry in self._entries]
        self._entries.insert(kinds.index(b"BPMLOCK") if b"BPMLOCK" in kinds else len(kinds), entry)
        if self._old and pad < _OLD_PADS:
            row, start = _old_row(self._tags.SYSTEM, milliseconds, colour), self._row_start(pad)
            self._old = self._old[:start] + row + self._old[start + self._row_bytes :]

    def _row_start(self, pad: int) -> int:
        return len(_OLD_HEADER) + pad * self._row_bytes

    def _old_pads(self) -> set[int]:
        """The pads that are set in Markers_. In both of its forms, an unset row starts with a high byte."""
        if not self._old:
            return set()
        return {pad for pad in range(_OLD_PADS) if self._old[self._row_start(pad)] < 0x7F}


def _entries(stored: bytes | None) -> list[_Entry]:
    if not stored:
        return []
    data = objects.from_base64(stored.removeprefix(_VERSION).partition(b"\0")[0])
    if not stored.startswith(_VERSION) or (data and not data.startswith(_VERSION)):
        raise objects.damaged()
    # Serato may cut off the last bytes, which are zeros.
    data, entries, place = data + bytes(2), [], len(_VERSION)
    while place < len(data) and data[place]:
        kind = data[place:].partition(b"\0")[0]
        start = place + len(kind) + 1 + _LENGTH.size
        place = start + _LENGTH.unpack_from(data, start - _LENGTH.size)[0]
        if place > len(data):
            raise objects.damaged()
        entries.append(_Entry(kind, data[start:place]))
    return entries


def _object(entries: list[_Entry]) -> bytes:
    data = b"".join(kind + b"\0" + _LENGTH.pack(len(body)) + body for kind, body in entries)
    text = objects.to_base64(_VERSION + data + b"\0")
    return (_VERSION + text + b"\0").ljust(_SHORTEST_OBJECT, b"\0")


def _empty_old_object() -> bytes:
    cues, loops = (_UNSET_MP4_ROW + b"\0\0") * _OLD_PADS, (_UNSET_MP4_ROW + b"\3\0") * _OLD_LOOPS
    return _OLD_HEADER + cues + loops + _NO_TRACK_COLOUR


def _old_row(system: str, milliseconds: int, colour: bytes) -> bytes:
    """A start, no end, bytes of unknown meaning, the colour, the type of a cue, and no lock."""
    if system == "mp4":
        return _LENGTH.pack(milliseconds) + b"\xff" * 4 + b"\0\xff\xff\xff\xff\0" + colour + b"\1\0"
    start, shade = to_seven_bits(min(milliseconds, _OLD_LATEST_MS)), to_seven_bits(int.from_bytes(colour))
    return b"\0" + start + b"\x7f" * 5 + b"\0" + b"\x7f" * 5 + shade + b"\1\0"
