"""What several formats need: text that is safe in a file, XML, and the places of markers and audio."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

_NOT_TEXT = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """One line, without the characters that XML or UTF-8 cannot hold."""
    return _NOT_TEXT.sub("\ufffd", text)


def title(timeline: Timeline) -> str:
    """The recording's name, without its suffix."""
    return printable(Path(timeline.recording.name).stem)


def child(parent: Element, tag: str, **attributes: object) -> Element:
    """Add an element. Numbers are written without exponents, which not every reader takes."""
    return ElementTree.SubElement(parent, tag, {k: _attribute(v) for k, v in attributes.items()})


def _attribute(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return np.format_float_positional(value, precision=10, trim="-")
    return printable(str(value))


def xml_bytes(root: Element) -> bytes:
    """The whole document, indented, in UTF-8."""
    ElementTree.indent(root, "\t")
    document = ElementTree.tostring(root, "unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{document}\n'.encode()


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


def warp_points(tempo_map: TempoMap, duration: float) -> list[tuple[float, float]]:
    """Quarters and seconds at each tempo event and at the audio's end, so that it plays unstretched.

    Empty if the audio ends before the map starts, as a short stem may where the lead-in is trimmed.
    """
    seconds = np.append(tempo_map.seconds[tempo_map.seconds < duration], duration)
    points = list(zip(tempo_map.quarters_at(seconds).tolist(), seconds.tolist(), strict=True))
    return points if len(points) > 1 else []
