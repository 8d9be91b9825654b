import contextlib

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from dawsync.neural.models import Model
from dawsync.render.band import drifting_beats
from dawsync.rhythm.edits.pins import Pins, through_pins
from dawsync.rhythm.evidence import Evidence
from dawsync.timeline.grid import Grid
from tests.music import RATE, analysis_of, assert_same_times, bars, count, errors, play, steady


@pytest.fixture
def saved(take, tmp_path, monkeypatch):
    """An analysis from disk, with the network out of reach."""
    take.analysis.save(tmp_path / "a.json")
    monkeypatch.delattr(Model, "__call__")
    return dawsync.load(tmp_path / "a.json")


@pytest.mark.parametrize(
    ("edit", "arguments", "ratio"),
    [("double", [], 2), ("halve", [], 0.5), ("scale", ["3:2"], 1.5), ("scale", ["2:3"], 2 / 3)],
)
def test_tempo_edits(saved, edit, arguments, ratio):
    edited = getattr(saved, edit)(*arguments)
    assert edited.bpm == pytest.approx(saved.bpm * ratio, rel=0.01)
    assert edited.downbeats[0] == saved.downbeats[0]
    assert edited.meter == "4/4"


def test_halving_a_doubled_grid_restores_it(saved):
    restored = saved.double().halve()
    assert_same_times(restored.beats, saved.beats, 1e-9)
    assert_same_times(restored.downbeats, saved.downbeats, 1e-9)


@pytest.mark.parametrize("beats", [1, 2, -1, 5])
def test_moving_the_downbeat(saved, beats):
    assert_same_times(saved.move_downbeat(beats).downbeats, saved.beats[beats % 4 :: 4], 0)


def test_nudge(saved):
    assert_same_times(saved.nudge(-12).beats, saved.beats - 0.012, 1e-9)


def test_meter_from_a_bar_on(saved):
    edited = saved.set_meter("3/4", from_bar=3)
    assert_same_times(edited.downbeats, [*saved.beats[0:8:4], *saved.beats[8::3]], 0)
    assert [str(m) for _, m in edited.tempo_map.meters[-2:]] == ["4/4", "3/4"]


def test_a_pin_bends_only_its_neighbours(saved):
    pinned = saved.pin_beat(saved.beats[16] + 0.06)
    shift = pinned.beats - saved.beats
    assert shift[16] == pytest.approx(0.06)
    assert 0 < shift[15] < 0.06 and 0 < shift[17] < 0.06
    assert not shift[:12].any() and not shift[21:].any()
    assert pinned.pin_beat(saved.beats[17] - 0.02).beats[16] == pinned.beats[16]


def test_a_pin_tracks_again_out_of_the_off_beat(saved, take):
    fixed = saved.nudge(270).pin_downbeat(take.beats[12])
    assert np.abs(errors(fixed.beats, take.beats[1:])).max() < 0.01
    assert np.abs(errors(fixed.downbeats, take.beats[4::4])).max() < 0.01


def test_a_pin_after_a_held_beat_leaves_the_beats_before_it(tmp_path):
    even = drifting_beats(40, bpm=110, drift=0.02, start=0.5)
    played = even + np.where(np.arange(len(even)) >= 36, 30 / 110, 0)
    soundfile.write(tmp_path / "held.wav", play(played), RATE)
    heard = Evidence(dawsync.analyze(tmp_path / "held.wav").activations)
    wrong = Grid(even, count(even), 1.0, 1.0)
    mended = through_pins(wrong, Pins().with_pin(played[52], is_downbeat=True), heard)
    assert np.abs(errors(mended.times, played[:32])).max() < 0.02
    assert np.abs(errors(mended.times, played[40:-1])).max() < 0.02
    assert np.abs(errors(mended.times[mended.bar_starts], [*played[:32:4], *played[40:-1:4]])).max() < 0.02


def test_a_pin_on_the_off_beat_is_followed(saved):
    between = (saved.beats[1:] + saved.beats[:-1]) / 2
    assert np.abs(errors(saved.pin_beat(between[10]).beats, between[1:-1])).max() < 0.015


def test_a_pin_keeps_a_steady_grid_steady():
    beats = steady(128, 30)
    assert_same_times(analysis_of(beats).pin_beat(beats[9] + 0.02).beats, beats + 0.02, 1e-9)


@pytest.mark.parametrize("slip", [1, 2, 3, 5])
def test_one_pinned_downbeat_mends_a_slip(slip):
    positions = bars(*[4] * 5, slip, *[4] * 6)
    beats = 1 + np.arange(len(positions)) / 2
    assert_same_times(analysis_of(beats, positions).pin_downbeat(beats[32]).downbeats, beats[::4], 0)


def test_two_pinned_downbeats_leave_an_odd_bar_between(saved):
    edited = saved.pin_downbeat(saved.beats[4]).pin_downbeat(saved.beats[18])
    assert_same_times(edited.downbeats, [*saved.beats[0:17:4], *saved.beats[18::4]], 0)


def test_edits_survive_until_they_are_discarded(saved, tmp_path, take):
    saved.double().nudge(5).save(tmp_path / "a.json")
    with pytest.raises(dawsync.DawsyncError, match="exists already"):
        take.analysis.save(tmp_path / "a.json")
    loaded = dawsync.load(tmp_path / "a.json")
    assert_same_times(loaded.beats, saved.double().beats + 0.005, 1e-9)
    assert_same_times(loaded.undo().beats, saved.double().beats, 0)
    assert_same_times(loaded.reset().beats, saved.beats, 0)


EDITS = st.one_of(
    st.tuples(st.sampled_from(["double", "halve", "undo"])),
    st.tuples(st.just("scale"), st.sampled_from(["3:2", "2:3"])),
    st.tuples(st.just("move_downbeat"), st.integers(-9, 9)),
    st.tuples(st.just("nudge"), st.floats(-1500, 1500)),
    st.tuples(st.just("set_meter"), st.sampled_from(["1/4", "3/4", "6/8", "7/8", "2/2"])),
    st.tuples(st.sampled_from(["pin_beat", "pin_downbeat"]), st.floats(0, 20.5)),
)


@given(st.lists(EDITS, min_size=1, max_size=5))
def test_any_edits_leave_an_analysis_that_saves_and_maps(take, tmp_path_factory, edits):
    analysis = take.analysis
    for name, *arguments in edits:
        with contextlib.suppress(dawsync.DawsyncError):
            analysis = getattr(analysis, name)(*arguments)
    analysis.save(path := tmp_path_factory.mktemp("edits") / "a.json")
    loaded = dawsync.load(path)
    assert_same_times(loaded.downbeats, analysis.downbeats, 0)
    late = loaded.downbeats[loaded.downbeats > 0.2]
    places = loaded.tempo_map.bars_at(loaded.tempo_map.quarters_at(late))
    assert np.abs(places - np.round(places)).max(initial=0) < 0.07
