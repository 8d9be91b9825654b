import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from tests.music import analysis_of, assert_same_times, bars, changing_meters

BEATS = 1 + np.arange(40) / 2


def test_doubling_and_halving_some_bars():
    doubled = analysis_of(BEATS).double(bars=(3, 4))
    assert_same_times(doubled.beats, [*BEATS[:8], *np.arange(5, 9, 0.25), *BEATS[16:]], 1e-9)
    assert_same_times(doubled.downbeats, [1, 3, 5, 6, 7, 8, *BEATS[16::4]], 1e-9)
    assert_same_times(doubled.halve(bars=(3, 6)).beats, BEATS, 1e-9)


def test_halving_an_odd_number_of_bars_leaves_a_short_one():
    halved = analysis_of(BEATS).halve(bars=(2, 4))
    assert [meter.numerator for meter in halved.grid.meters[:4]] == [4, 4, 2, 4]
    assert_same_times(halved.downbeats[3:], BEATS[16::4], 0)


def test_making_bars_steady():
    shaky = BEATS + 0.05 * np.isin(np.arange(40), [5, 6, 10, 30])
    assert_same_times(analysis_of(shaky).steady(bars=(2, 3)).beats, np.where(BEATS < 10, BEATS, shaky), 1e-9)
    faster = analysis_of(shaky).steady(bars=(2, 3), bpm=180)
    assert_same_times(faster.beats[4:17], 3 + np.arange(13) / 3, 1e-9)
    assert_same_times(faster.downbeats[4:], BEATS[12::4], 0)


@pytest.mark.parametrize("lengths", [[4] * 10, [4, 4, 3, *[4] * 7], [4, 4, 4, 4, 3, *[4] * 5]])
def test_inserting_a_missed_beat_mends_the_bars(lengths):
    mended = analysis_of(np.delete(BEATS, 10), bars(*lengths)[:39]).insert_beat(BEATS[10])
    assert_same_times(mended.beats, BEATS, 0)
    assert_same_times(mended.downbeats, BEATS[::4], 0)


@pytest.mark.parametrize("lengths", [[4] * 11, [4, 4, 5, *[4] * 7]])
def test_removing_a_surplus_beat_mends_the_bars(lengths):
    mended = analysis_of(np.insert(BEATS, 10, 5.8), bars(*lengths)[:41]).remove_beat(5.79)
    assert_same_times(mended.beats, BEATS, 0)
    assert_same_times(mended.downbeats, BEATS[::4], 0)


def test_moving_one_beat_moves_no_other():
    assert_same_times(analysis_of(BEATS).move_beat(3.02, 3.1).beats, BEATS + 0.1 * (BEATS == 3), 1e-9)


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("double", [(5, 99)], "the last bar"),
        ("steady", [(6, 5)], "earlier first"),
        ("insert_beat", [3.01], "already"),
        ("move_beat", [3, 3.6], "past the next beat"),
        ("redo", [], "no correction"),
    ],
)
def test_what_cannot_be_done_is_explained(name, arguments, words):
    with pytest.raises(dawsync.DawsyncError, match=words):
        getattr(analysis_of(BEATS), name)(*arguments)


SPANS = st.tuples(st.integers(1, 4), st.integers(4, 9))
EDITS = st.one_of(
    st.tuples(st.sampled_from(["double", "halve", "steady"]), SPANS),
    st.tuples(st.just("steady"), SPANS, st.floats(20, 500)),
    st.tuples(st.sampled_from(["insert_beat", "remove_beat"]), st.floats(0, 17)),
    st.tuples(st.sampled_from(["undo", "redo"])),
)


@given(st.lists(EDITS, min_size=1, max_size=6))
def test_any_edits_save_map_and_can_be_taken_back(tmp_path_factory, edits):
    analysis = first = analysis_of(*changing_meters(["4/4"] * 3 + ["6/8", "6/8", "7/8"] + ["3/4"] * 3))
    for name, *arguments in edits:
        with contextlib.suppress(dawsync.DawsyncError):
            analysis = getattr(analysis, name)(*arguments)
    analysis.save(path := tmp_path_factory.mktemp("ranges") / "a.json")
    loaded = dawsync.load(path)
    assert np.isfinite(loaded.tempo_map.bpms).all()
    while loaded.edits:
        loaded = loaded.undo()
    assert_same_times(loaded.beats, first.beats, 0)
