"""Traktor NML. Times are milliseconds, and a file is known by its volume, its folders and its name.

Only version 20 (Traktor 4) has a tempo for each marker. Version 19 starts afresh at each, at one tempo.
"""

import os
import re
import sys
import uuid
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple
from xml.etree.ElementTree import Element

from dawsync.errors import warn
from dawsync.formats.common import child, printable
from dawsync.formats.dj.merging import fill_in, same_file_key, section, whole_number
from dawsync.formats.dj.settings import (
    GRID_KEPT,
    LOCKED_GRID_KEPT,
    Changes,
    Settings,
    cues_change,
    grid_change,
)
from dawsync.timeline.keys import KEYS
from dawsync.timeline.track import Track

ROOT = "NML"
_CUE, _GRID = "0", "4"  # types of CUE_V2
_NO_PAD = "-1"
_MAC_HOMES = "/:Users/:"


class _Location(NamedTuple):
    VOLUME: str
    DIR: str
    FILE: str

    @property
    def key(self) -> str:
        return "".join(self)


def offset(track: Track) -> float:
    """Traktor plays an MP3's header frame and trims no delay. It starts an m4a where we do."""
    priming = track.priming
    return (priming.header_frame + priming.trimmed) / track.sample_rate if priming.codec == "mp3" else 0.0


def new_library(tracks: Sequence[Track]) -> Element:
    """An empty library, of the oldest version that can hold these tracks' grids."""
    root = Element(ROOT, VERSION="20" if any(len(track.markers) > 1 for track in tracks) else "19")
    child(root, "HEAD", COMPANY="www.native-instruments.com", PROGRAM="Traktor")
    child(root, "MUSICFOLDERS")
    return root


def add(root: Element, tracks: Sequence[Track], settings: Settings) -> list[Changes]:
    """Put the tracks into the collection, and into the playlist "dawsync"."""
    collection = section(root, "COLLECTION")
    old = {_stored_location(entry): entry for entry in collection.findall("ENTRY")}
    known = {same_file_key(location.key): entry for location, entry in old.items()}
    home_volumes = {location.VOLUME for location in old if location.DIR.startswith(_MAC_HOMES)}
    has_marker_tempos = int(whole_number(root.get("VERSION")) or 0) >= 20
    keys, changes = [], []
    for track in tracks:
        location = _location(track.path, home_volumes)
        entry = known.get(same_file_key(location.key))
        is_new = entry is None
        if entry is None:
            entry = child(collection, "ENTRY")
            child(entry, "LOCATION", DIR=location.DIR, FILE=location.FILE, VOLUME=location.VOLUME)
        has_new_fields = _fill_in_fields(entry, track)
        shifted = settings.on_timeline(track, offset)
        first = ["new track"] if is_new else ["empty fields filled in"] if has_new_fields else []
        grid = _set_grid(entry, shifted, settings, has_marker_tempos)
        changes.append(first + grid + _add_cues(entry, shifted))
        keys.append(_stored_location(entry).key)
    collection.set("ENTRIES", str(len(collection.findall("ENTRY"))))
    _add_to_playlist(root, keys)
    return changes


def _stored_location(entry: Element) -> _Location:
    location = section(entry, "LOCATION")
    return _Location(*(location.get(name, "") for name in _Location._fields))


def _location(path: PurePath, home_volumes: set[str]) -> _Location:
    """`home_volumes` are those on which the old library has files under /Users."""
    if printable(str(path)) != str(path):
        warn(f"{path}: Traktor cannot store this name's line ends or stray bytes; rename it")
    volume, folders = path.drive, path.parent.parts[1:]
    if not volume and len(folders) > 1 and folders[0] == "Volumes":
        volume, folders = folders[1], folders[2:]
    directory = "".join(f"/:{name}" for name in folders) + "/:"
    if not volume and sys.platform == "darwin":
        volume = _system_disk()
    elif not volume and directory.startswith(_MAC_HOMES):  # relocated to a Mac, whose disks we cannot see
        named = [name for name in home_volumes if name and not name.endswith(":")]
        if len(named) == 1:
            volume = named[0]
        else:
            warn("Traktor needs the name of the Mac's disk: relocate to /Volumes/NAME/Users/... instead")
    return _Location(volume, directory, path.name)


def _system_disk() -> str:
    names = os.listdir("/Volumes") if os.path.isdir("/Volumes") else []
    return next((name for name in names if os.path.realpath(f"/Volumes/{name}") == "/"), "")


def _add_to_playlist(root: Element, keys: list[str]) -> None:
    playlists = section(root, "PLAYLISTS")
    top = playlists.find("NODE[@NAME='$ROOT']")
    if top is None:
        top = child(playlists, "NODE", TYPE="FOLDER", NAME="$ROOT")
    nodes = section(top, "SUBNODES")
    playlist = nodes.find("NODE[@NAME='dawsync']/PLAYLIST")
    if playlist is None:
        node = child(nodes, "NODE", TYPE="PLAYLIST", NAME="dawsync")
        name = uuid.uuid5(uuid.NAMESPACE_URL, "\n".join(keys)).hex
        playlist = child(node, "PLAYLIST", ENTRIES=0, TYPE="LIST", UUID=name)
    listed = {entry.get("KEY") for entry in playlist.iter("PRIMARYKEY")}
    for key in keys:
        if key not in listed:
            child(child(playlist, "ENTRY"), "PRIMARYKEY", TYPE="TRACK", KEY=key)
    playlist.set("ENTRIES", str(len(playlist.findall("ENTRY"))))
    nodes.set("COUNT", str(len(nodes.findall("NODE"))))


def _fill_in_fields(entry: Element, track: Track) -> bool:
    tags = track.tags
    album = {"TITLE": tags.get("album"), "TRACK": whole_number(tags.get("track"))}
    filled = [
        fill_in(entry, TITLE=track.title, ARTIST=track.artist),
        any(album.values()) and fill_in(section(entry, "ALBUM"), **album),
        fill_in(
            section(entry, "INFO"),
            GENRE=tags.get("genre"),
            LABEL=tags.get("label"),
            REMIXER=tags.get("remixer"),
            RELEASE_DATE=_release_date(tags.get("date", "")),
            KEY=track.short_key,
            PLAYTIME=round(track.duration),
            PLAYTIME_FLOAT=f"{track.duration:.6f}",
            COMMENT=track.comment,
        ),
        track.key and fill_in(section(entry, "MUSICAL_KEY"), VALUE=str(KEYS.index(track.key))),
    ]
    return any(filled)


def _release_date(date: str) -> str:
    """Such as "2012/1/1", for a tag that gives at least the year."""
    parts = re.match(r"([0-9]{4})(?:-([0-9]{2}))?(?:-([0-9]{2}))?", date)
    return "/".join(str(int(part)) for part in parts.groups("1")) if parts else ""


def _set_grid(entry: Element, track: Track, settings: Settings, has_marker_tempos: bool) -> Changes:
    old = entry.findall(f"CUE_V2[@TYPE='{_GRID}']")
    if not track.markers:
        return []
    if entry.get("LOCK") == "1":
        return [LOCKED_GRID_KEPT]
    if old and settings.keep_grids:
        return [GRID_KEPT]
    tempo = section(entry, "TEMPO")
    # In Traktor's own files, the track's tempo is its first marker's.
    bpm = f"{track.markers[0].bpm if has_marker_tempos else track.bpm:.6f}"
    starts = [_milliseconds(marker.time) for marker in track.markers]
    if tempo.get("BPM") == bpm and [cue.get("START") for cue in old] == starts:
        return []
    tempo.attrib |= {"BPM": bpm, "BPM_QUALITY": "100.000000"}
    for cue in old:
        if cue.get("HOTCUE", _NO_PAD) == _NO_PAD:
            entry.remove(cue)
        else:  # it is on a pad too, and stays there as a plain cue
            cue.set("TYPE", _CUE)
            cue[:] = [element for element in cue if element.tag != "GRID"]
    for marker in track.markers:
        cue = _new_cue(entry, "Beat Marker", _GRID, marker.time, _NO_PAD)
        if has_marker_tempos or len(track.markers) > 1:
            child(cue, "GRID", BPM=f"{marker.bpm:.6f}")
    return [grid_change(track, had_grid=bool(old))]


def _add_cues(entry: Element, track: Track) -> Changes:
    """Beside the DJ's own cues, ours take no pads."""
    theirs = {
        cue.get("NAME")
        for cue in entry.findall("CUE_V2")
        if cue.get("TYPE") != _GRID or cue.get("HOTCUE", _NO_PAD) != _NO_PAD
    }
    new = [cue for cue in track.cues if cue.name not in theirs]
    for pad, (name, time) in enumerate(new):
        _new_cue(entry, name, _CUE, time, _NO_PAD if theirs else str(pad))
    return cues_change(len(new))


def _new_cue(entry: Element, name: str, kind: str, seconds: float, pad: str) -> Element:
    place = {"START": _milliseconds(seconds), "LEN": _milliseconds(0)}
    return child(entry, "CUE_V2", NAME=name, DISPL_ORDER=0, TYPE=kind, **place, REPEATS=-1, HOTCUE=pad)


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.6f}"
