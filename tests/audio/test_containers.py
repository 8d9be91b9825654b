"""Videos, recorders' formats and broken downloads, all made by FFmpeg's libraries."""

import struct
import warnings
from fractions import Fraction

import av
import numpy as np
import pytest

from dawsync import DawsyncError, DawsyncWarning
from dawsync.audio.source import is_audio, open_audio
from dawsync.library.walk import audio_files

RATE, SECONDS, BURST = 48000, 4, 1.0
SOUND = np.random.default_rng(0).uniform(-0.02, 0.02, SECONDS * RATE).astype(np.float32)
SOUND[round(BURST * RATE) :][:480] = 0.8 * np.sin(np.arange(480) / 4)
# The suffix, with the codecs of the sound and of the picture.
VIDEOS = {
    "mov": ("pcm_s16le", "mpeg4"),
    "mp4": ("aac", "mpeg4"),
    "mkv": ("flac", "mpeg4"),
    "mts": ("ac3", "mpeg2video"),
    "ts": ("aac", "mpeg2video"),
    "mpg": ("mp2", "mpeg2video"),
    "flv": ("aac", "flv"),
    "wmv": ("wmav2", "wmv2"),
    "avi": ("pcm_s16le", "mpeg4"),
    "mxf": ("pcm_s16le", "mpeg2video"),
}
AUDIO = {"webm": "libopus", "opus": "libopus", "wma": "wmav2", "aac": "aac", "ac3": "ac3", "mp2": "mp2"}
AUDIO |= {"mp3": "libmp3lame", "wv": "wavpack", "m4a": "aac"}


def make(path, codec, picture=None, late=0.0, dropout=0.0, tracks=1):
    """The sound starts `late`, and `dropout` seconds of it are missing before the burst."""
    with av.open(str(path), "w", options={"movflags": "faststart"}) as file:
        packets = []
        video = picture and file.add_stream(picture, 25, width=64, height=64)
        sounds = [file.add_stream(codec, RATE, layout="stereo", bit_rate=128000) for _ in range(tracks)]
        for index in range(25 * SECONDS + 20 if video else 0):
            frame = av.VideoFrame.from_ndarray(np.zeros((96, 64), np.uint8), "yuv420p")
            frame.pts = index
            packets += video.encode(frame)
        for stream in sounds:
            frame = av.AudioFrame.from_ndarray(np.stack([SOUND, SOUND]), "fltp", "stereo")
            frame.sample_rate, frame.time_base, frame.pts = RATE, Fraction(1, RATE), round(late * RATE)
            coded = stream.encode(frame) + stream.encode(None)
            packets += [p for p in coded if not 0.3 < p.pts * p.time_base < 0.3 + dropout]
        packets += video.encode(None) if video else []
        file.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def burst_time(path):
    with warnings.catch_warnings(action="error"):
        return np.argmax(np.abs(open_audio(path).read()[:, 0]) > 0.3) / RATE


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("containers")
    kinds = VIDEOS | {suffix: (codec,) for suffix, codec in AUDIO.items()}
    return {suffix: make(folder / f"a.{suffix}", *codecs) for suffix, codecs in kinds.items()}


@pytest.mark.parametrize("suffix", VIDEOS)
def test_a_whole_video_is_read_in_its_own_time_without_a_word(files, suffix):
    assert burst_time(files[suffix]) == pytest.approx(BURST, abs=0.002)


@pytest.mark.parametrize("suffix", [suffix for suffix in VIDEOS if suffix not in ("avi", "mxf")])
def test_sound_that_starts_late(tmp_path, suffix):
    late = make(tmp_path / f"a.{suffix}", *VIDEOS[suffix], late=0.5)
    assert burst_time(late) == pytest.approx(BURST + 0.5, abs=0.002)


def test_sound_that_drops_out(tmp_path):
    assert burst_time(make(tmp_path / "a.mts", *VIDEOS["mts"], dropout=0.3)) == pytest.approx(
        BURST, abs=0.002
    )


@pytest.mark.parametrize("suffix", AUDIO)
def test_whole_audio_gets_no_message(files, suffix):
    assert burst_time(files[suffix]) == pytest.approx(BURST, abs=0.05)


@pytest.mark.parametrize("rest", ["missing", "zeros"])
@pytest.mark.parametrize("suffix", [*VIDEOS, *AUDIO])
def test_a_broken_download_gets_its_message(files, tmp_path, suffix, rest):
    if (suffix, rest) == ("mov", "zeros"):
        rest = "missing"  # in uncompressed sound, zeros are silence
    data = files[suffix].read_bytes()
    kept = data[: len(data) * 3 // 4 + 77]
    (path := tmp_path / f"a.{suffix}").write_bytes(kept.ljust(len(data), b"\0") if rest == "zeros" else kept)
    with pytest.warns(DawsyncWarning, match="cut off|damaged"):
        assert len(open_audio(path).read()) > RATE


def test_a_scan_takes_what_analyze_takes_and_nothing_else(files, tmp_path):
    wanted = []
    for index, path in enumerate(files.values()):
        wanted += [tmp_path / path.name, tmp_path / f"{index}.dat"]
        for copy in wanted[-2:]:
            copy.write_bytes(path.read_bytes())
    others = {
        "code.ts": b"let a = 1",
        "notes.txt": "\ufeffhi".encode("utf-16-le"),
        "a.jpg": b"\xff\xd8\xff\xe0",
    }
    others |= {"a.webp": b"RIFF\4\0\0\0WEBP", "empty": b"", "a.zip": b"PK\3\4" + files["mp3"].read_bytes()}
    for name, data in others.items():
        (tmp_path / name).write_bytes(data)
    assert audio_files([tmp_path]) == sorted(wanted)
    assert is_audio("gone.mp3") and not is_audio("gone.json")


def test_a_video_without_sound_or_with_two_tracks(tmp_path):
    with pytest.raises(DawsyncError, match="has no sound"):
        open_audio(make(tmp_path / "a.mp4", *VIDEOS["mp4"], tracks=0))
    with pytest.warns(DawsyncWarning, match="2 sound tracks; using the first"):
        open_audio(make(tmp_path / "a.mxf", *VIDEOS["mxf"], tracks=2)).read()


def test_a_stated_length_over_the_limit_is_refused_on_opening(files, tmp_path):
    data = bytearray(files["webm"].read_bytes())
    struct.pack_into(">d", data, data.index(b"\x44\x89\x88") + 3, 25 * 3600e3)
    (tmp_path / "a.webm").write_bytes(data)
    size = 25 * 3600 * 2000
    with open(tmp_path / "a.wav", "wb") as file:
        file.write(struct.pack("<4sI8sIHHIIHH", b"RIFF", size + 36, b"WAVEfmt ", 16, 1, 1, 2000, 2000, 1, 8))
        file.write(struct.pack("<4sI", b"data", size))
        file.truncate(44 + size)
    for name in ("a.webm", "a.wav"):
        with pytest.raises(DawsyncError, match="longer than 24 hours"):
            open_audio(tmp_path / name)


def test_a_chain_of_oggs_is_read_to_its_end(files, tmp_path):
    (tmp_path / "radio.opus").write_bytes(
        files["opus"].read_bytes() + make(tmp_path / "b.opus", "libopus").read_bytes()
    )
    assert len(open_audio(tmp_path / "radio.opus").read()) == pytest.approx(2 * len(SOUND), rel=0.01)
