import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from dawsync.errors import DawsyncWarning
from dawsync.notes.lines import tuning
from tests.music import RATE, piano
from tests.notes.sounds import line, pitches_of

TUNE = [60, 62, 64, 64, 64, 67, 65, 60]


def transcribe(audio, instrument, **options):
    return dawsync.transcribe(audio, sample_rate=RATE, instrument=instrument, **options)


@pytest.mark.parametrize("instrument", ["voice", "melody"])
def test_a_tune_with_repeated_notes_at_any_level(instrument):
    audio, starts = line(TUNE, gap=0.03)
    for gain in (1, 0.002):
        notes = transcribe(audio * gain, instrument)
        assert pitches_of(notes) == TUNE
        assert [note.start for note in notes] == pytest.approx(starts, abs=0.03)


@pytest.mark.parametrize("instrument", ["voice", "melody"])
@pytest.mark.parametrize("manner", [{"vibrato": 0.9}, {"scoop": 3}])
def test_a_held_note_with_vibrato_or_a_scoop_is_one_note(instrument, manner):
    (note,) = transcribe(line([62], step=2, **manner)[0], instrument)
    assert (note.pitch, note.start, note.end) == pytest.approx((62, 0.3, 2.25), abs=0.05)


def test_a_singer_who_sinks_by_most_of_a_semitone_keeps_the_tune():
    sung = np.array(TUNE * 2) - np.linspace(0, 0.9, 16)
    notes = transcribe(line(sung)[0], "voice")
    assert pitches_of(notes) == TUNE * 2
    assert [note.cents for note in notes] == pytest.approx((100 * (sung - TUNE * 2)).clip(-50), abs=10)


@given(st.lists(st.integers(40, 80), min_size=1, max_size=30), st.floats(-0.4, 0.4))
def test_a_steady_tuning_never_changes_a_name(tune, offset):
    sung = [pitch + offset for pitch in tune]
    offsets = tuning.offsets(sung, [0.5] * len(sung))
    assert [tuning.named(*pair)[0] for pair in zip(sung, offsets, strict=True)] == tune


def test_bends_follow_the_vibrato_and_come_only_when_asked_for():
    audio = line([62], step=1, vibrato=0.6)[0]
    assert transcribe(audio, "voice")[0].bend == ()
    bend = transcribe(audio, "voice", bends=True)[0].bend
    assert (min(bend), max(bend)) == pytest.approx((-60, 60), abs=20)


@pytest.mark.parametrize("manner", [{"decay": 1.5, "gap": 0}, {"partials": 1}], ids=["plucked", "sine"])
def test_a_bass_down_to_low_b_gives_each_note_once(manner):
    played = [23, 23, 24, 26, 28, 28, 28, 36, 40, 28, 43]
    audio, starts = line(played, attack=0.004, **manner)
    for instrument in ("bass", "auto"):
        notes = transcribe(audio, instrument)
        assert pitches_of(notes) == played
        assert [note.start for note in notes] == pytest.approx(starts, abs=0.035)


@pytest.mark.parametrize("instrument", ["auto", "voice", "bass", "drums"])
def test_breath_room_noise_and_silence_give_no_notes(instrument):
    time, noise = np.arange(2 * RATE) / RATE, np.random.default_rng(0).normal(size=2 * RATE)
    breath = 0.05 * np.convolve(noise, np.hanning(12), "same") * np.sin(np.pi * time) ** 2
    room = 3e-4 * noise + 1e-3 * sum(np.sin(2 * np.pi * 60 * k * time) / k for k in (1, 2, 3))
    for audio in (breath, room, 0 * time, noise[:100]):
        assert transcribe(audio.astype(np.float32), instrument) == []


def test_chords_given_as_one_line_yield_an_outer_one_with_a_message():
    chords = [(48, 55, 64, 72), (41, 57, 65, 74), (43, 59, 62, 71), (45, 57, 64, 72)]
    audio = piano([(0.3 + i, 1.2 + i, pitch, 85) for i, chord in enumerate(chords) for pitch in chord])
    with pytest.warns(DawsyncWarning, match="leading line"):
        assert pitches_of(transcribe(audio, "voice")) == [72, 74, 71, 72]
    with pytest.warns(DawsyncWarning, match="lowest line"):
        assert pitches_of(transcribe(audio, "bass")) == [48, 41, 43, 45]
