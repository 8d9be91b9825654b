"""Tagging changes our fields alone, and never leaves a track less than whole."""

import contextlib
import errno
import os
import resource
import shutil
import signal
import subprocess
import sys

import mutagen
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from mutagen import flac, id3, mp4

import dawsync
from dawsync.audio.source import open_audio
from dawsync.formats.dj.tagging import overwrite
from dawsync.formats.dj.tagging.id3 import to_seven_bits
from tests.formats.dj.crate import RATE, TAGGABLE, tag, write_audio

ID3V1 = b"TAG" + b"Title".ljust(90, b"\0") + b"1998" + b"my comment".ljust(30, b"\0") + b"\x11"


def frame(name, body, version=3):
    length = to_seven_bits(len(body)) if version == 4 else len(body).to_bytes(len(name))
    return name + length + (b"" if version == 2 else b"\0\0") + body


def id3_tag(version, body, flags=0):
    return b"ID3" + bytes([version, 0, flags]) + to_seven_bits(len(body)) + body


def mp3_with(tmp_path, head, tail=b""):
    audio = write_audio(tmp_path / "bare.mp3", id3v2_version="0").read_bytes()
    (path := tmp_path / "a.mp3").write_bytes(head + audio + tail)
    return path, audio


def odd_frames(version):
    """A frame that is unknown, one that is malformed, and two of one name."""
    names = (b"RVA", b"TYE", b"COM") if version == 2 else (b"XYZ1", b"TDRC", b"COMM")
    bodies = b"\xff\xfe" * 100, b"\x09when", b"\0eng\0one", b"\0eng\0two"
    return b"".join(frame(name, body, version) for name, body in zip([*names, names[2]], bodies, strict=True))


@pytest.mark.parametrize("version", [2, 3, 4])
def test_an_mp3_keeps_its_version_its_frames_and_its_last_tags(tmp_path, version):
    path, audio = mp3_with(tmp_path, id3_tag(version, odd_frames(version)), ID3V1)
    tag(path)
    data, read = path.read_bytes(), id3.ID3(path)
    assert data[10:].startswith(odd_frames(version)) and data.endswith(audio + ID3V1)
    assert (read.version[1], read["TKEY"].text) == (version, ["Am"]) and "GEOB:Serato BeatGrid" in read


@pytest.mark.parametrize(
    "head",
    [
        id3_tag(3, frame(b"TIT2", b"\0" + b"\xff\xe0" * 100).replace(b"\xff", b"\xff\0"), flags=0x80),
        id3_tag(4, frame(b"TIT2", b"\0" + b"\xff\0\xe0" * 100, 4), flags=0x80),
        id3_tag(3, b"\0\0\0\6" + bytes(6) + frame(b"TIT2", b"\0" + b"\xff\xe0" * 100), flags=0x40),
        id3_tag(4, frame(b"TIT2", b"\0" + b"\xff\xe0" * 100, version=3)),
    ],
    ids=["unsynchronised 2.3", "unsynchronised 2.4", "extended header", "iTunes' lengths"],
)
def test_rarer_id3_tags_keep_their_text(tmp_path, head):
    path, _ = mp3_with(tmp_path, head)
    tag(path)
    assert id3.ID3(path)["TIT2"].text == ["ÿà" * 100] and tag(path) == []


@pytest.mark.parametrize("head", [id3_tag(3, frame(b"TIT2", b"\0T") + b"\1stray"), id3_tag(5, bytes(20))])
def test_a_tag_that_would_lose_something_is_left(tmp_path, head):
    path, audio = mp3_with(tmp_path, head)
    with pytest.raises(dawsync.DawsyncError, match="a.mp3: .* left as it is"):
        tag(path)
    assert path.read_bytes() == head + audio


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
        tag(path)
    assert path.read_bytes() == data


@pytest.mark.parametrize("pad", [b"", b"\0"])
def test_a_wav_keeps_its_other_chunks(tmp_path, pad):
    chunks = write_audio(path := tmp_path / "a.wav").read_bytes()[8:] + b"mine\3\0\0\0odd" + pad
    path.write_bytes(b"RIFF" + len(chunks).to_bytes(4, "little") + chunks)
    tag(path)
    assert path.read_bytes()[8:].startswith(chunks) and mutagen.File(path)["TBPM"].text == ["120"]


def test_a_flac_keeps_its_picture_and_a_comment_that_is_not_unicode(tmp_path):
    file = flac.FLAC(path := write_audio(tmp_path / "a.flac"))
    file.add_picture(picture := flac.Picture())
    picture.data, file["Title"] = b"cover", "Cafe"
    file.save()
    path.write_bytes(path.read_bytes().replace(b"Title=Cafe", b"Title=Caf\xe9"))
    tag(path)
    assert b"Title=Caf\xe9" in path.read_bytes() and flac.FLAC(path).pictures[0].data == b"cover"


@pytest.mark.parametrize("flags", ["", "faststart"])
def test_an_m4a_keeps_its_items_and_finds_its_audio(tmp_path, flags):
    file = mp4.MP4(path := write_audio(tmp_path / "a.m4a", **({"movflags": flags} if flags else {})))
    file.update({"©nam": ["Title"], "covr": [mp4.MP4Cover(b"cover")], "----:org.mine:rating": [b"5"]})
    file.save()
    samples = open_audio(path).read()
    tag(path)
    assert dict(file).items() <= dict(mp4.MP4(path)).items()
    assert np.array_equal(open_audio(path).read(), samples)


@pytest.fixture(scope="module")
def clean_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    for suffix in TAGGABLE:
        tag(write_audio(folder / f"a.{suffix}", np.zeros(2000), movflags="faststart"), key=None, cues=())
    return folder


@given(st.sampled_from(TAGGABLE), st.integers(0, 900), st.binary(min_size=1, max_size=4), st.booleans())
def test_any_damage_is_tagged_around_or_refused(clean_files, suffix, place, junk, is_cut):
    data = (clean_files / f"a.{suffix}").read_bytes()
    data = data[:place] + junk + (b"" if is_cut else data[place + len(junk) :])
    (path := clean_files / f"damaged.{suffix}").write_bytes(data)
    try:
        tag(path)
    except dawsync.DawsyncError as error:
        assert path.name in str(error) and path.read_bytes() == data
    else:
        assert tag(path) == []


@pytest.mark.parametrize("suffix", TAGGABLE)
def test_the_file_stays_the_same_file(tmp_path, suffix):
    path = write_audio(tmp_path / f"a.{suffix}")
    samples = open_audio(path).read()
    path.chmod(0o640)
    os.link(path, tmp_path / "hard")
    (tmp_path / "soft").symlink_to(path)
    before = path.stat()
    tag(tmp_path / "soft")
    # Extended attributes, the owner and the date of creation all belong to the inode.
    assert path.stat()[:6] == before[:6] and path.samefile(tmp_path / "hard")
    assert np.array_equal(open_audio(tmp_path / "hard").read(), samples)
    assert len(os.listdir(tmp_path)) == 3


def test_a_write_that_fails_loses_nothing(tmp_path):
    before = write_audio(path := tmp_path / "a.wav").read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), limits[1]))
    try:
        with pytest.raises(dawsync.DawsyncError, match="a.wav: cannot be written"):
            tag(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before and os.listdir(tmp_path) == ["a.wav"]


@pytest.mark.parametrize(("module", "step"), [(os, "link"), (os, "replace"), (shutil, "copyfileobj")])
def test_a_disk_that_fills_at_any_step_leaves_the_track_whole(tmp_path, monkeypatch, module, step):
    def fail(*_):
        raise OSError(errno.ENOSPC, "full")

    (tmp_path / "track").write_bytes(b"old")
    (tmp_path / "new").write_bytes(b"tagged")
    monkeypatch.setattr(module, step, fail)
    with contextlib.suppress(OSError):
        overwrite.overwrite(*(str(tmp_path / name) for name in ("new", "track", "spare")))
    assert (tmp_path / "track").read_bytes() in (b"old", b"tagged") and not (tmp_path / "spare").exists()


def test_a_kill_while_the_file_is_overwritten_leaves_every_link_whole(tmp_path):
    path = write_audio(tmp_path / "a.wav")
    os.link(path, tmp_path / "link.wav")
    before = path.read_bytes()
    script = """if True:
        import os, signal, subprocess, sys
        from dawsync.formats.dj.tagging import editor, saving
        subprocess.Popen.wait = lambda _: os.killpg(0, signal.SIGKILL)
        saving.save_in_place(sys.argv[1], [editor.Splice(0, 0, b"new")])
    """
    # The helper inherits the pipe, so this returns only once that has ended too.
    done = subprocess.run([sys.executable, "-c", script, path], start_new_session=True, capture_output=True)
    assert done.returncode == -signal.SIGKILL
    assert path.read_bytes() == b"new" + before and path.samefile(tmp_path / "link.wav")
