"""What several formats need."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from dawsync.audio.source import Audio, open_audio
from dawsync.errors import DawsyncError, warn
from dawsync.timeline.results import Timeline

_NOT_TEXT = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """One line, without the characters that XML or UTF-8 cannot hold."""
    return _NOT_TEXT.sub("\ufffd", text)


def title(timeline: Timeline) -> str:
    return printable(Path(timeline.recording.name).stem)


def child(parent: Element, tag: str, **attributes: object) -> Element:
    return ElementTree.SubElement(parent, tag, {k: _attribute(v) for k, v in attributes.items()})


def _attribute(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return np.format_float_positional(value, precision=10, trim="-")
    return printable(str(value))


def xml_bytes(root: Element) -> bytes:
    ElementTree.indent(root, "\t")
    return (
        b'<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode").encode() + b"\n"
    )


def project_audio(timeline: Timeline, destination: Path) -> Audio | None:
    """The audio file that a project should place on its map."""
    path = timeline.recording.path
    if path is None:
        warn(f"{destination}: no audio file was analysed, so the project has no audio track")
        return None
    if not path.exists():
        raise DawsyncError(f"{path}: the analysed audio is gone; name its new place, with --analysis")
    return open_audio(path)


def path_from(project: Path, audio: Path) -> str:
    """Relative if the audio lies in or under the project's folder, so that they can move together."""
    folder = Path(os.path.abspath(project)).parent
    return audio.relative_to(folder).as_posix() if audio.is_relative_to(folder) else str(audio)


def bar_numbers(timeline: Timeline) -> list[int]:
    """The bar of each beat; pickups are in bar 0."""
    return [int(bar) for bar in np.cumsum(timeline.grid.positions == 1)]


def markers(timeline: Timeline) -> Iterator[tuple[float, str]]:
    """Times and names of the slices or, without any, of where each unsure stretch starts."""
    unsure = set(timeline.unsure_bars) if timeline.confidence and not len(timeline.slices) else set()
    for bar in sorted(bar for bar in unsure if bar - 1 not in unsure):
        yield float(timeline.downbeats[bar - 1]), f"Check bar {bar}"
    for number, time in enumerate(timeline.slices, 1):
        if time >= timeline.tempo_map.seconds[0]:
            yield float(time), f"Slice {number}"


def warp_points(timeline: Timeline) -> list[tuple[float, float]]:
    """Quarters and seconds at each tempo event and at the end: the audio plays unstretched."""
    tempo_map = timeline.tempo_map
    seconds = np.append(tempo_map.seconds[tempo_map.seconds < timeline.duration], timeline.duration)
    return list(zip(tempo_map.quarters_at(seconds).tolist(), seconds.tolist(), strict=True))
