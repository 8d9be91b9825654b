"""A silence of whole beats may be a rest or a pause."""

from dataclasses import replace

import numpy as np
import pytest

from dawsync.audio.source import open_audio
from dawsync.features.extraction import extract_features
from dawsync.features.spectra import FPS
from dawsync.rhythm.bars import Bars, count_bars_over_stops
from dawsync.rhythm.detectors.pauses import mend_pauses
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.stops import CUT_OUT_LOGIT
from tests.music import assert_same_times, steady
from tests.rhythm.test_mending import heard, marks

RATE = 22050
BEATS = steady(120, 20)
START, END = BEATS[20] - 0.02, BEATS[22] - 0.02


@pytest.mark.parametrize("clearer", ["as played", "cut out"])
def test_the_reading_with_the_clearer_downbeats_wins(clearer):
    audio = np.random.default_rng(0).normal(0, 0.1, 20 * RATE)
    audio[round(START * RATE) : round(END * RATE)] = 0
    features = extract_features(open_audio(audio, RATE))

    def outputs(mel, pitch, reading):
        beat, downbeat = (marks(times, len(mel) / FPS) for times in (BEATS, BEATS[::4]))
        events = np.column_stack([beat, downbeat - 1.5 * (reading != clearer), beat])
        return [events, np.zeros((len(pitch), 1)), np.zeros((len(pitch), 1))]

    found = outputs(features.mel, features.pitch, "as played")
    mend_pauses(found, features, lambda mel, pitch: outputs(mel, pitch, "cut out"))
    assert (found[0][round(BEATS[21] * FPS), 0] == CUT_OUT_LOGIT) == (clearer == "cut out")


def test_the_count_leaves_out_a_pause_even_if_it_lasts_whole_beats():
    sounded = np.delete(BEATS, [20, 21])
    activations = heard(sounded, sounded[::4])
    is_cut = np.isin(np.arange(len(activations.beat)), np.arange(round(START * FPS), round(END * FPS)))
    cut = {name: np.where(is_cut, CUT_OUT_LOGIT, getattr(activations, name)) for name in ("beat", "downbeat")}
    grid = count_bars_over_stops(BEATS, Evidence(replace(activations, **cut)), Bars(), own_level=True)
    assert_same_times(grid.times, sounded, 0)
    assert_same_times(grid.times[grid.bar_starts], sounded[::4], 0)


@pytest.mark.parametrize(("held_beats", "is_pause"), [(1, True), (4, False)])
def test_a_silence_after_a_held_chord_is_left_to_the_decoder(held_beats, is_pause):
    sounded = np.delete(BEATS, np.arange(21 - held_beats, 22))
    activations = heard(sounded, sounded[::4])
    for curve in (activations.beat, activations.downbeat):
        curve[round(START * FPS) : round(END * FPS)] = CUT_OUT_LOGIT
    assert [stop.is_pause for stop in Evidence(activations).stops] == [is_pause]
