import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dawsync import Note
from dawsync.timeline import scales
from dawsync.timeline.keys import KEYS
from dawsync.timeline.notes import note_from_row, note_to_row

NOTES = st.builds(
    Note,
    st.floats(0, 9),
    st.floats(10, 20),
    st.integers(0, 127),
    st.integers(1, 127),
    st.floats(-50, 50),
    st.booleans(),
    st.lists(st.integers(-300, 300), max_size=4).map(tuple),
    st.floats(0, 1),
)


@given(NOTES)
def test_a_note_is_stored_whole(note):
    assert note_from_row(json.loads(json.dumps(note_to_row(note)))) == note


def test_a_plain_note_is_a_row_of_four():
    assert note_to_row(Note(1, 2, 60, 90)) == [1, 2, 60, 90]
    assert note_from_row([1, 2, 60, 90]) == Note(1, 2, 60, 90)


@pytest.mark.parametrize("more", [7, {"cents": 80}, {"pedalled": -1}, {"bend": ["a"]}])
def test_a_wrong_row_is_refused(more):
    with pytest.raises(ValueError):
        note_from_row([1, 2, 60, 90, more])


@given(NOTES, st.sampled_from(KEYS))
def test_snapping_moves_a_semitone_at_most_and_only_once(note, key):
    (moved,) = scales.snapped([note], key)
    assert abs(moved.pitch - note.pitch) <= 1 or note.pitch in (0, 127)
    assert scales.snapped([moved], key) == [moved]


def test_names_of_keys():
    names = ["c", "f#m", "Bb-minor", "bm", "A# Major", "E♭"]
    keys = ["C major", "F# minor", "Bb minor", "B minor", "Bb major", "Eb major"]
    assert [scales.key_named(name) for name in names] == keys
    tune = [Note(i, i + 1, pitch, 80) for i, pitch in enumerate([64, 66, 67, 69, 71, 72, 74, 71, 64])]
    assert scales.likeliest_key(tune) == "E minor"
