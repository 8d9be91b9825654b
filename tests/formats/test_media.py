"""The audio in projects: decoded copies, and the stems of a take."""

import gzip
import io
import os
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import rpp
import soundfile
import soxr

from dawsync import DawsyncError, formats
from dawsync.audio.source import open_audio
from dawsync.audio.stems import sum_of
from tests.audio.test_containers import VIDEOS, burst_time, make
from tests.audio.test_metadata import encode
from tests.music import RATE, analysis_of, assert_same_times, steady

pytestmark = pytest.mark.filterwarnings("ignore:.*experimental")


def tracks_in(path):
    """Each audio track's name, with the samples and the rate of its file."""
    path = Path(path)
    if path.suffix == ".rpp":
        tracks = rpp.loads(path.read_text("utf-8")).findall("TRACK")
        return {t.find("NAME")[1]: soundfile.read(path.parent / t.find(".//FILE")[1]) for t in tracks}
    if path.suffix == ".als":
        tracks = ElementTree.fromstring(gzip.decompress(path.read_bytes())).iter("AudioTrack")
        pairs = ([t.find(f".//{tag}").get("Value") for tag in ("UserName", "RelativePath")] for t in tracks)
        return {name: soundfile.read(path.parent / file) for name, file in pairs}
    with zipfile.ZipFile(path) as archive:
        clips = ElementTree.fromstring(archive.read("project.xml")).iterfind(".//Clip[@name]")
        return {
            c.get("name"): soundfile.read(io.BytesIO(archive.read(c.find(".//File").get("path"))))
            for c in clips
        }


@pytest.fixture
def song(tmp_path):
    square = np.sign(np.sin(np.arange(round(5.5 * RATE)) / 50)) * 0.99  # which decodes to over full scale
    soundfile.write(tmp_path / "song.mp3", square, RATE)
    return analysis_of(steady(120, 5), path=tmp_path / "song.mp3")


@pytest.mark.parametrize("suffix", [".rpp", ".als", ".dawproject"])
def test_a_project_plays_the_very_samples_that_were_analysed(song, tmp_path, suffix):
    foreseen = formats.files_written(song, project := tmp_path / f"a{suffix}")
    assert formats.write(song, project) == foreseen
    assert {*foreseen, song.recording.path} == set(tmp_path.iterdir())
    samples, _ = tracks_in(project)["song"]
    np.testing.assert_allclose(samples, open_audio(song.recording.path).read()[:, 0], atol=1e-6)
    assert samples.max() > 1


def test_a_decoded_wav_is_used_again_and_never_replaces_a_file(song, tmp_path):
    soundfile.write(users := tmp_path / "song-decoded.wav", np.zeros(RATE), RATE)
    before, project = users.read_bytes(), tmp_path / "a.rpp"
    assert formats.write(song, project, force=True)[1:] == [tmp_path / "song-decoded-2.wav"]
    assert formats.write(song, project, force=True) == [project]
    assert 'FILE "song-decoded-2.wav"' in project.read_text() and users.read_bytes() == before


def test_without_decoding(song, tmp_path):
    assert formats.write(song, project := tmp_path / "a.rpp", decode=False) == [project]
    assert "<SOURCE MP3" in project.read_text()


def test_a_project_that_fails_leaves_no_wav(song, tmp_path, monkeypatch):
    def fill_the_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("dawsync.formats.reaper.write_text", fill_the_disk)
    with pytest.raises(DawsyncError, match="is full"):
        song.export(tmp_path / "a.rpp")
    assert os.listdir(tmp_path) == ["song.mp3"]


@pytest.fixture
def stems(run, take):
    """The take, parted in time, so that no stem has all its beats."""
    early = take.audio * (np.arange(len(take.audio)) < 8 * RATE)
    soundfile.write("early.flac", early[: 9 * RATE], RATE, "PCM_24")
    soundfile.write(
        "late.wav", soxr.resample(take.audio - early, RATE, 48000)[:, None] * [1, 1], 48000, "FLOAT"
    )
    encode("count.m4a", np.zeros(RATE // 4, np.float32), "aac", "mono")
    return ["early.flac", "late.wav", "count.m4a"]


def test_the_sum_is_the_take_in_any_order(stems, take):
    total = sum_of(stems).read()
    np.testing.assert_array_equal(total, sum_of(stems[::-1]).read())
    np.testing.assert_allclose(total, soxr.resample(take.audio, RATE, 48000)[:, None] * [1, 1], atol=1e-3)


@pytest.mark.parametrize("suffix", [".rpp", ".als", ".dawproject"])
def test_a_track_for_each_stem(run, stems, suffix):
    assert "3 stems" in run("export", *stems, "-o", f"band{suffix}").err
    tracks = tracks_in(f"band{suffix}")
    assert list(tracks) == ["early", "late", "count"]
    for (samples, rate), stem in zip(tracks.values(), map(open_audio, stems), strict=True):
        np.testing.assert_allclose(samples.reshape(len(samples), -1), stem.read(), atol=1e-6)
        assert rate == stem.sample_rate


def test_the_map_is_that_of_the_sum_and_each_item_has_its_own_length(run, stems, take):
    run("export", *stems, "-o", "a.beats")
    assert_same_times(np.loadtxt("a.beats")[:, 0], take.analysis.beats, 0.003)
    run("export", *stems, "-o", "a.rpp", "--no-lead-in")
    lengths = [float(line[1]) for line in rpp.loads(Path("a.rpp").read_text()).findall(".//LENGTH")]
    # The count ends before bar 1, so its track is empty.
    assert lengths == pytest.approx(np.array([9, take.analysis.duration]) - take.beats[0], abs=0.01)


def test_stems_whose_timecodes_differ_are_named(run, take):
    for name, start in (("a.wav", 3600), ("b.wav", 3602)):
        encode(
            name, take.audio / 2, "pcm_s16le", "mono", {"write_bext": "1"}, time_reference=str(start * RATE)
        )
    assert "b.wav: its timecode is 2.000 s after" in run("export", "a.wav", "b.wav", "-o", "a.mid").err


@pytest.mark.parametrize(("duration", "burst"), [(4.5, 1.5), (4.0, 1.0)])
def test_a_video_is_decoded_in_the_time_of_its_analysis(tmp_path, duration, burst):
    """The first release left out the time before a video's sound, and its analyses still must fit."""
    video = make(tmp_path / "gig.mov", *VIDEOS["mov"], late=0.5)
    analysis_of(np.arange(0, duration - 0.9, 0.5), path=video).export(tmp_path / "a.rpp")
    assert burst_time(tmp_path / "gig-decoded.wav") == pytest.approx(burst, abs=0.001)
