import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from tests.music import RATE, analysis_of, assert_same_times, count, errors, play, steady


def tapping(beats, lag=0.07, spread=0.025, seed=0):
    return beats + np.random.default_rng(seed).normal(lag, spread, len(beats))


@pytest.fixture
def wrong(take):
    """At two thirds of the tempo, with the bar lines astray."""
    return take.analysis.scale("2:3").move_downbeat(1)


@pytest.mark.parametrize("lag", [-0.03, 0.07, 0.16])
def test_late_uneven_missed_and_doubled_taps_give_the_played_beats(take, wrong, lag):
    taps = tapping(take.beats, lag)
    made = np.append(np.delete(taps, [6, 12, 21, 22]), taps[[3, 17]] + 0.11)
    mended = wrong.tap(made, downbeats=np.delete(taps[::4], 3))
    assert_same_times(mended.beats, take.beats, 0.005)
    assert_same_times(mended.downbeats, take.beats[::4], 0.005)
    assert (mended.meter, mended.unsure_bars) == ("4/4", [])


def test_taps_replace_only_their_stretch(take):
    broken = take.analysis.steady(bars=(4, 6), bpm=150)
    mended = broken.tap(tapping(take.beats[11:26]))
    assert_same_times(mended.beats, take.beats, 0.006)
    assert_same_times(mended.downbeats, take.beats[::4], 0.006)
    assert_same_times(mended.beats[:11], broken.beats[:11], 0)
    assert_same_times(mended.beats[26:], take.analysis.beats[26:], 0)


def test_a_break_in_the_tapping_leaves_what_lies_between(take):
    nudged = take.analysis.nudge(30)
    mended = nudged.tap(tapping(np.delete(take.beats, range(10, 24))))
    assert_same_times(mended.beats[10:24], nudged.beats[10:24], 0)
    assert np.abs(errors(mended.beats, take.beats[24:])).max() < 0.006


@pytest.mark.parametrize("marked", [True, False])
def test_taps_on_the_bar_lines_alone(take, wrong, marked):
    lines = tapping(take.beats[::4])
    with (
        contextlib.nullcontext()
        if marked
        else pytest.warns(dawsync.DawsyncWarning, match="taken for bar lines")
    ):
        mended = wrong.tap(lines, downbeats=lines if marked else None)
    covered = take.beats[: 4 * len(lines) - 3]
    assert_same_times(mended.beats[: len(covered)], covered, 0.006)
    assert_same_times(mended.downbeats[: len(lines)], covered[::4], 0.006)


def test_marks_set_the_meter(take):
    taps = tapping(take.beats)
    mended = take.analysis.tap(taps, downbeats=taps[1::3])
    assert mended.meter == "3/4"
    assert_same_times(mended.downbeats, take.beats[1::3], 0.006)


def test_a_fermata_is_not_filled():
    beats = steady(96, 20)
    beats[16:] += 1.2
    taps = tapping(beats)
    mended = dawsync.analyze(play(beats, division=1), sample_rate=RATE).tap(taps, downbeats=taps[::4])
    assert_same_times(mended.beats, beats, 0.008)


def test_an_exact_grid_stays_exact():
    beats = steady(128, 16)
    mended = dawsync.analyze(play(beats), sample_rate=RATE).halve().tap(tapping(beats))
    assert np.ptp(np.diff(mended.beats)) < 1e-6
    assert mended.bpm == 128


def test_without_a_tempo_or_any_event_the_taps_are_smoothed(tmp_path):
    drone = dawsync.analyze(np.sin(np.arange(25 * 8000) / 5), sample_rate=8000)
    beats = steady(100, 24, start=2)
    taps = tapping(beats, lag=0.04, spread=0.03)
    drone.tap(taps, downbeats=taps[::4]).save(tmp_path / "a.json")
    mended = dawsync.load(tmp_path / "a.json")
    assert drone.bpm is None and mended.undo().bpm is None
    assert mended.bpm == pytest.approx(100, abs=0.5)
    assert np.std(mended.beats - beats) < np.std(taps - beats) / 2
    assert list(mended.grid.positions) == list(count(beats))


@pytest.mark.parametrize("taps", [[], [1, 1.5, 2], [3, 3.01, 3.02, 3.03, 3.04]])
def test_too_few_taps_change_nothing(take, taps):
    with pytest.raises(dawsync.DawsyncError, match="at least 4 taps"):
        take.analysis.tap(taps)


@pytest.mark.filterwarnings("ignore::dawsync.DawsyncWarning")
@given(st.lists(st.tuples(st.floats(0.01, 4), st.booleans()), max_size=30), st.floats(0, 15), st.booleans())
def test_any_taps_give_a_map_that_saves_or_a_message(take, tmp_path_factory, gaps, start, with_evidence):
    times = start + np.cumsum([gap for gap, _ in gaps])
    marks = times[(times < 20) & np.array([mark for _, mark in gaps], bool)]
    analysis = take.analysis if with_evidence else replace(take.analysis, activations=None)
    with contextlib.suppress(dawsync.DawsyncError):
        analysis = analysis.tap(times[times < 20], downbeats=marks)
    analysis.save(path := tmp_path_factory.mktemp("taps") / "a.json")
    assert np.isfinite(dawsync.load(path).tempo_map.bpms).all()


def test_taps_beyond_the_old_grid_are_joined_to_it():
    short = analysis_of(steady(120, 8))
    longer = replace(short, recording=replace(short.recording, duration=30))
    mended = longer.tap(steady(120, 20, start=12.5) + 0.04)
    assert_same_times(mended.beats, steady(120, 20), 0.01)
    assert_same_times(mended.downbeats, steady(120, 20)[::4], 0.01)


@pytest.mark.parametrize(
    ("tapped", "marked"),
    [
        ([*range(9), *range(12, 33, 4)], range(0, 33, 4)),
        ([*range(0, 17, 4), *range(17, 33)], range(0, 33, 4)),
        (range(0, 33, 4), [0, 4, 8, 16, 20, 24, 28, 32]),
        (range(33), range(0, 33, 8)),
        (range(33), [0, 12]),
        (range(33), [0, 1]),
        (range(33), [0, 4, 7, 8, 12]),
    ],
    ids=["then bars", "bars first", "a bar unmarked", "every other", "two marks", "stray", "early and again"],
)
def test_an_untidy_hand_keeps_the_meter(take, tapped, marked):
    taps = tapping(take.beats)
    mended = take.analysis.move_downbeat(1).tap(taps[list(tapped)], downbeats=taps[list(marked)])
    assert_same_times(mended.beats, take.beats, 0.008)
    assert_same_times(mended.downbeats[:9], take.beats[:33:4], 0.008)


def test_unmarked_taps_on_right_beats_keep_a_change_of_meter(take):
    changing = take.analysis.set_meter("3/4", from_bar=3).set_meter("4/4", from_bar=6)
    assert changing.tap(tapping(take.beats[6:20])).grid.meters == changing.grid.meters


@pytest.mark.parametrize("marked", [[0, 4, 8, 11, 15, 19, 23], [0, 4, 8, 13, 17, 21, 25]])
def test_a_marked_odd_bar_stays_odd(take, marked):
    taps = tapping(take.beats)
    mended = take.analysis.tap(taps, downbeats=taps[marked])
    assert_same_times(mended.beats, take.beats, 0.008)
    assert mended.grid.bar_starts[:7].tolist() == marked
