import numpy as np
import pretty_midi
import pytest
import soundfile

import dawsync
from dawsync import Note
from dawsync.evaluate.metrics import score_notes
from dawsync.notes.methods import METHODS
from dawsync.notes.streaming import Runner
from dawsync.render.band import drifting_beats
from dawsync.timeline.notes import as_array
from tests.music import RATE, analysis_of, errors, piano, steady

BEATS = drifting_beats(16, bpm=100, drift=0.08, start=0.7)
CHORDS = ((48, 64, 67, 72), (41, 65, 69, 72), (43, 62, 67, 71), (45, 64, 69, 76))
TRUTH = np.array(
    [(t, t + 0.45, CHORDS[i // 4 % 4][1 + i % 3], 50 + 17 * (i % 4)) for i, t in enumerate(BEATS)]
    + [(t, t + 2, CHORDS[i % 4][0], 90) for i, t in enumerate(BEATS[::4])]
)
AUDIO = piano(TRUTH)


@pytest.mark.parametrize("cents", [0, -40, 35])
def test_starts_and_ends_in_any_tuning(cents):
    scores = score_notes(TRUTH, as_array(dawsync.transcribe(piano(TRUTH, cents=cents), sample_rate=RATE)))
    assert scores["F"] > 0.9 and scores["Foff"] > 0.7


def test_harder_notes_get_higher_velocities():
    notes = [(1 + i, 1.6 + i, 62, velocity) for i, velocity in enumerate([40, 100, 60, 120, 80])]
    found = dawsync.transcribe(piano(notes), sample_rate=RATE)
    assert list(np.argsort([note.velocity for note in found])) == [0, 2, 4, 1, 3]


def test_the_thesis_method():
    assert (
        score_notes(TRUTH, as_array(dawsync.transcribe(AUDIO, sample_rate=RATE, method="blstm-notes")))["F"]
        > 0.7
    )


def test_the_network_leaves_no_seam_between_chunks():
    spectra = np.random.default_rng(0).random((150, 2, 294), np.float32) * 4
    results = []
    for step in (7, 500):
        runner = Runner(METHODS["harmonic"].activations, (17, 17), step, (2, 294))
        results.append(np.concatenate([*runner.process(spectra), runner.finish()]))
    np.testing.assert_allclose(*results, atol=1e-4)


def test_live_notes_come_within_the_delay_whatever_the_blocks():
    results = []
    for size in (256, 7001):
        live, events = dawsync.LiveTranscriber(RATE), []
        for start in range(0, 6 * RATE, size):
            new = live.process(AUDIO[: 6 * RATE][start : start + size])
            assert all(start / RATE - event.time <= live.delay for event in new)
            events += new
        results.append(events + live.finish())
    assert results[0] == results[1]
    starts = [event.time for event in results[0] if event.kind == "on"]
    assert len(starts) * 2 == len(results[0])
    assert np.abs(errors(starts, BEATS[:9])).max() < 0.03


def test_the_notes_sit_on_the_recordings_bars(run):
    soundfile.write("idea.wav", AUDIO, RATE)
    run("notes", "idea.wav", "-o", "idea.mid", "--pitch-range", "C2-C3")
    midi = pretty_midi.PrettyMIDI("idea.mid")
    basses = [note.start for note in midi.instruments[0].notes]
    assert len(basses) == len(BEATS[::4])
    assert np.abs(errors(basses, BEATS[::4])).max() < 0.02
    assert np.abs(errors(midi.get_downbeats(), basses)).max() < 0.03
    run("notes", "idea.wav", "-o", "fixed.mid", "--fixed-bpm", "90", "--shortest", "1000")
    midi = pretty_midi.PrettyMIDI("fixed.mid")
    assert midi.get_tempo_changes()[1] == pytest.approx([90], abs=0.001)
    assert max(note.pitch for note in midi.instruments[0].notes) <= 48


@pytest.mark.parametrize(
    ("options", "starts"),
    [({}, [1, 1.25]), ({"strength": 0.5}, [1.02, 1.275]), ({"swing": 2 / 3}, [1, 4 / 3])],
)
def test_quantizing(options, starts):
    notes = [Note(1.04, 1.2, 60, 80), Note(1.3, 1.46, 62, 80)]
    moved = analysis_of(steady(120, 9, start=0)).with_notes(notes, quantize="1/8", **options).notes
    assert [note.start for note in moved] == pytest.approx(starts)
    assert [note.end - note.start for note in moved] == pytest.approx([0.16, 0.16])


def test_noise_gives_no_notes(refused):
    soundfile.write("noise.wav", np.random.default_rng(0).normal(0, 0.1, 5 * RATE), RATE)
    assert "no notes" in refused("notes", "noise.wav", "-o", "a.mid")


def test_music_without_a_pulse_still_gives_its_notes(run):
    soundfile.write("two.wav", piano([(0.5, 3, 60, 80), (3.7, 6, 67, 80)]), RATE)
    assert "fixed 120 BPM" in run("notes", "two.wav", "-o", "a.mid").err
    assert [note.pitch for note in pretty_midi.PrettyMIDI("a.mid").instruments[0].notes] == [60, 67]
