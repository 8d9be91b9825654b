"""Where the audio libraries and the file system stop, or differ between versions."""

import os
import shutil
import struct

import av
import numpy as np
import pytest
import soundfile

from dawsync import DawsyncError
from dawsync.audio import write
from dawsync.audio.source import open_audio
from dawsync.support.writing import writing
from tests.audio.test_input import encode
from tests.music import RATE

TONE = np.sin(np.arange(RATE, dtype=np.float32) / 20) / 2


def test_a_tag_that_is_not_utf_8(tmp_path):
    encode(path := tmp_path / "a.m4a", TONE, "alac")
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"Caf\xe9"))
    assert open_audio(path).read()[:, 0] == pytest.approx(TONE, abs=1e-4)


def test_pyav_19_takes_no_metadata_arguments(tmp_path, monkeypatch):
    encode(path := tmp_path / "a.m4a", TONE, "alac")
    real = av.open
    monkeypatch.setattr(av, "__version__", "19.1.0")
    monkeypatch.setattr(av, "open", lambda file, options: real(file, options=options))
    assert len(open_audio(path).read()) == RATE


def test_a_codec_that_ffmpeg_lacks(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", TONE, RATE)
    data = bytearray(path.read_bytes())
    struct.pack_into("<H", data, 20, 0x1234)
    path.write_bytes(data)
    with pytest.raises(DawsyncError, match="before its first sample"):
        open_audio(path)


def test_a_container_is_not_filled_beyond_its_size_field(tmp_path, monkeypatch):
    monkeypatch.setitem(write._MOST_BYTES, "AIFF", 4 * RATE)
    audio = open_audio(TONE, RATE)
    write.write_like(audio, tmp_path / "fits.aiff", audio.blocks(), force=False)
    with pytest.raises(DawsyncError, match="ends at 4 gigabytes"):
        write.write_like(audio, tmp_path / "a.aiff", [*audio.blocks(), np.zeros((1, 1))], force=False)
    assert os.listdir(tmp_path) == ["fits.aiff"]


def replace_text(path):
    with writing(path, force=True) as temporary:
        temporary.write_text("new")


def refuse(*arguments):
    error = PermissionError(13, "Access is denied")
    error.winerror = 5
    raise error


def test_a_name_that_is_too_long(tmp_path):
    with pytest.raises(DawsyncError, match="name too long"):
        replace_text(tmp_path / ("a" * 300))


def test_a_file_is_replaced_on_a_disk_without_modes(tmp_path, monkeypatch):
    (path := tmp_path / "a.txt").write_text("old")
    monkeypatch.setattr(shutil, "copymode", refuse)
    replace_text(path)
    assert path.read_text() == "new"


def test_a_file_that_windows_holds_open(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(DawsyncError, match="another program has it open"):
        replace_text(tmp_path / "a.txt")
