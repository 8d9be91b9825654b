import numpy as np
import pretty_midi
import pytest
import soundfile

import dawsync
from dawsync.api.transcription import find_instrument
from dawsync.audio.source import open_audio
from dawsync.notes.chords.pedal import with_pedal
from dawsync.notes.events import paired
from tests.music import RATE, drum_loop, piano
from tests.notes.sounds import line, pitches_of

TUNE = [67, 69, 71, 71, 74, 72]
PARTS = [[67, 69, 71, 72], [64, 65, 62, 64], [48, 53, 55, 57]]
ENSEMBLE = sum(line(part, step=0.8, vibrato=0.1)[0] for part in PARTS) / 2
SOUNDS = {
    "voice": line(TUNE, vibrato=0.4)[0],
    "melody": line(TUNE)[0],
    "bass": line([pitch - 36 for pitch in TUNE], decay=1.5, attack=0.004)[0],
    "drums": drum_loop(110)[0],
    "ensemble": ENSEMBLE,
    "piano": piano([(0.3 + i, 1.2 + i, pitch, 80) for part in PARTS for i, pitch in enumerate(part)]),
}


@pytest.mark.parametrize("name", SOUNDS)
def test_auto_tells_lines_chords_and_drums_apart(name):
    assert find_instrument(open_audio(SOUNDS[name], RATE)) == name


def test_auto_finds_a_short_tune_after_a_long_silence():
    assert find_instrument(open_audio(np.pad(SOUNDS["melody"], (50 * RATE, 30 * RATE)), RATE)) == "melody"


def test_an_ensembles_parts_are_all_found():
    notes = dawsync.transcribe(ENSEMBLE, sample_rate=RATE, instrument="ensemble")
    played = {(index, pitch) for part in PARTS for index, pitch in enumerate(part)}
    found = [(round((note.start - 0.3) / 0.8), note.pitch) for note in notes]
    assert played <= set(found) and len(found) <= len(played) + 2


@pytest.mark.parametrize("name", ["voice", "bass", "drums"])
def test_live_gives_the_same_notes_within_the_delay_whatever_the_blocks(name):
    audio, results = SOUNDS[name], []
    for size in (500, 9001):
        live, events = dawsync.LiveTranscriber(RATE, instrument=name), []
        for start in range(0, len(audio), size):
            new = live.process(audio[start : start + size])
            assert all(start / RATE - event.time <= live.delay for event in new)
            events += new
        results.append(events + live.finish())
    assert results[0] == results[1]
    assert [event.kind for event in events].count("on") >= len(TUNE) - 1
    whole = dawsync.transcribe(audio, sample_rate=RATE, instrument=name)
    # A stream has no level yet on its first sample, where the drum loop has a hat under a kick.
    heard, whole = ([note for note in notes if note.start > 0.05] for notes in (paired(results[0]), whole))
    assert sorted(pitches_of(heard)) == sorted(pitches_of(whole))
    assert [note.start for note in heard] == pytest.approx([note.start for note in whole], abs=0.035)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--instrument", "kazoo"], "auto, piano, guitar, ensemble, voice, melody, bass, drums"),
        (["--instrument", "drums", "--key", "C"], "--key: does not apply to drums"),
        (["--instrument", "voice", "--pedal"], "it is for piano"),
        (["--key", "H"], "not a key"),
    ],
)
def test_options_are_refused_before_the_audio_is_read(refused, options, words):
    assert words in refused("notes", "missing.wav", "-o", "a.mid", *options, status=2)


def test_snapping_to_a_key_with_bends(run):
    soundfile.write("idea.wav", line([60, 62, 63.3, 65, 66.3, 67], vibrato=0.4)[0], RATE)
    run("notes", "idea.wav", "-o", "a.mid", "--instrument", "voice", "--key", "C", "--bends")
    (track,) = pretty_midi.PrettyMIDI("a.mid").instruments
    assert pitches_of(track.notes) == [60, 62, 64, 65, 67, 67]
    semitones = [pretty_midi.pitch_bend_to_semitones(bend.pitch) for bend in track.pitch_bends]
    assert (min(semitones), max(semitones)) == pytest.approx((-0.4, 0.4), abs=0.2)


def test_the_pedal_holds_a_broken_chord_and_not_a_scale(run):
    broken = [(0.3 + 0.3 * i, 2.2, pitch, 80) for i, pitch in enumerate([48, 55, 64, 70])]
    scale = [(2.6 + 0.3 * i, 2.85 + 0.3 * i, pitch, 80) for i, pitch in enumerate([60, 62, 64])]
    soundfile.write("idea.wav", piano(broken + scale), RATE)
    run("notes", "idea.wav", "-o", "a.mid", "--pedal")
    (track,) = pretty_midi.PrettyMIDI("a.mid").instruments
    down, up = track.control_changes
    assert (down.number, down.value, up.value) == (64, 127, 0)
    assert down.time < 0.7 and up.time == pytest.approx(2.2, abs=0.12)
    assert max(note.end - note.start for note in track.notes) < 1.5


def test_a_held_chord_needs_no_pedal():
    chord = [dawsync.Note(0, 2, pitch, 80) for pitch in (48, 52, 55, 60)]
    assert with_pedal(chord) == chord


@pytest.mark.parametrize("option", ["--model", "--beats", "--analysis"])
def test_no_input_is_written_over(refused, option):
    soundfile.write("idea.wav", SOUNDS["melody"], RATE)
    with open("mine.csv", "w") as file:
        file.write("mine")
    assert "also an input" in refused("notes", "idea.wav", option, "mine.csv", "-o", "mine.csv", "--force")
    if option == "--model":
        assert "also an input" in refused("onsets", "idea.wav", option, "mine.csv", "-o", "mine.csv", "-f")
