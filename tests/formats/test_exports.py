"""Each export is read back by a reader that we did not write."""

import csv
import gzip
import io
import shutil
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import jams
import mir_eval
import numpy as np
import pretty_midi
import pytest
import rpp
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from dawsync import DawsyncError, DawsyncWarning, Note
from tests.music import RATE, analysis_of, assert_same_times, changing_meters, errors

METERS = ["4/4"] * 6 + ["2/4"] + ["3/4"] * 4 + ["6/8"] * 4 + ["7/8"] * 2 + ["4/4"] * 3
NAME = "=Café 東京 & <b> 'x' %20 #1"
NOTES = (Note(1.5, 2.25, 60, 90), Note(2.0, 9.0, 64, 40))
WITHIN = 0.0081


@pytest.fixture
def song(tmp_path):
    beats, positions, quarters = changing_meters(METERS)
    soundfile.write(
        path := tmp_path / f"{NAME}.flac", np.linspace(0, 0.5, round((beats[-1] + 1) * RATE)), RATE
    )
    return analysis_of(
        beats, positions, quarters, path, onsets=beats[:5], key="F# minor", slices=beats[[0, 3]]
    )


def written(song, tmp_path, suffix, **options):
    song.export(path := tmp_path / f"out{suffix}", **options)
    return path


def bar_lines(tempos, meters):
    """Seconds of the bar lines after the first, from (quarter, BPM) and (quarter, quarters a bar)."""
    lines = [0.0]
    for _ in METERS:
        lines.append(lines[-1] + [length for start, length in meters if start <= lines[-1] + 1e-6][-1])
    quarters, bpms = np.array([*tempos, (1e4, 1)]).T
    return np.interp(lines[1:], quarters, np.append(0, np.cumsum(np.diff(quarters) * 60 / bpms[:-1])))


def test_midi(song, tmp_path):
    midi = pretty_midi.PrettyMIDI(str(written(song, tmp_path, ".mid")))
    assert_same_times(midi.get_downbeats()[1:], song.downbeats, WITHIN)
    signatures = [f"{s.numerator}/{s.denominator}" for s in midi.time_signature_changes]
    assert signatures == ["3/4", "4/4", "2/4", "3/4", "6/8", "7/8", "4/4"]
    clicks = [note.start for note in midi.instruments[0].notes]
    assert_same_times(clicks, [0, *song.beats], WITHIN)


def test_midi_without_a_lead_in(song, tmp_path):
    midi = pretty_midi.PrettyMIDI(str(written(song, tmp_path, ".mid", lead_in=False)))
    assert_same_times(midi.get_downbeats(), song.downbeats - song.downbeats[0], WITHIN)


def test_midi_does_not_drift_over_hours(tmp_path):
    beats = np.arange(10000) * 60 / 87.0123
    midi = pretty_midi.PrettyMIDI(str(written(analysis_of(beats), tmp_path, ".mid")))
    assert midi.instruments[0].notes[-1].start == pytest.approx(beats[-1], abs=0.001)


@given(
    st.lists(st.tuples(st.floats(0, 200), st.floats(0.002, 30), st.integers(60, 62)), min_size=1, max_size=40)
)
def test_midi_notes_are_exact_and_none_is_lost_or_stuck(tmp_path_factory, rows):
    notes = [Note(start, start + length, pitch, 70) for start, length, pitch in rows]
    song = analysis_of(*changing_meters(["4/4"] * 120), tolerance_ms=0.5).with_notes(notes)
    midi = pretty_midi.PrettyMIDI(str(written(song, tmp_path_factory.mktemp("notes"), ".mid")))
    assert len(midi.get_tempo_changes()[0]) > 300
    for pitch in {note.pitch for note in notes}:
        ours, theirs = (
            [n for n in source if n.pitch == pitch] for source in (notes, midi.instruments[0].notes)
        )
        assert len(theirs) == len(ours)
        assert np.abs(errors([n.start for n in theirs], [n.start for n in ours])).max() < 0.001
        assert max(n.end for n in theirs) == pytest.approx(max(n.end for n in ours), abs=0.001 * len(ours))


def test_reaper(song, tmp_path):
    project = rpp.loads(written(replace(song, notes=NOTES), tmp_path, ".rpp").read_text("utf-8"))
    points = [[float(word) for word in point[1:]] for point in project.findall(".//PT")]
    times, bpms = np.array([point[:2] for point in points]).T
    quarters = np.append(0, np.cumsum(np.diff(times) * bpms[:-1] / 60))
    meters = [
        (q, 4 * (p[3] % 65536) / (p[3] // 65536)) for q, p in zip(quarters, points, strict=True) if p[3:]
    ]
    assert_same_times(bar_lines(zip(quarters, bpms, strict=True), meters), song.downbeats, WITHIN)
    assert project.find(".//FILE")[1] == f"{NAME}.flac"
    assert project.find(".//NAME")[1] == NAME
    assert project.find(".//BEAT")[1] == "0"
    assert [float(marker[2]) for marker in project.findall("MARKER")] == pytest.approx(song.slices)
    events = project.findall(".//E")
    ticks = np.cumsum([int(event[1]) for event in events])
    assert_same_times(song.tempo_map.seconds_at(ticks[:4] / 960), [1.5, 2, 2.25, 9], 0.001)
    assert events[0][2:] == ["90", "3c", "5a"]


def test_reaper_quotes_and_refuses_what_it_cannot_store(song, tmp_path):
    def named(name):
        return replace(
            song, recording=replace(song.recording, path=shutil.copy(song.recording.path, tmp_path / name))
        )

    project = rpp.loads(written(named("12\" it's.flac"), tmp_path, ".rpp").read_text("utf-8"))
    assert project.find(".//FILE")[1] == "12\" it's.flac"
    with pytest.raises(DawsyncError, match="rename it"):
        named("a\n>b.flac").export(tmp_path / "other.rpp")
    assert not (tmp_path / "other.rpp").exists()


def test_dawproject(song, tmp_path):
    with zipfile.ZipFile(written(replace(song, notes=NOTES), tmp_path, ".dawproject")) as archive:
        project = ElementTree.fromstring(archive.read("project.xml"))
        audio, _ = soundfile.read(io.BytesIO(archive.read(project.find(".//File").get("path"))))
        assert ElementTree.fromstring(archive.read("metadata.xml")).findtext("Title") == NAME

    def rows(tag, *names):
        return np.array([[float(element.get(name)) for name in names] for element in project.iter(tag)])

    meters = [(q, 4 * n / d) for q, n, d in rows("TimeSignaturePoint", "time", "numerator", "denominator")]
    assert_same_times(bar_lines(rows("RealPoint", "time", "value"), meters), song.downbeats, WITHIN)
    quarters, seconds = rows("Warp", "time", "contentTime").T
    assert_same_times(song.tempo_map.seconds_at(quarters), seconds, 1e-6)
    assert_same_times(song.tempo_map.seconds_at(rows("Note", "time")[:, 0]), [1.5, 2], 0.001)
    assert_same_times(song.tempo_map.seconds_at(rows("Marker", "time")[:, 0]), song.slices, 1e-6)
    np.testing.assert_array_equal(audio, soundfile.read(song.recording.path)[0])
    ids = {element.get("id") for element in project.iter()}
    assert {e.get(name) for e in project.iter() for name in ("track", "parameter", "destination")} <= ids


def test_live_set(song, tmp_path):
    with pytest.warns(DawsyncWarning, match="experimental"):
        root = ElementTree.fromstring(gzip.decompress(written(song, tmp_path, ".als").read_bytes()))

    def envelope(name):
        target = root.find(f".//MainTrack//Mixer/{name}/AutomationTarget").get("Id")
        (found,) = (
            e for e in root.iter("AutomationEnvelope") if e.find(".//PointeeId").get("Value") == target
        )
        return [(max(float(e.get("Time")), 0), float(e.get("Value"))) for e in found.find(".//Events")]

    tempos = envelope("Tempo")
    assert all(a[1] == b[1] for a, b in zip(tempos[::2], tempos[1::2], strict=False))  # steps, not ramps
    meters = [
        (quarter, 4 * (code % 99 + 1) / 2 ** (code // 99)) for quarter, code in envelope("TimeSignature")
    ]
    assert_same_times(bar_lines(tempos[::2], meters), song.downbeats, WITHIN)
    for marker in root.iter("WarpMarker"):
        assert song.tempo_map.seconds_at(float(marker.get("BeatTime"))) == pytest.approx(
            float(marker.get("SecTime"))
        )
    assert root.find(".//FileRef/RelativePath").get("Value") == f"{NAME}.flac"
    assert int(root.find(".//NextPointeeId").get("Value")) > max(int(e.get("Id", 0)) for e in root.iter())


def test_jams(song, tmp_path):
    document = jams.load(str(written(replace(song, notes=NOTES), tmp_path, ".jams")), validate=True)
    data = {annotation.namespace: list(annotation.data) for annotation in document.annotations}
    assert_same_times([row.time for row in data["beat"] if row.value == 1], song.downbeats, 1e-9)
    assert [(row.time, row.duration, row.value) for row in data["note_midi"]] == [(1.5, 0.75, 60), (2, 7, 64)]
    assert (data["key_mode"][0].value, document.file_metadata.title) == ("F#:minor", NAME)


def test_text_formats(song, tmp_path):
    times, positions = mir_eval.io.load_labeled_events(written(song, tmp_path, ".beats"))
    assert_same_times(times[np.array(positions) == "1"], song.downbeats, 1e-6)
    assert_same_times(mir_eval.io.load_events(written(song, tmp_path, ".onsets")), song.onsets, 1e-6)
    starts, _, labels = mir_eval.io.load_delimited(written(song, tmp_path, ".txt"), [float, float, str], "\t")
    assert starts[labels.index("8.1")] == pytest.approx(song.downbeats[7])
    assert starts[labels.index("Slice 2")] == pytest.approx(song.slices[1])
    with open(written(song, tmp_path, ".csv")) as file:
        rows = [row for row in csv.DictReader(file) if row["beat"] == "1"]
    assert [f"{row['numerator']}/{row['denominator']}" for row in rows] == METERS
    assert_same_times([float(row["time"]) for row in rows], song.downbeats, 1e-6)


def test_a_failed_export_leaves_the_old_file_and_nothing_else(song, tmp_path, monkeypatch):
    def fill_the_disk(self, name, data):
        raise OSError(28, "No space left on device")

    (tmp_path / "old.dawproject").write_text("precious")
    monkeypatch.setattr(zipfile.ZipFile, "writestr", fill_the_disk)
    with pytest.raises(DawsyncError, match="old.dawproject: cannot be written: the disk at .* is full"):
        song.export(tmp_path / "old.dawproject", force=True)
    assert (tmp_path / "old.dawproject").read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 2


def test_drums_get_their_own_track_and_bends_are_kept(song, tmp_path):
    song = replace(song, notes=(Note(1.5, 2.5, 60, 90, bend=(0, 50)), Note(2.0, 2.1, 36, 100, drum=True)))
    tracks = rpp.loads(written(song, tmp_path, ".rpp").read_text("utf-8")).findall("TRACK")[1:]
    statuses = {track.find("NAME")[1]: {event[2] for event in track.findall(".//E")} for track in tracks}
    assert statuses == {"Notes": {"90", "80", "e0", "b0"}, "Drums": {"99", "89", "b0"}}
    with zipfile.ZipFile(written(song, tmp_path, ".dawproject")) as archive:
        bent, hit = ElementTree.fromstring(archive.read("project.xml")).iter("Note")
    assert [point.get("value") for point in bent.iter("RealPoint")] == ["0", "0.5"]
    assert (bent.get("channel"), hit.get("channel")) == ("0", "9")
