import mido
import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dawsync import DawsyncError, Note
from dawsync.formats.midi_reader import MidiEvents, is_midi, read_midi
from tests.music import analysis_of, gliding_beats

BEATS = gliding_beats(24)


@pytest.fixture(scope="module")
def part(tmp_path_factory):
    path = tmp_path_factory.mktemp("midi") / "part.mid"
    analysis_of(BEATS).with_notes([Note(time, time + 0.2, 60, 90) for time in BEATS]).export(path)
    return path


def parsed(events):
    return [mido.parse(message) for message in events.messages]


def test_times_are_those_of_another_reader(part):
    events, tempo_map = read_midi(part)
    other = pretty_midi.PrettyMIDI(str(part))
    assert events.seconds[::2] == pytest.approx([note.start for note in other.instruments[0].notes])
    assert tempo_map.bpms == pytest.approx(other.get_tempo_changes()[1])


def test_what_a_file_leaves_held_is_let_go_and_its_programs_are_left_out(tmp_path):
    held = [
        mido.Message("control_change", control=64, value=127),
        mido.Message("note_on", channel=2, note=50),
    ]
    mido.MidiFile(tracks=[mido.MidiTrack([mido.Message("program_change"), *held])]).save(tmp_path / "part")
    released = [
        mido.Message("control_change", control=64),
        mido.Message("note_off", channel=2, note=50, velocity=0),
    ]
    assert is_midi(tmp_path / "part") and parsed(read_midi(tmp_path / "part")[0]) == held + released


def test_transposing_spares_drums_and_drops_what_leaves_the_range():
    notes = Note(0, 1, 60, 90), Note(1, 2, 38, 90, drum=True), Note(2, 3, 120, 90)
    starts = parsed(MidiEvents.of_notes(notes).transposed(12))[::2]
    assert [(message.channel, message.note) for message in starts] == [(0, 72), (9, 38)]


@given(st.integers(0, 400), st.binary(max_size=3))
def test_a_damaged_file_is_read_or_refused(part, place, junk):
    data = part.read_bytes()
    (damaged := part.with_name("damaged.mid")).write_bytes(data[:place] + junk + data[place + 2 :])
    try:
        assert (np.diff(read_midi(damaged)[0].seconds) >= 0).all()
    except DawsyncError as error:
        assert "damaged.mid" in str(error)
