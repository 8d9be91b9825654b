"""Sampler instruments that put slices on keys, and the chunks that mark them in a WAV."""

import struct
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from dawsync.formats.common import child, xml_bytes
from dawsync.timeline.results import Timeline

FIRST_KEY = 36
KEYS = 128 - FIRST_KEY
_ONE_SHOT, _STRETCH = 1, 4


def sfz(files: Sequence[str]) -> bytes:
    """With no attack, a slice starts on its first sample; velocity is left to the player."""
    regions = (f"<region> key={key} sample={name}\n" for key, name in enumerate(files, FIRST_KEY))
    return ("<global> loop_mode=one_shot ampeg_attack=0\n" + "".join(regions)).encode()


def decent_sampler(files: Sequence[str]) -> bytes:
    root = Element("DecentSampler", minVersion="1.0.0")
    group = child(child(root, "groups", attack=0, ampEnvEnabled=False), "group")
    for key, name in enumerate(files, FIRST_KEY):
        child(group, "sample", path=name, rootNote=key, loNote=key, hiNote=key, loVel=0, hiVel=127)
    return xml_bytes(root)


def mark_wav(path: Path, starts: Sequence[int], timeline: Timeline) -> None:
    """Append a named cue for each slice, and an acid chunk with the tempo."""
    cues = b"".join(
        struct.pack("<II4sIII", n, start, b"data", 0, 0, start) for n, start in enumerate(starts, 1)
    )
    labels = b"".join(
        _chunk(b"labl", struct.pack("<I", n) + b"Slice %d\0" % n) for n in range(1, len(starts) + 1)
    )
    meter, bpm = timeline.grid.main_meter, (timeline.bpm or 0) * timeline.grid.main_meter.beat_quarters
    beats = round(timeline.duration * bpm / 60)
    acid = struct.pack(
        "<IHHfIHHf",
        _STRETCH if bpm else _ONE_SHOT,
        60,
        0x8000,
        0,
        beats,
        meter.denominator,
        meter.numerator,
        bpm,
    )
    with open(path, "r+b") as file:
        file.write(b"\0" * (file.seek(0, 2) % 2))
        file.write(_chunk(b"cue ", struct.pack("<I", len(starts)) + cues))
        file.write(_chunk(b"LIST", b"adtl" + labels) + _chunk(b"acid", acid))
        size = file.tell() - 8
        if size >> 32:
            raise OSError(0, "a WAV with markers cannot be over 4 GB")
        file.seek(4)
        file.write(struct.pack("<I", size))


def _chunk(name: bytes, data: bytes) -> bytes:
    return name + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2)
