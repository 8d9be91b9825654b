"""`dawsync dj`, from audio to what the DJ programs' readers find."""

import csv
from pathlib import Path

import mutagen
import numpy as np
import pytest
import soundfile
from pyrekordbox.rbxml import RekordboxXml
from serato_tools.track_beatgrid import TrackBeatgrid
from traktor_nml_utils import TraktorCollection

from dawsync.render import band
from tests.formats.dj.crate import write_audio
from tests.music import assert_same_times, play, steady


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


def files_here():
    return {path: path.read_bytes() for path in Path().glob("[!.]*/**/*") if path.is_file()}


@pytest.fixture
def crate(run):
    for name, bpm in (("new", 110), ("old", 100)):
        Path("crate", name).mkdir(parents=True)
        write_audio(Path("crate", name, "01.flac"), play(steady(bpm, 10), rate=22050), 22050)
    Path("crate/list.m3u").write_text("new/01.flac\n")
    return files_here()


@pytest.mark.parametrize(
    "arguments",
    [
        ["crate", "--serato", "crate/old"],
        ["crate", "--serato", "crate/old", "-o", "crate/first.xml"],
        ["crate/list.m3u", "-o", "crate/list.m3u"],
    ],
)
def test_no_input_is_written_over(crate, refused, arguments):
    assert "also an input" in refused("dj", *arguments, "--force")
    assert files_here() == crate


def test_a_dry_run_lists_the_changes_and_makes_none(crate, run):
    said = run("dj", "crate", "-j", 1, "--dry-run", "--serato-in-place", "-o", "crate/a.nml")
    assert "a.nml: " in said.out and "01.flac: new grid at 110.00 BPM, 3 cues added, key tag Am" in said.out
    run("dj", "crate", "-j", 1, "--dry-run", "--serato", "crate/copies")
    assert files_here() == crate and not Path("crate/copies").exists()
    run("dj", "crate", "-j", 1, "--serato-in-place")
    assert run("dj", "crate", "-j", 1, "--dry-run", "--serato-in-place").out.count("no change") == 2


def test_a_file_that_takes_no_tags_is_named_and_the_rest_go_on(crate, run):
    before = write_audio(Path("crate/a.ogg"), play(steady(124, 10), rate=22050), 22050).read_bytes()
    said = run("dj", "crate", "-j", 1, "--serato-in-place", status=1).err
    assert "a.ogg: Serato's tags go into" in said and "2 tracks" in said
    assert Path("crate/a.ogg").read_bytes() == before
    assert mutagen.File("crate/old/01.flac")["BPM"] == ["100"]
