"""Traktor NML."""

import os
import sys
from collections.abc import Sequence
from pathlib import PurePath
from xml.etree.ElementTree import Element

from dawsync.dj.existing import fill_in, same_file_key, section
from dawsync.dj.track import Track
from dawsync.errors import warn
from dawsync.formats.common import child, printable
from dawsync.timeline.keys import KEYS

ROOT = "NML"
_CUE, _GRID = "0", "4"


def library(tracks: Sequence[Track], root: Element | None, keep_grids: bool) -> Element:
    """Only version 20 (Traktor 4) has a tempo for each marker; 19 starts afresh at each, at one tempo."""
    if root is None:
        root = Element(ROOT, VERSION="20" if any(len(track.markers) > 1 for track in tracks) else "19")
        child(root, "HEAD", COMPANY="www.native-instruments.com", PROGRAM="Traktor")
        child(root, "MUSICFOLDERS")
    collection = section(root, "COLLECTION")
    known = {_key(section(entry, "LOCATION").attrib): entry for entry in collection.findall("ENTRY")}
    for track in tracks:
        if printable(str(track.path)) != str(track.path):
            warn(f"{track.path}: Traktor cannot store this name's line ends or stray bytes; rename it")
        if (entry := known.get(_key(location := _location(track.path)))) is None:
            child(entry := child(collection, "ENTRY"), "LOCATION", **location)
        _describe(entry, track, keep_grids)
    collection.set("ENTRIES", str(len(collection.findall("ENTRY"))))
    return root


def _location(path: PurePath) -> dict[str, str]:
    volume, folders = path.drive, path.parent.parts[1:]
    if folders[:1] == ("Volumes",) and folders[1:]:
        volume, folders = folders[1], folders[2:]
    elif sys.platform == "darwin" and not volume:
        volume = next(
            (name for name in os.listdir("/Volumes") if os.path.realpath(f"/Volumes/{name}") == "/"), ""
        )
    return {"DIR": "".join(f"/:{name}" for name in folders) + "/:", "FILE": path.name, "VOLUME": volume}


def _key(location: dict[str, str]) -> str:
    drive = location.get("VOLUME", "")
    return same_file_key(drive * drive.endswith(":") + location.get("DIR", "") + location.get("FILE", ""))


def _describe(entry: Element, track: Track, keep_grids: bool) -> None:
    fill_in(entry, TITLE=track.title, ARTIST=track.artist)
    fill_in(
        section(entry, "INFO"),
        KEY=track.short_key,
        PLAYTIME=round(track.duration),
        PLAYTIME_FLOAT=f"{track.duration:.6f}",
        COMMENT=track.comment,
    )
    old = entry.findall(f"CUE_V2[@TYPE='{_GRID}']")
    theirs = {
        cue.get("NAME")
        for cue in entry.findall("CUE_V2")
        if cue not in old or cue.get("HOTCUE", "-1") != "-1"
    }
    regrid = track.markers and not (old and (keep_grids or entry.get("LOCK") == "1"))
    if regrid:
        section(entry, "TEMPO").attrib |= {"BPM": f"{track.bpm:.6f}", "BPM_QUALITY": "100.000000"}
    if track.key:
        fill_in(section(entry, "MUSICAL_KEY"), VALUE=str(KEYS.index(track.key)))
    if regrid:
        for cue in old:
            if cue.get("HOTCUE", "-1") == "-1":
                entry.remove(cue)
            else:  # it is on a pad too, and stays there as a plain cue
                cue.set("TYPE", _CUE)
                cue[:] = [element for element in cue if element.tag != "GRID"]
        for marker in track.markers:
            cue = _cue(entry, "Beat Marker", _GRID, marker.time, -1)
            if len(track.markers) > 1 or any(c.find("GRID") is not None for c in old):
                child(cue, "GRID", BPM=f"{marker.bpm:.6f}")
    for slot, (name, time) in enumerate(track.cues):
        if name not in theirs:
            _cue(entry, name, _CUE, time, -1 if theirs else slot)


def _cue(entry: Element, name: str, kind: str, seconds: float, pad: int) -> Element:
    place = {"START": f"{1000 * seconds:.6f}", "LEN": "0.000000"}
    return child(entry, "CUE_V2", NAME=name, DISPL_ORDER=0, TYPE=kind, **place, REPEATS=-1, HOTCUE=pad)
