import csv
import sys
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrekordbox.rbxml import RekordboxXml
from traktor_nml_utils import TraktorCollection

import dawsync
from dawsync.formats.dj import Library
from dawsync.formats.dj.settings import Settings
from tests.formats.dj.crate import TRACK

NAMES = ["Café 東京", "a & b <c>", "100% #1", 'it\'s "so"', "=SUM(A1)"]


def write(path, tracks, merge=None, keep_grids=False):
    library = Library(path, merge)
    changes = library.add(tracks, Settings(keep_grids))
    library.write(force=True)
    return changes


@pytest.mark.parametrize("name", NAMES)
def test_names_and_windows_paths_stay_text(tmp_path, name):
    track = replace(
        TRACK, path=PureWindowsPath(f"D:/Music/{name}/{name}.wav"), tags={"title": name, "artist": name}
    )
    for suffix in ("xml", "nml", "csv", "m3u8"):
        write(tmp_path / f"a.{suffix}", [track])
    read = RekordboxXml(tmp_path / "a.xml").get_track(0)
    assert (read.Name, PureWindowsPath(read.Location)) == (name, track.path)
    entry = TraktorCollection(tmp_path / "a.nml").nml.collection.entry[0]
    where = entry.location
    assert (entry.title, where.volume, where.dir, where.file) == (
        name,
        "D:",
        f"/:Music/:{name}/:",
        f"{name}.wav",
    )
    row = next(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert (row["path"], row["title"]) == (str(track.path), "'" * name.startswith("=") + name)
    assert (tmp_path / "a.m3u8").read_text("utf-8").splitlines()[1:] == [
        f"#EXTINF:200,{name} - {name}",
        str(track.path),
    ]


OLD_XML = """<?xml version="1.0" encoding="UTF-8"?>
<DJ_PLAYLISTS Version="1.0.0"><PRODUCT Name="rekordbox"/><COLLECTION Entries="2"><!-- mine -->
<TRACK TrackID="7" Name="Mine" Future="x" Location="file://localhost/a.wav"><TEMPO Inizio="9" Bpm="99" Metro="4/4" Battito="1"/>
<POSITION_MARK Name="" Type="0" Start="3" Num="0"/><UNKNOWN a="b"/></TRACK><TRACK TrackID="8" Location="file://localhost/z.wav"/></COLLECTION>
<PLAYLISTS><NODE Type="0" Name="ROOT" Count="1"><NODE Name="Set" Type="1" KeyType="0" Entries="1"><TRACK Key="7"/></NODE></NODE></PLAYLISTS></DJ_PLAYLISTS>"""
OLD_NML = """<NML VERSION="19"><COLLECTION ENTRIES="2">
<ENTRY LOCK="1" AUDIO_ID="x"><LOCATION DIR="/:" FILE="a.wav" VOLUME=""/><TEMPO BPM="99"/><CUE_V2 NAME="AutoGrid" TYPE="4" START="9" HOTCUE="0"/></ENTRY>
<ENTRY><LOCATION DIR="/:" FILE="b.wav" VOLUME=""/><CUE_V2 NAME="AutoGrid" TYPE="4" START="9" HOTCUE="-1"/><CUE_V2 NAME="Mine" TYPE="5" START="3" HOTCUE="1"/></ENTRY>
</COLLECTION><PLAYLISTS><NODE NAME="Set"/></PLAYLISTS></NML>"""


def merged(tmp_path, suffix, text, encoding="utf-8"):
    (tmp_path / f"old.{suffix}").write_text(text, encoding)
    tracks = [TRACK, replace(TRACK, path=Path("/b.wav"))]
    write(tmp_path / f"new.{suffix}", tracks, tmp_path / f"old.{suffix}")
    return ElementTree.parse(tmp_path / f"new.{suffix}").getroot()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_merging_keeps_what_the_dj_had(tmp_path, encoding):
    root = merged(tmp_path, "xml", OLD_XML, encoding)
    mine, _, new = root.find("COLLECTION")
    assert (mine.get("Name"), mine.get("Future"), mine.find("UNKNOWN").attrib, new.get("TrackID")) == (
        "Mine",
        "x",
        {"a": "b"},
        "9",
    )
    assert [tempo.get("Bpm") for tempo in mine.iter("TEMPO")] == ["120.00"]
    assert [mark.get("Num") for mark in mine.iter("POSITION_MARK")] == ["0", "-1", "-1", "-1"]
    assert (
        root.find(".//NODE[@Name='Set']/TRACK").get("Key") == "7"
        and "<!-- mine -->" in (tmp_path / "new.xml").read_text()
    )
    locked, free = (root := merged(tmp_path, "nml", OLD_NML, encoding)).find("COLLECTION")
    assert [[c.get("START") for c in entry.findall("CUE_V2[@TYPE='4']")] for entry in (locked, free)] == [
        ["9"],
        ["500.000000"],
    ]
    assert (locked.find("TEMPO").get("BPM"), locked.get("AUDIO_ID")) == ("99", "x")
    assert free.find("CUE_V2[@NAME='Mine']") is not None and root.find("PLAYLISTS/NODE") is not None


@pytest.mark.parametrize(
    "text", ['<!DOCTYPE a [<!ENTITY b "c">]><DJ_PLAYLISTS>&b;</DJ_PLAYLISTS>', "<a>" * 99999, OLD_NML, ""]
)
def test_a_bad_library_is_refused(tmp_path, text):
    with pytest.raises(dawsync.DawsyncError, match="old.xml"):
        merged(tmp_path, "xml", text)


@given(st.integers(0, len(OLD_XML)), st.integers(0, 40), st.sampled_from(["", "<", '"', "²", "<TRACK/>"]))
def test_any_damage_to_a_library_is_merged_or_refused(tmp_path_factory, at, length, junk):
    try:
        assert (
            merged(tmp_path_factory.mktemp("fuzz"), "xml", OLD_XML[:at] + junk + OLD_XML[at + length :]).tag
            == "DJ_PLAYLISTS"
        )
    except dawsync.DawsyncError as error:
        assert "old.xml" in str(error)


def test_macos_ignores_case_when_merging(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    root = merged(tmp_path, "xml", OLD_XML.replace("/a.wav", "/A.wav"))
    assert [track.get("TrackID") for track in root.find("COLLECTION")] == ["7", "8", "9"]


def test_libraries_carry_the_other_tags(tmp_path):
    tags = {
        "album": "Al",
        "genre": "House",
        "date": "1999-04",
        "track": "7",
        "label": "La",
        "comment": "Mine",
    }
    for suffix in ("xml", "nml", "csv"):
        write(tmp_path / f"a.{suffix}", [replace(TRACK, tags=tags | {"remixer": "Re", "disc": "B side"})])
    read = RekordboxXml(tmp_path / "a.xml").get_track(0)
    assert (read.Album, read.Genre, read.Year, read.TrackNumber) == ("Al", "House", 1999, 7)
    assert (read.Label, read.Remixer, read.DiscNumber, read.Comments) == (
        "La",
        "Re",
        None,
        "Mine / 8A / -9.5 LUFS",
    )
    entry = TraktorCollection(tmp_path / "a.nml").nml.collection.entry[0]
    assert (entry.album.title, entry.album.track) == ("Al", 7)
    assert (entry.info.genre, entry.info.label, entry.info.release_date) == ("House", "La", "1999/4/1")
    row = next(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert tags.items() <= row.items()


@pytest.mark.parametrize("suffix", ["xml", "nml"])
def test_changes_are_listed_and_keep_grids_holds(tmp_path, suffix):
    first, second = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
    assert write(first, [TRACK]) == [["new track", "new grid at 120.00 BPM", "3 cues added"]]
    assert write(second, [TRACK], first) == [[]]
    assert second.read_bytes() == first.read_bytes()
    assert write(second, [TRACK.shifted(0.1)], first, keep_grids=True) == [["grid kept"]]
    assert second.read_bytes() == first.read_bytes()
    assert write(second, [TRACK.shifted(0.1)], first) == [["grid replaced at 120.00 BPM"]]


def test_in_traktor_one_path_on_two_volumes_is_two_tracks(tmp_path):
    def on(volume, bpm):
        marker = TRACK.markers[0]._replace(bpm=bpm)
        return replace(TRACK, path=PurePosixPath(volume, "Users/me/a.wav"), bpm=bpm, markers=(marker,))

    def tempos(name):
        entries = TraktorCollection(tmp_path / name).nml.collection.entry
        return [(entry.location.volume, entry.tempo.bpm) for entry in entries]

    write(tmp_path / "a.nml", [on("/Volumes/Mac", 100)])
    write(tmp_path / "b.nml", [on("/Volumes/Stick", 110)], tmp_path / "a.nml")
    write(tmp_path / "c.nml", [on("/Volumes/Mac", 120)], tmp_path / "b.nml")
    assert tempos("c.nml") == [("Mac", 120), ("Stick", 110)]
    # From another computer, a Mac's home folder is on the one volume that has such a folder.
    write(tmp_path / "d.nml", [on("/", 130)], tmp_path / "a.nml")
    assert tempos("d.nml") == [("Mac", 130)]
    with pytest.warns(dawsync.DawsyncWarning, match="name of the Mac's disk"):
        write(tmp_path / "e.nml", [on("/", 130)], tmp_path / "b.nml")
    assert tempos("e.nml")[:2] == [("Mac", 100), ("Stick", 110)]
