"""What a source carries is read back from what we write by FFmpeg, mutagen and libsndfile."""

import pickle
import struct
import warnings

import av
import mutagen
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from mutagen import id3

import dawsync
from dawsync import DawsyncWarning
from dawsync.audio import write
from dawsync.audio.metadata import read_metadata, speakers
from dawsync.audio.metadata.broadcast import smpte_seconds
from dawsync.audio.source import open_audio
from tests.music import RATE

TIMECODE = 2**32 - 100  # so that a shift carries into the high half
IXML = (
    b"<BWFXML><SCENE>7 &amp; 8</SCENE><SPEED><TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>0"
    b"</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI><TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>%d"
    b"</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO></SPEED></BWFXML>" % TIMECODE
)
TITLE = "Café 東京"
NOISE = np.random.default_rng(0).uniform(-0.5, 0.5, (4411, 6)).astype(np.float32)


def encode(path, samples, codec, layout, options=None, **tags):
    with av.open(str(path), "w", options=options or {}) as file:
        file.metadata.update(tags)
        stream = file.add_stream(codec, RATE, layout=layout)
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", layout)
        frame.sample_rate, frame.pts = RATE, 0
        file.mux(stream.encode(frame) + stream.encode(None))
    return path


def append_chunk(path, name, data):
    whole = bytearray(path.read_bytes() + name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2))
    struct.pack_into("<I", whole, 4, len(whole) - 8)
    path.write_bytes(whole)


def recorded(path, samples=NOISE, layout="5.1(side)"):
    """As from a field recorder."""
    tags = {"time_reference": str(TIMECODE), "description": "Take 3", "title": TITLE}
    encode(path, samples, "pcm_s24le", layout, {"write_bext": "1"}, **tags)
    append_chunk(path, b"iXML", IXML)
    return path


def probe(path):
    with av.open(str(path)) as file:
        return {name.lower(): value for name, value in file.metadata.items()}, file.streams.audio[
            0
        ].layout.name


def copied(source, name):
    """The copy, which must have the same samples, and what was said."""
    audio, target = open_audio(source), source.with_name(name)
    with warnings.catch_warnings(record=True, action="always") as said:
        write.write_like(audio, target, audio.blocks(), force=False)
        np.testing.assert_allclose(open_audio(target).read(), audio.read(), atol=2e-7)
    return target, " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize("is_long", [False, True])
def test_a_wav_keeps_everything(tmp_path, monkeypatch, is_long):
    if is_long:
        monkeypatch.setattr(write, "_LONG_WAV_BYTES", 0)
    copy, said = copied(recorded(tmp_path / "a.wav"), "b.wav")
    tags, layout = probe(copy)
    assert (tags["time_reference"], tags["comment"], tags["title"]) == (str(TIMECODE), "Take 3", TITLE)
    assert (layout, said, soundfile.info(copy).format) == ("5.1(side)", "", "RF64" if is_long else "WAVEX")
    assert IXML in copy.read_bytes()


@pytest.mark.parametrize(("suffix", "holds_ixml"), [("flac", False), ("aiff", True), ("caf", False)])
def test_other_formats_keep_what_they_can_and_name_the_rest(tmp_path, suffix, holds_ixml):
    copy, said = copied(recorded(tmp_path / "a.wav"), f"b.{suffix}")
    tags, layout = probe(copy)
    assert (tags["title"], layout) == (TITLE, "5.1(side)")
    assert "timecode" in said and ("iXML" in said) != holds_ixml and "tags" not in said
    tags, layout = probe(copied(copy, "back.wav")[0])
    assert (tags["time_reference"], tags["title"], layout) == (str(TIMECODE), TITLE, "5.1(side)")


def test_w64_holds_nothing_and_says_so(tmp_path):
    _, said = copied(recorded(tmp_path / "a.wav"), "b.w64")
    assert "timecode, BWF description, iXML, speaker layout or tags" in said


def test_a_plain_file_gains_nothing(tmp_path):
    soundfile.write(source := tmp_path / "a.wav", NOISE[:, :1], RATE, "PCM_24")
    copy, said = copied(source, "b.wav")
    assert (copy.read_bytes(), said) == (source.read_bytes(), "")


@pytest.mark.parametrize("suffix", ["wav", "flac", "aiff"])
@pytest.mark.parametrize(("name", "codec"), [("a.mp3", "libmp3lame"), ("a.m4a", "alac"), ("a.flac", "flac")])
def test_tags_cross_formats_but_not_those_of_the_encoding(tmp_path, name, codec, suffix):
    wanted = {"title": TITLE, "artist": "A & B", "album_artist": "C", "date": "1999", "track": "3"}
    source = encode(tmp_path / name, NOISE[:, 0] / 2, codec, "mono", **wanted, REPLAYGAIN_TRACK_GAIN="-3 dB")
    tags, _ = probe(copied(source, f"b.{suffix}")[0])
    if suffix == "wav":  # whose INFO list, which FFmpeg prefers, has no album artist
        tags["album_artist"] = str(mutagen.File(tmp_path / "b.wav")["TPE2"])
    assert wanted.items() <= tags.items()
    assert not {"replaygain_track_gain", "major_brand"} & set(tags)


def test_the_cover_and_other_frames(tmp_path):
    tag = id3.ID3(source := encode(tmp_path / "a.mp3", NOISE[:, 0] / 2, "libmp3lame", "mono"))
    tag.add(id3.APIC(mime="image/png", type=3, data=b"picture"))
    tag.add(id3.POPM(email="me", rating=200))
    tag.save()
    assert pickle.loads(pickle.dumps(metadata := read_metadata(open_audio(source)))) == metadata
    wav = mutagen.File(copied(source, "b.wav")[0])
    assert (wav["APIC:"].data, wav["POPM:me"].rating) == (b"picture", 200)
    flac, said = copied(source, "b.flac")
    assert mutagen.File(flac).pictures[0].data == b"picture" and "POPM" in said


def test_ogg_surround_is_put_in_the_order_of_a_wav(tmp_path):
    levels = np.array([1, 2, 3, 4, 5, 6]) / 10  # left, centre, right, the rear pair, and the LFE
    soundfile.write(tmp_path / "a.ogg", np.sin(np.arange(RATE) / 90)[:, None] * levels, RATE)
    copy, _ = copied(tmp_path / "a.ogg", "b.wav")
    assert soundfile.read(copy)[0].std(axis=0).argsort().argsort().tolist() == [0, 2, 1, 5, 3, 4]
    assert probe(copy)[1] == "5.1"


def test_a_layout_that_no_longer_fits_is_named(tmp_path):
    audio = open_audio(recorded(tmp_path / "a.wav"))
    with pytest.warns(DawsyncWarning, match="speaker layout"):
        write.write_like(audio, tmp_path / "b.wav", [NOISE[:, :2]], force=False, channels=2)


def test_an_excerpt_moves_both_timecodes_and_leaves_the_cues(tmp_path):
    append_chunk(source := recorded(tmp_path / "a.wav"), b"cue ", bytes(4))
    excerpt = read_metadata(open_audio(source)).excerpt(1)
    write.write_blocks(path := tmp_path / "b.wav", [NOISE], RATE, 6, "WAV", "PCM_16", excerpt)
    assert probe(path)[0]["time_reference"] == str(TIMECODE + RATE)
    assert IXML.replace(b"HI>0", b"HI>1").replace(b"%d" % TIMECODE, b"%d" % (RATE - 100)) in path.read_bytes()
    assert b"cue " not in path.read_bytes() and b"cue " in copied(source, "c.wav")[0].read_bytes()


def test_after_a_warp_the_first_downbeat_has_its_timecode_and_the_tempo_is_new(take, tmp_path):
    tagged = mutagen.File(source := recorded(tmp_path / "a.wav", take.audio / 2, "mono"))
    tagged["TBPM"] = id3.TBPM(text="111")
    tagged.save()
    beats = dawsync.warp(source, path := tmp_path / "b.wav", analysis=take.analysis, bpm=120)
    start = int(probe(path)[0]["time_reference"])
    assert start + beats[0] * RATE == pytest.approx(TIMECODE + take.analysis.beats[0] * RATE, abs=1)
    assert mutagen.File(path)["TBPM"] == "120"


@pytest.mark.parametrize(
    ("timecode", "rate", "seconds"),
    [
        ("01:00:00:05", 25, 3600.2),
        ("01:00:00:00", 24000 / 1001, 3603.6),
        ("01:00:00;00", 30000 / 1001, 3599.9964),
    ],
)
def test_a_cameras_timecode(timecode, rate, seconds):
    assert smpte_seconds(timecode, rate) == pytest.approx(seconds, abs=1e-4)


@given(
    st.sampled_from([b"bext", b"iXML", b"LIST", b"id3 ", b"cue "]),
    st.sampled_from([b"", b"INFO", b"INFOINAM", b"INFO\xe9\0=A\2\0\0\0", b"ID3\3\0\0\0\0\0\x20TIT2"]),
    st.binary(max_size=30),
    st.sampled_from(list(write.FORMATS)),
)
def test_damaged_metadata_never_stops_the_audio(tmp_path_factory, name, start, rest, suffix):
    soundfile.write(source := tmp_path_factory.mktemp("odd") / "a.wav", NOISE[:10, 0], RATE)
    append_chunk(source, name, start + rest)
    copied(source, f"b{suffix}")


def test_ambisonics_is_named(tmp_path):
    soundfile.write(source := tmp_path / "a.amb", NOISE[:, :4], RATE, format="WAVEX")
    b_format = source.read_bytes().replace(bytes.fromhex("00001000800000aa00389b71"), speakers._B_FORMAT)
    source.write_bytes(b_format)
    assert "speaker layout (AMBI0" in copied(source, "b.wav")[1]
