import csv
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import mutagen
import numpy as np
import pytest
import rpp
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from mutagen import id3
from pyrekordbox.rbxml import RekordboxXml
from serato_tools.track_beatgrid import TrackBeatgrid
from traktor_nml_utils import TraktorCollection

import dawsync
from dawsync.audio import loudness, tags
from dawsync.audio.source import open_audio
from dawsync.dj import mixdown, plan, serato
from dawsync.dj.exports import LibraryWriter
from dawsync.dj.track import Marker, Track
from dawsync.render import band
from dawsync.timeline.keys import camelot
from tests.audio.test_input import encode
from tests.music import RATE, assert_same_times, errors, play, steady

NAMES = ["Café 東京", "a & b <c>", "100% #1", 'it\'s "so"', "=SUM(A1)"]
TRACK = Track(
    Path("/a.wav"),
    "T",
    "A",
    200,
    RATE,
    120,
    0.9,
    "A minor",
    -9.5,
    (Marker(0.5, 120, 390, "4/4", 4),),
    (0.5,),
    (("First downbeat", 0.5), ("Mix in", 0.5), ("Mix out", 160.5)),
    None,
)


def bar_lines(markers, until):
    """What a DJ program draws from markers of time and tempo."""
    stops = [time for time, _ in markers[1:]] + [until]
    return np.concatenate(
        [np.arange(time, stop - 0.1, 240 / bpm) for (time, bpm), stop in zip(markers, stops, strict=True)]
    )


@pytest.mark.parametrize(
    "beats", [steady(127.654, 360), band.drifting_beats(360, 104, 0.06, 0.5)], ids=["steady", "drifting"]
)
def test_three_programs_read_the_bar_lines_of_six_minutes(run, beats):
    soundfile.write("a.aiff", play(beats, rate=22050), 22050)
    run("dj", "a.aiff", "-o", "a.xml", "--serato", "copies")
    run("dj", "a.aiff", "-o", "a.nml")
    rekordbox = [(tempo.Inizio, tempo.Bpm) for tempo in RekordboxXml("a.xml").get_track(0).tempos]
    entry = TraktorCollection(Path("a.nml")).nml.collection.entry[0]
    traktor = [
        (cue.start / 1000, cue.grid.bpm if cue.grid else entry.tempo.bpm)
        for cue in entry.cue_v2
        if cue.type == 4
    ]
    *earlier, last, _ = TrackBeatgrid("copies/a.aiff").entries
    ends = [*earlier[1:], last]
    serato = [
        (a.position, 60 * a.beats_till_next_marker / (b.position - a.position))
        for a, b in zip(earlier, ends, strict=False)
    ]
    for markers in (rekordbox, traktor, [*serato, last]):
        assert_same_times(bar_lines(markers, beats[-1] + 0.2), beats[::4], 0.01)
    assert (len(traktor) == 1) == (np.ptp(np.diff(beats)) < 1e-9)
    assert mutagen.File("a.aiff").tags is None


def test_tags_key_cues_and_the_folded_tempo(run):
    beats = steady(124, 80 * 240 / 124, start=0.3)[:320]
    bar = np.arange(320) // 4
    audio = play(beats, drums=((bar >= 8) & (bar < 32)) | ((bar >= 44) & (bar < 76)), rate=22050)
    soundfile.write("a.flac", audio, 22050)
    (file := mutagen.File("a.flac")).update(title="Title", artist="Artist")
    file.save()
    run("dj", "a.flac", "-o", "a.xml")
    track = RekordboxXml("a.xml").get_track(0)
    assert (track.Name, track.Artist, track.Tonality, track.AverageBpm) == ("Title", "Artist", "Am", 124)
    cues = [(mark.Name, round((mark.Start - 0.3) * 124 / 240, 2)) for mark in track.marks]
    assert cues[0] == ("First downbeat", 0) and {8, 32, 44} <= {bar for _, bar in cues}
    assert dict(cues)["Mix out"] in (52, 60)
    run("dj", "a.flac", "-o", "a.csv", "--bpm-range", "55-110", "--serato", "copies")
    with open("a.csv", encoding="utf-8-sig") as table:
        (row,) = csv.DictReader(table)
    assert (row["bpm"], row["camelot"], row["grid"]) == ("62.000", "8A", "constant")
    assert "SERATO_BEATGRID" in mutagen.File("copies/a.flac")


def test_camelot():
    assert [camelot(key) for key in ("A minor", "C major", "G major", "G# minor", "B major", "E major")] == [
        "8A",
        "8B",
        "9B",
        "1A",
        "1B",
        "12B",
    ]


@pytest.mark.parametrize("name", NAMES)
def test_names_and_windows_paths_stay_text(tmp_path, name):
    track = replace(TRACK, path=PureWindowsPath(f"D:/Music/{name}/{name}.wav"), title=name, artist=name)
    for suffix in ("xml", "nml", "csv", "m3u8"):
        LibraryWriter(tmp_path / f"a.{suffix}").write([track], force=False)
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


def test_each_program_gets_its_own_mp3_offset(tmp_path, take):
    encode(tmp_path / "plain.mp3", take.audio[:RATE], "libmp3lame", write_xing="0")
    soundfile.write(tmp_path / "lame.mp3", take.audio[:RATE, None] * [1, 1], RATE)
    (tmp_path / "xing.mp3").write_bytes((tmp_path / "lame.mp3").read_bytes().replace(b"LAME", b"\0\0\0\0", 1))
    for kind, late in {"plain": [0, 0, 26], "xing": [0, 26, 26], "lame": [26, 26, 26]}.items():
        track = replace(TRACK, mp3_header=tags.mp3_header(tmp_path / f"{kind}.mp3"))
        times = [
            track.for_program(program, None).markers[0].time for program in ("rekordbox", "traktor", "serato")
        ]
        assert [round(1000 * (time - 0.5)) for time in times] == late
    assert track.for_program("traktor", -5).cues[0][1] == 0.495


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
    LibraryWriter(tmp_path / f"new.{suffix}", tmp_path / f"old.{suffix}").write(tracks, force=True)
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


@pytest.mark.system
@pytest.mark.parametrize(("rate", "gains"), [(44100, [1]), (48000, [0.5, 0.1]), (22050, [0.3] * 6)])
def test_loudness_agrees_with_ffmpeg(tmp_path, take, rate, gains):
    soundfile.write(
        path := tmp_path / "a.wav",
        np.append(take.audio, take.audio / 8)[:, None] * gains,
        rate,
        format="WAVEX",
    )
    said = subprocess.run(
        ["ffmpeg", "-i", path, "-af", "ebur128", "-f", "null", "-"], capture_output=True, text=True
    ).stderr
    assert loudness.measure(open_audio(path)).lufs == pytest.approx(
        float(said.rsplit(" I: ", 1)[1].split()[0]), abs=0.15
    )


def test_a_mix_is_ordered_by_tempo_and_key():
    rows = [(128, "B minor"), (120, "A minor"), (124, "Eb minor"), (123, "E minor"), (126, "Eb minor")]
    assert plan.order([replace(TRACK, bpm=bpm, key=key) for bpm, key in rows])[:3] == [1, 3, 0]


def test_kicks_coincide_through_a_transition_and_nothing_clips(run):
    for name, bpm, gains, rate in (("left", 122, [1.2, 0], 44100), ("right", 128, [0, 0.2], 48000)):
        beats = steady(bpm, 200)[: 4 * 32]
        soundfile.write(f"{name}.wav", play(beats, rate=rate)[:, None] * gains, rate)
    run("mix", "right.wav", "left.wav", "-o", "mix.wav", "--bars", "8")
    mix, rate = soundfile.read("mix.wav")
    project = rpp.loads(Path("mix.rpp").read_text())
    second = project.findall(".//ITEM")[1]
    beats = np.array([float(marker[1]) for marker in second.findall("SM")[1:-1]]) + float(
        second.find("POSITION")[1]
    )
    assert 60 / np.diff(beats)[[0, -1]] == pytest.approx([122, 128], abs=0.2) and len(beats) == 33
    left, right = (errors(dawsync.find_onsets(side, sample_rate=rate), beats[4:-4]) for side in mix.T)
    assert np.abs(left - right).max() < 0.005
    assert np.abs(mix).max() < 0.95
    spectra = [np.abs(np.fft.rfft(mix[round(beats[n] * rate) :][:rate], axis=0)) for n in (12, 17)]
    before, after = (spectrum[30:90].sum(axis=0) for spectrum in spectra)
    assert before[0] > 4 * before[1] and after[1] > 4 * after[0]
    assert loudness.measure(open_audio(mix[: 20 * rate], rate)).lufs == pytest.approx(
        loudness.measure(open_audio(mix[-20 * rate :], rate)).lufs, abs=1
    )
    minutes, seconds, frames = map(int, Path("mix.cue").read_text().split()[-1].split(":"))
    assert 60 * minutes + seconds + frames / 75 == pytest.approx(beats[0], abs=0.01)


def test_tracks_too_far_apart_get_a_crossfade(run, take):
    soundfile.write("fast.wav", play(steady(150, 20)), RATE)
    said = run("mix", "fast.wav", shutil.copy(take.path, "."), "--keep-order", "-o", "mix.flac", "-j", "1")
    assert "too far apart, so this is a plain crossfade" in said.err
    assert [line.split()[-1] for line in said.out.splitlines()] == ["fast", "take"]
    assert soundfile.info("mix.flac").duration == pytest.approx(20.7 + 20.65 - 6, abs=0.2)


@pytest.mark.parametrize("suffix", ["mp3", "aiff", "wav"])
def test_a_serato_grid_leaves_id3_2_3_as_it_is(tmp_path, suffix):
    soundfile.write(path := tmp_path / f"a.{suffix}", np.zeros(RATE), RATE)
    (file := mutagen.File(path)).add_tags()
    file.tags.add(id3.TRDA(text="4 June"))
    file.save(v2_version=3)
    serato.write_tagged(replace(TRACK, path=path), path, force=True)
    kept = type(file)(path, translate=False).tags
    assert (kept.version, kept["TRDA"].text) == ((2, 3, 0), ["4 June"])
    assert kept["GEOB:Serato BeatGrid"].data == serato.grid_bytes(TRACK)


def test_macos_ignores_case_when_merging(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    root = merged(tmp_path, "xml", OLD_XML.replace("/a.wav", "/A.wav"))
    assert [track.get("TrackID") for track in root.find("COLLECTION")] == ["7", "8", "9"]


@pytest.mark.parametrize("rate", [44100, 48000])
def test_a_resampled_track_keeps_its_end(rate):
    assert mixdown._stereo(open_audio(np.ones(44100), 44100), rate).read().shape == (rate, 2)


@pytest.mark.parametrize(
    ("suffix", "stated"), [("wav", 0), ("wav", 0xFFFFFFFF), ("wav", None), ("aiff", None)]
)
def test_a_tag_never_goes_into_the_audio(tmp_path, suffix, stated):
    soundfile.write(path := tmp_path / f"a.{suffix}", np.sin(np.arange(2 * RATE) / 9), RATE)
    data = bytearray(path.read_bytes())
    if stated is None:
        del data[-RATE:]
    else:
        data[4:8], data[40:44] = (min(n, 0xFFFFFFFF).to_bytes(4, "little") for n in (stated + 36, stated))
    path.write_bytes(data)
    with pytest.raises(dawsync.DawsyncError, match=f"a.{suffix}: its header or tags are damaged"):
        serato.write_tagged(replace(TRACK, path=path), path, force=True)
    assert path.read_bytes() == data
