from dataclasses import replace

import numpy as np
import pytest
import soundfile
from mutagen import id3, mp4

from dawsync.audio.source import open_audio
from dawsync.formats.dj import rekordbox, serato, traktor
from dawsync.formats.dj.settings import Settings
from dawsync.timeline.track import Priming
from tests.formats.dj.crate import RATE, TRACK, track_of, write_audio

DELAY = 1105


def offsets(path):
    """In samples: Traktor's, rekordbox's and Serato's."""
    track = track_of(path)
    return [round(program.offset(track) * track.sample_rate) for program in (traktor, rekordbox, serato)]


def from_lame(path, rate=RATE):
    """libsndfile has LAME write the header."""
    soundfile.write(path, np.pad(np.full((200, 2), 0.5), ((rate // 4, rate // 4), (0, 0))), rate)
    return path


@pytest.mark.parametrize(("rate", "frame"), [(48000, 1152), (44100, 1152), (32000, 1152), (22050, 576)])
def test_each_kind_of_mp3_at_each_rate(tmp_path, rate, frame):
    assert offsets(from_lame(tmp_path / "lame.mp3", rate)) == [frame + DELAY, frame + DELAY, DELAY]
    assert offsets(write_audio(tmp_path / "ffmpeg.mp3", rate=rate)) == [frame + DELAY, DELAY, DELAY]
    assert offsets(write_audio(tmp_path / "bare.mp3", rate=rate, write_xing="0")) == [0, 0, -frame]


@pytest.mark.parametrize("tail", [b"", bytes(500)], ids=["libsndfile", "FFmpeg"])
@pytest.mark.parametrize(
    "header",
    [bytes(36), b"GOGO", b"LAME3.100" + bytes(12) + b"\x48\0"],
    ids=["none", "other", "longer delay"],
)
def test_the_same_sound_keeps_its_place_whatever_the_header_and_the_decoder(tmp_path, header, tail):
    def place_in_traktor(path):
        return np.argmax(open_audio(path).read()[:, 0] > 0.25) + offsets(path)[0]

    data = from_lame(tmp_path / "a.mp3").read_bytes()
    start = data.index(b"LAME")
    (tmp_path / "b.mp3").write_bytes(data[:start] + header + data[start + len(header) :] + tail)
    assert place_in_traktor(tmp_path / "b.mp3") == place_in_traktor(tmp_path / "a.mp3")


def test_a_large_tag_hides_no_header(tmp_path):
    (tags := id3.ID3()).add(id3.APIC(data=bytes(100_000)))
    tags.save(path := from_lame(tmp_path / "a.mp3"))
    assert offsets(path)[0] == 1152 + DELAY


def test_m4a_priming_comes_from_the_edit_list_or_from_itunes(tmp_path):
    assert offsets(write_audio(tmp_path / "a.m4a")) == [0, 1024, 0]
    assert offsets(write_audio(tmp_path / "b.m4a", use_editlist="0")) == [0, 0, 0]
    file = mp4.MP4(tmp_path / "b.m4a")
    file["----:com.apple.iTunes:iTunSMPB"] = [b" 00000000 00000840 000001CA 0000000000005000"]
    file.save()
    assert offsets(tmp_path / "b.m4a") == [0, 2112, 0]


@pytest.mark.parametrize(("name", "codec"), [("a.wav", None), ("a.flac", None), ("a.m4a", "alac")])
def test_lossless_files_have_no_offset(tmp_path, name, codec):
    assert offsets(write_audio(tmp_path / name, codec=codec)) == [0, 0, 0]


def test_the_user_overrules_each_kind_alone():
    settings = Settings(mp3_offset_ms=-5, m4a_offset_ms=48)
    tracks = [replace(TRACK, priming=Priming(codec, 1152, DELAY)) for codec in ("mp3", "aac", "")]
    times = [settings.on_timeline(track, traktor.offset).cues[0].time for track in tracks]
    assert times == pytest.approx([0.495, 0.548, 0.5])


@pytest.mark.parametrize("stray", [bytes(300), b"stray" * 30], ids=["zeros", "text"])
def test_stray_bytes_before_the_first_frame_move_nothing(tmp_path, stray):
    (tmp_path / "b.mp3").write_bytes(stray + from_lame(tmp_path / "a.mp3").read_bytes())
    serato.plan_tagging(track_of(tmp_path / "b.mp3"), Settings())
    a, b = (
        np.argmax(open_audio(path).read()[:, 0] > 0.25) + np.array(offsets(path))
        for path in (tmp_path / "a.mp3", tmp_path / "b.mp3")
    )
    assert a.tolist() == b.tolist()
