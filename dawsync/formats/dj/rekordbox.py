"""rekordbox XML. Times are seconds. The format has no lock on a grid, so only `keep_grids` spares one."""

import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element

import dawsync
from dawsync.formats.common import child
from dawsync.formats.dj.merging import fill_in, same_file_key, section, whole_number
from dawsync.formats.dj.settings import (
    GRID_KEPT,
    Changes,
    Settings,
    cues_change,
    grid_change,
)
from dawsync.timeline.track import Marker, Track

ROOT = "DJ_PLAYLISTS"
_KINDS = {".mp3": "MP3", ".m4a": "M4A", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF"}
_FOLDER, _PLAYLIST = "0", "1"
_MEMORY_CUE = -1  # in place of a pad's number
_MOST_DRIFT = 0.003  # seconds that a rounded tempo may carry the grid away


def offset(track: Track) -> float:
    """rekordbox trims no delay. It skips an MP3's header frame, unless LAME itself wrote that."""
    priming = track.priming
    played_header = priming.header_frame if priming.is_from_lame else 0
    return (played_header + priming.trimmed) / track.sample_rate


def new_library(tracks: Sequence[Track]) -> Element:
    """An empty library."""
    root = Element(ROOT, Version="1.0.0")
    child(root, "PRODUCT", Name="dawsync", Version=dawsync.__version__, Company="")
    return root


def add(root: Element, tracks: Sequence[Track], settings: Settings) -> list[Changes]:
    """Put the tracks into the collection, and into the playlist "dawsync"."""
    collection = section(root, "COLLECTION")
    known = {_file_key(entry.get("Location", "")): entry for entry in collection.findall("TRACK")}
    used_ids = (whole_number(entry.get("TrackID")) for entry in collection.findall("TRACK"))
    new_ids = itertools.count(max(map(int, filter(None, used_ids)), default=0) + 1)
    ids, changes = [], []
    for track in tracks:
        url = file_url(track.path)
        entry = known.get(_file_key(url))
        is_new = entry is None
        if entry is None:
            entry = child(collection, "TRACK", TrackID=next(new_ids), Location=url)
        has_new_fields = _fill_in_fields(entry, track)
        shifted = settings.on_timeline(track, offset)
        first = ["new track"] if is_new else ["empty fields filled in"] if has_new_fields else []
        changes.append(first + _set_grid(entry, shifted, settings) + _add_cues(entry, shifted))
        ids.append(entry.get("TrackID", ""))
    collection.set("Entries", str(len(collection.findall("TRACK"))))
    _add_to_playlist(root, ids)
    return changes


def file_url(path: PurePath) -> str:
    """The path as rekordbox writes it.

    >>> file_url(PurePath("/Music/Café (live).mp3"))
    'file://localhost/Music/Caf%C3%A9%20(live).mp3'
    """
    return "file://localhost/" + quote(os.fsencode(path.as_posix().removeprefix("/")), safe="/:()")


def _file_key(url: str) -> str:
    path = url.removeprefix("file://").removeprefix("localhost")
    return same_file_key(unquote(path, errors="surrogateescape"))


def _add_to_playlist(root: Element, ids: list[str]) -> None:
    top = section(section(root, "PLAYLISTS"), "NODE")
    fill_in(top, Type=_FOLDER, Name="ROOT")
    playlist = top.find(f"NODE[@Name='dawsync'][@Type='{_PLAYLIST}'][@KeyType='0']")
    if playlist is None:
        playlist = child(top, "NODE", Name="dawsync", Type=_PLAYLIST, KeyType=0)
    listed = {entry.get("Key") for entry in playlist}
    playlist.extend(Element("TRACK", Key=track_id) for track_id in ids if track_id not in listed)
    playlist.set("Entries", str(len(playlist.findall("TRACK"))))
    top.set("Count", str(len(top.findall("NODE"))))


def _fill_in_fields(entry: Element, track: Track) -> bool:
    tags = track.tags
    return fill_in(
        entry,
        Name=track.title,
        Artist=track.artist,
        Album=tags.get("album"),
        Genre=tags.get("genre"),
        Composer=tags.get("composer"),
        Remixer=tags.get("remixer"),
        Label=tags.get("label"),
        Grouping=tags.get("grouping"),
        Year=whole_number(tags.get("date"))[:4],
        TrackNumber=whole_number(tags.get("track")),
        DiscNumber=whole_number(tags.get("disc")),
        Kind=f"{_KINDS.get(track.path.suffix.lower(), 'WAV')} File",
        TotalTime=str(int(track.duration)),
        SampleRate=track.sample_rate,
        Tonality=track.short_key,
        Comments=track.comment,
    )


def _set_grid(entry: Element, track: Track, settings: Settings) -> Changes:
    old = entry.findall("TEMPO")
    if not track.markers:
        return []
    if old and settings.keep_grids:
        return [GRID_KEPT]
    entry.set("AverageBpm", f"{track.bpm:.2f}")
    new = [
        Element("TEMPO", Inizio=f"{time:.3f}", Bpm=f"{marker.bpm:.2f}", Metro=marker.meter, Battito="1")
        for marker in track.markers
        for time in _anchors(marker)
    ]
    if [tempo.attrib for tempo in new] == [tempo.attrib for tempo in old]:
        return []
    entry[:] = new + [element for element in entry if element.tag != "TEMPO"]
    return [grid_change(track, had_grid=bool(old))]


def _anchors(marker: Marker) -> Iterator[float]:
    """A tempo has two decimals here, so the grid is set right again before that can be heard."""
    drift_a_bar = abs(60 / round(marker.bpm, 2) - 60 / marker.bpm) * marker.bar_beats
    bars_apart = max(int(_MOST_DRIFT / drift_a_bar), 1) if drift_a_bar else marker.beats
    for beat in range(0, marker.beats, bars_apart * marker.bar_beats):
        yield marker.time + beat * 60 / marker.bpm


def _add_cues(entry: Element, track: Track) -> Changes:
    """Beside the DJ's own cues, ours take no pads."""
    theirs = {mark.get("Name") for mark in entry.findall("POSITION_MARK")}
    new = [cue for cue in track.cues if cue.name not in theirs]
    for pad, (name, time) in enumerate(new):
        child(
            entry, "POSITION_MARK", Name=name, Type=0, Start=f"{time:.3f}", Num=_MEMORY_CUE if theirs else pad
        )
    return cues_change(len(new))
