"""Analysing, decoding again and correcting share one way from the evidence to a grid."""

import json
from pathlib import Path

import numpy as np
import pytest

import dawsync
from tests.music import RATE, count, drum_loop, play, steady

SAMPLES = Path(__file__).parents[1] / "samples"


def assert_same_grid(found, wanted):
    for column in ("times", "positions", "quarters"):
        assert np.array_equal(getattr(found.grid, column), getattr(wanted.grid, column))


@pytest.mark.parametrize("kind", ["take", "two-four", "loop"])
def test_decoding_again_and_a_hint_of_its_own_tempo_change_nothing(kind, take, tmp_path):
    beats = steady(112, 20)
    audio = {"take": take.audio, "two-four": play(beats, count(beats, 2)), "loop": drum_loop(97, 2)[0]}[kind]
    analysis = dawsync.analyze(audio, sample_rate=RATE)
    analysis.save(tmp_path / "a.json")
    assert_same_grid(dawsync.load(tmp_path / "a.json").decode(), analysis)
    assert_same_grid(dawsync.analyze(audio, sample_rate=RATE, bpm=analysis.bpm), analysis)


def test_undo_and_redo_are_exact_across_saves(take, tmp_path):
    def reloaded(analysis):
        analysis.save(tmp_path / "a.json", force=True)
        return dawsync.load(tmp_path / "a.json")

    steps = [take.analysis]
    for name, arguments in [
        ("tap", [take.beats[4:20] + 0.05]),
        ("double", [(3, 4)]),
        ("insert_beat", [take.beats[1] + 0.25]),
        ("move_beat", [take.beats[24], take.beats[24] + 0.04]),
        ("nudge", [7]),
        ("remove_beat", [take.beats[1] + 0.25]),
        ("steady", [(5, 7)]),
        ("halve", [(3, 4)]),
    ]:
        steps.append(getattr(steps[-1], name)(*arguments))
    analysis = steps[-1]
    for wanted in steps[-2::-1]:
        assert_same_grid(analysis := reloaded(analysis).undo(), wanted)
    for wanted in steps[1:]:
        assert_same_grid(analysis := reloaded(analysis).redo(), wanted)
    assert analysis.edits == steps[-1].edits
    with pytest.raises(dawsync.DawsyncError, match="no correction to make again"):
        analysis.undo().nudge(1).redo()


def test_taps_where_no_tempo_was_found_can_be_undone():
    silence = dawsync.analyze(np.zeros(10 * RATE), sample_rate=RATE)
    tapped = silence.tap(steady(100, 9)).nudge(5)
    assert tapped.bpm == pytest.approx(100, abs=0.5)
    assert tapped.undo().undo().bpm is None
    assert tapped.reset().bpm is None


@pytest.mark.parametrize("bars", [(0, 2), (3, 2), (1, 99), (1.5, 2), "12", 3])
def test_a_wrong_range_of_bars_is_refused(take, bars):
    with pytest.raises(dawsync.DawsyncError, match="bars"):
        take.analysis.double(bars=bars)


def test_corrections_of_version_1_undo_to_the_grids_that_they_gave_then():
    analysis = dawsync.load(SAMPLES / "analysis-v1-corrected.json")
    for step in json.loads((SAMPLES / "undo-steps-v1.json").read_text())[::-1]:
        analysis = analysis.undo()
        assert analysis.beats == pytest.approx(step["beats"], abs=1e-5)
        assert analysis.grid.positions.tolist() == step["positions"]
    assert analysis.pin_downbeat(analysis.beats[5]).decode().meter == "4/4"


def test_the_sample_of_version_2_opens_whole():
    analysis = dawsync.load(SAMPLES / "analysis-v2.json")
    assert [edit.name for edit in analysis.edits] == ["nudge", "pin_downbeat"]
    assert analysis.grid.positions[5] == 1
    assert (analysis.bpm, analysis.redo().bpm, analysis.decode().bpm) == (120, 240, 120)
    assert analysis.undo().beats == pytest.approx(analysis.reset().beats + 0.005)
