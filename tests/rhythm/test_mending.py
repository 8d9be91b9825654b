"""Corrections that mend more than they are told, on activations that are drawn to mislead the tracker."""

import numpy as np
import pytest

from dawsync.features.spectra import FPS, PLACES, SLOW, TEMPO_BINS_BPM
from dawsync.timeline.results import Activations
from tests.music import analysis_of, assert_same_times, count, errors


def marks(times, seconds):
    """Logits with a peak at each time."""
    distances = np.abs(np.arange(round(seconds * FPS))[:, None] - np.asarray(times) * FPS).min(axis=1)
    return np.maximum(2 - 2 * distances**2, -6).astype(np.float16)


def heard(beats, downbeats, onsets=None, chords=None):
    """Activations that mark these times, and have a new chord from each of `chords` on."""
    seconds = beats[-1] + 1
    rows = np.arange(0, round(seconds * FPS), SLOW) / FPS
    tempo, place = (np.zeros((len(rows), len(bins)), np.int8) for bins in (TEMPO_BINS_BPM, PLACES))
    curves = [marks(times, seconds) for times in (beats, downbeats, beats if onsets is None else onsets)]
    chroma = None if chords is None else 255 * np.eye(12, dtype=np.uint8)[np.searchsorted(chords, rows) % 12]
    return Activations(FPS, *curves, tempo, place, np.zeros(0), chroma=chroma)


def played(periods):
    return 0.5 + np.cumsum([0, *periods]) + np.random.default_rng(0).normal(0, 0.003, len(periods) + 1)


@pytest.fixture
def ritardando():
    """The true beats, and an analysis that kept the tempo through one slow bar and so gained a beat."""
    true = played([0.5] * 24 + [0.55, 0.6, 0.65, 0.7] + [0.5] * 24)
    tracked = np.concatenate([true[:24], np.linspace(true[24], true[28], 6), true[29:]])
    return true, analysis_of(tracked, activations=heard(true, true[::4]))


def test_a_pinned_downbeat_takes_out_the_beat_that_a_ritardando_gained(ritardando):
    true, analysis = ritardando
    mended = analysis.pin_downbeat(true[40])
    assert_same_times(mended.beats, true, 0.03)
    assert_same_times(mended.downbeats, true[::4], 0.03)
    assert_same_times(mended.beats[:24], analysis.beats[:24], 0)


def test_doubling_takes_out_such_beats_too(ritardando):
    true, analysis = ritardando
    eighths = np.interp(np.arange(2 * len(true) - 1) / 2, np.arange(len(true)), true)
    doubled = analysis_of(analysis.beats, activations=heard(eighths, true[::2])).double()
    assert len(doubled.beats) == len(eighths)
    assert_same_times(doubled.downbeats[14:], true[28::2], 0.03)


def test_a_bar_line_that_is_dragged_a_little_moves_no_distant_beat(ritardando):
    true, analysis = ritardando
    assert_same_times(analysis.pin_downbeat(true[4] + 0.03).beats[12:], analysis.beats[12:], 0)


def test_a_pin_does_not_bring_back_a_beat_that_was_removed():
    true = played([0.5] * 48)
    edited = analysis_of(true, activations=heard(true, true[::4])).remove_beat(true[10])
    assert_same_times(edited.pin_downbeat(true[41]).beats, edited.beats, 0)


def test_a_pin_mends_just_the_stretch_that_slid_gently_onto_the_off_beat():
    true = played([0.5] * 96)
    index = np.arange(len(true))
    slid = true + np.interp(index, [24, 32, 64, 72], [0, 0.25, 0.25, 0])
    marked = true + 0.25 * ((index >= 28) & (index < 68))
    activations = heard(marked, marked[::4], onsets=np.union1d(true, true + 0.25))
    mended = analysis_of(slid, activations=activations).pin_downbeat(true[48])
    assert_same_times(mended.beats, true, 0.04)
    assert_same_times(mended.downbeats, true[::4], 0.04)


def test_a_pin_a_sixteenth_off_moves_the_whole_pulse():
    true = played([0.6] * 40)
    late = true + 0.15
    analysis = analysis_of(late, activations=heard(late, late[::4], onsets=np.union1d(true, late)))
    assert np.abs(errors(analysis.pin_beat(true[20]).beats, true[1:])).max() < 0.03


def test_a_pin_as_far_off_where_nothing_else_is_played_only_bends():
    beats = played([0.6] * 40)
    pinned = analysis_of(beats, activations=heard(beats, beats[::4])).pin_beat(beats[20] + 0.15)
    assert_same_times(np.delete(pinned.beats, [19, 20, 21]), np.delete(beats, [19, 20, 21]), 0)


def test_a_pin_in_a_held_gap_fills_it_and_moves_nothing_else():
    true = played([0.5] * 40)
    sounded = np.delete(true, [21, 22, 23])
    analysis = analysis_of(
        sounded, np.delete(count(true), [21, 22, 23]), activations=heard(sounded, true[::4])
    )
    mended = analysis.pin_beat(true[22])
    assert_same_times(mended.beats, true, 0.02)
    assert_same_times(mended.downbeats, true[::4], 0)


@pytest.mark.parametrize("first", [0, 4])
def test_halving_puts_the_bar_lines_on_the_changes_of_chord(first):
    beats = played([0.3] * 96)
    analysis = analysis_of(beats, activations=heard(beats, beats[::4], chords=beats[first::8]))
    assert_same_times(analysis.halve().downbeats, beats[first::8], 0)


def test_halving_keeps_the_bar_lines_that_the_user_set():
    beats = played([0.3] * 96)
    analysis = analysis_of(beats, activations=heard(beats[::2], beats[::4], chords=beats[::8]))
    assert np.isin(analysis.move_downbeat(1).halve().downbeats, beats[1::4]).all()
    assert_same_times(analysis.pin_downbeat(beats[45]).halve().downbeats, beats[5::8], 0)
