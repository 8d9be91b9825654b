import mutagen
import pytest
from mutagen import id3

from dawsync.audio.source import open_audio
from dawsync.audio.tags import read_tags
from tests.formats.dj.crate import TAGGABLE, write_audio

WANTED = {"title": "Café", "artist": "A", "album": "Al", "genre": "Rock", "date": "1999", "track": "7"}
WANTED |= {"label": "La", "comment": "Mine"}


@pytest.mark.parametrize("suffix", TAGGABLE)
def test_every_kind_of_file_gives_the_same_names(tmp_path, suffix):
    file = mutagen.File(path := write_audio(tmp_path / f"a.{suffix}"))
    if file.tags is None:
        file.add_tags()
    if suffix == "flac":
        file.update({name: text for name, text in WANTED.items() if name != "track"} | {"tracknumber": "7/9"})
    elif suffix == "m4a":
        file.update(
            {"©nam": "Café", "©ART": "A", "©alb": "Al", "©gen": "Rock", "©day": "1999", "©cmt": "Mine"}
        )
        file.update({"trkn": [(7, 9)], "----:com.apple.iTunes:LABEL": [b"La"]})
    else:
        texts = {"TIT2": "Café", "TPE1": "A", "TALB": "Al", "TCON": "(17)", "TDRC": "1999", "TRCK": "7/9"}
        for name, text in (texts | {"TPUB": "La", "COMM": "Mine"}).items():
            file.tags.add(id3.Frames[name](encoding=3, text=text))
        file.tags.add(id3.COMM(encoding=3, desc="iTunNORM", text="0000"))
    file.save()
    assert read_tags(open_audio(path)) == WANTED
