import csv

import jams
import pretty_midi
import pytest

from dawsync import Note, load
from tests.music import analysis_of, steady

NOTES = (
    Note(0.5, 1.0, 60, 80, cents=-20, bend=(-100, 0)),
    Note(1.0, 1.1, 38, 100, drum=True),
    Note(1.5, 2.0, 38, 70),
)
RESULT = analysis_of(steady(120, 5, start=0)).with_notes(NOTES)


def test_midi_has_hits_on_channel_10_and_bends_that_end(tmp_path):
    RESULT.export(tmp_path / "a.mid")
    pitched, kit = pretty_midi.PrettyMIDI(str(tmp_path / "a.mid")).instruments
    assert ([note.pitch for note in pitched.notes], pitched.is_drum) == ([60, 38], False)
    assert ([note.start for note in kit.notes], kit.is_drum) == ([1.0], True)
    bends = [value for bend in pitched.pitch_bends for value in (bend.time, bend.pitch / 4096)]
    assert bends == pytest.approx([0.5, -1, 0.75, 0], abs=0.001)


def test_tables_and_saved_analyses_keep_cents_and_drums(tmp_path):
    for suffix in ("csv", "jams"):
        RESULT.export(tmp_path / f"a.{suffix}")
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [(row["cents"], row["drum"]) for row in rows] == [("-20", ""), ("0", "snare"), ("0", "")]
    document = jams.load(str(tmp_path / "a.jams"))
    assert [note.value for note in document.search(namespace="note_midi")[0]] == [59.8, 38]
    assert [hit.value for hit in document.search(namespace="tag_open")[0]] == ["snare"]
    RESULT.save(tmp_path / "a.json")
    assert load(tmp_path / "a.json").notes == NOTES
