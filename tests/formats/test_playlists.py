import unicodedata
from urllib.parse import quote

import pytest

from dawsync import DawsyncWarning
from dawsync.formats.playlists import read_playlist

NAME = "Café del Mar/100% Björk #1.mp3"
SPELLINGS = {
    "as it is": lambda name, folder: name,
    "decomposed": lambda name, folder: unicodedata.normalize("NFD", name),
    "backslashes": lambda name, folder: ".\\" + name.replace("/", "\\"),
    "another case": lambda name, folder: name.upper(),
    "escaped": lambda name, folder: quote(name),
    "escaped and decomposed": lambda name, folder: quote(unicodedata.normalize("NFD", name)),
    "escaped in a code page": lambda name, folder: quote(name, encoding="cp1252"),
    "escaped backslashes": lambda name, folder: quote(name.replace("/", "\\")),
    "a URL": lambda name, folder: (folder / name).as_uri(),
    "a URL without escapes": lambda name, folder: f"file://{folder.as_posix()}/{name}",
    "quoted": lambda name, folder: f'"{folder / name}"',
}


@pytest.mark.parametrize("on_disk", ["NFC", "NFD"])
@pytest.mark.parametrize("how", SPELLINGS)
def test_an_entry_however_spelled(tmp_path, how, on_disk):
    track = tmp_path / unicodedata.normalize(on_disk, NAME)
    track.parent.mkdir()
    track.touch()
    (tmp_path / "a.m3u8").write_text(f"#EXTM3U\n{SPELLINGS[how](NAME, tmp_path)}\n", "utf-8")
    (found,) = read_playlist(tmp_path / "a.m3u8")
    assert found.samefile(track)


def test_a_name_that_looks_escaped_is_first_taken_as_it_is(tmp_path):
    for name in ("a%20b.mp3", "a b.mp3"):
        (tmp_path / name).touch()
    (tmp_path / "a.m3u").write_text("a%20b.mp3\n")
    assert read_playlist(tmp_path / "a.m3u") == [tmp_path / "a%20b.mp3"]


def test_pls_with_a_stream_and_a_missing_file(tmp_path):
    (tmp_path / "a.pls").write_text(
        "[playlist]\nFile1=http://127.0.0.1/radio\nTitle1=x\nFile2=sub\\gone.mp3\n"
    )
    with pytest.warns(DawsyncWarning, match="is a stream"):
        assert read_playlist(tmp_path / "a.pls") == [tmp_path / "sub/gone.mp3"]
