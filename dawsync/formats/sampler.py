"""Sampler instruments that put slices on keys, and the chunks that mark them in a WAV."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from dawsync.formats.common import child, xml_bytes
from dawsync.timeline.results import Timeline

FIRST_KEY = 36
KEYS = 128 - FIRST_KEY
_ONE_SHOT, _STRETCH = 1, 4  # the acid chunk's flags
_ROOT_NOTE, _ACID_CONSTANT = 60, 0x8000  # as ACID writes them for a loop without a key


@dataclass(frozen=True)
class Zone:
    """A file on a key. Its names are our own, so they hold nothing that could upset a sampler's parser."""

    key: int
    file: str
    name: str = ""


def sfz(zones: Sequence[Zone]) -> bytes:
    """With no attack, a slice starts on its first sample; velocity is left to the player."""
    labels = [f" label_key{zone.key}={zone.name}" for zone in zones if zone.name]
    lines = ["<control>" + "".join(labels)] if labels else []
    lines.append("<global> loop_mode=one_shot ampeg_attack=0")
    lines += [f"<region> key={zone.key} sample={zone.file}" for zone in zones]
    return ("\n".join(lines) + "\n").encode()


def decent_sampler(zones: Sequence[Zone]) -> bytes:
    """The same instrument as a Decent Sampler preset."""
    root = Element("DecentSampler", minVersion="1.0.0")
    group = child(child(root, "groups", attack=0, ampEnvEnabled=False), "group")
    for zone in zones:
        keys = {"rootNote": zone.key, "loNote": zone.key, "hiNote": zone.key}
        child(group, "sample", path=zone.file, **keys, loVel=0, hiVel=127)
    return xml_bytes(root)


INSTRUMENTS = {".sfz": sfz, ".dspreset": decent_sampler}


def mark_wav(path: Path, starts: Sequence[int], names: Sequence[str], timeline: Timeline) -> None:
    """Append a cue for each slice, with its number and any name, and an acid chunk with the tempo."""
    cues, labels = b"", b""
    for number, (start, name) in enumerate(zip(starts, names, strict=True), 1):
        cues += struct.pack("<II4sIII", number, start, b"data", 0, 0, start)
        label = f"Slice {number} {name}".strip()
        labels += _chunk(b"labl", struct.pack("<I", number) + label.encode() + b"\0")
    with open(path, "r+b") as file:
        if file.seek(0, 2) % 2:
            file.write(b"\0")
        file.write(_chunk(b"cue ", struct.pack("<I", len(starts)) + cues))
        file.write(_chunk(b"LIST", b"adtl" + labels) + _chunk(b"acid", _acid(timeline)))
        size = file.tell() - 8
        if size >> 32:
            raise OSError(0, "a WAV with markers cannot be over 4 GB")
        file.seek(4)
        file.write(struct.pack("<I", size))


def _acid(timeline: Timeline) -> bytes:
    meter = timeline.grid.main_meter
    bpm = (timeline.bpm or 0) * meter.beat_quarters
    flags, beats = _STRETCH if bpm else _ONE_SHOT, round(timeline.duration * bpm / 60)
    return struct.pack(
        "<IHHfIHHf", flags, _ROOT_NOTE, _ACID_CONSTANT, 0, beats, meter.denominator, meter.numerator, bpm
    )


def _chunk(name: bytes, data: bytes) -> bytes:
    return name + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2)
