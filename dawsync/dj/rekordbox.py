"""rekordbox XML."""

import os
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element

import dawsync
from dawsync.dj.existing import fill_in, same_file_key, section
from dawsync.dj.track import Marker, Track
from dawsync.formats.common import child

ROOT = "DJ_PLAYLISTS"
_KINDS = {".mp3": "MP3", ".m4a": "M4A", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF"}
_MOST_DRIFT = 0.003


def library(tracks: Sequence[Track], root: Element | None, keep_grids: bool) -> Element:
    """The format has no lock on a grid, so only `keep_grids` spares one."""
    if root is None:
        root = Element(ROOT, Version="1.0.0")
        child(root, "PRODUCT", Name="dawsync", Version=dawsync.__version__, Company="")
    collection, keys = section(root, "COLLECTION"), []
    known = {_key(entry.get("Location", "")): entry for entry in collection.findall("TRACK")}
    ids = [entry.get("TrackID", "") for entry in collection.findall("TRACK")]
    next_id = max((int(text) for text in ids if text.isdecimal() and len(text) < 12), default=0)
    for track in tracks:
        if (entry := known.get(_key(location(track.path)))) is None:
            entry = child(
                collection, "TRACK", TrackID=(next_id := next_id + 1), Location=location(track.path)
            )
        _describe(entry, track, keep_grids)
        keys.append(entry.get("TrackID", ""))
    collection.set("Entries", str(len(collection.findall("TRACK"))))
    top = section(section(root, "PLAYLISTS"), "NODE")
    fill_in(top, Type="0", Name="ROOT")
    playlist = top.find("NODE[@Name='dawsync'][@Type='1'][@KeyType='0']")
    playlist = child(top, "NODE", Name="dawsync", Type=1, KeyType=0) if playlist is None else playlist
    listed = {entry.get("Key") for entry in playlist}
    playlist.extend(Element("TRACK", Key=key) for key in keys if key not in listed)
    playlist.set("Entries", str(len(playlist.findall("TRACK"))))
    top.set("Count", str(len(top.findall("NODE"))))
    return root


def location(path: PurePath) -> str:
    return "file://localhost/" + quote(os.fsencode(path.as_posix().removeprefix("/")), safe="/:()")


def _key(url: str) -> str:
    return same_file_key(
        unquote(url.removeprefix("file://").removeprefix("localhost"), errors="surrogateescape")
    )


def _describe(entry: Element, track: Track, keep_grids: bool) -> None:
    fill_in(
        entry,
        Name=track.title,
        Artist=track.artist,
        Kind=f"{_KINDS.get(track.path.suffix.lower(), 'WAV')} File",
    )
    fill_in(entry, TotalTime=str(int(track.duration)), SampleRate=track.sample_rate, Tonality=track.short_key)
    fill_in(entry, Comments=track.comment)
    if track.markers and not (keep_grids and entry.find("TEMPO") is not None):
        entry.set("AverageBpm", f"{track.bpm:.2f}")
        tempos = [
            Element("TEMPO", Inizio=f"{time:.3f}", Bpm=f"{marker.bpm:.2f}", Metro=marker.meter, Battito="1")
            for marker in track.markers
            for time in _anchors(marker)
        ]
        entry[:] = tempos + [element for element in entry if element.tag != "TEMPO"]
    theirs = {mark.get("Name") for mark in entry.findall("POSITION_MARK")}
    for slot, (name, time) in enumerate(track.cues):
        if name not in theirs:  # beside the DJ's own cues, ours take no pads
            child(entry, "POSITION_MARK", Name=name, Type=0, Start=f"{time:.3f}", Num=-1 if theirs else slot)


def _anchors(marker: Marker) -> Iterator[float]:
    """A tempo has two decimals here, so the grid is set right again before that can be heard."""
    drift = abs(60 / round(marker.bpm, 2) - 60 / marker.bpm) * marker.bar_beats
    for beat in range(0, marker.beats, marker.bar_beats * max(int(_MOST_DRIFT / max(drift, 1e-9)), 1)):
        yield max(marker.time + beat * 60 / marker.bpm, 0)
