import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from dawsync.timeline.meter import NoteValue
from tests.music import analysis_of, assert_same_times, bars, changing_meters, count, steady

METERS = st.lists(
    st.sampled_from(["4/4", "3/4", "2/4", "6/8", "5/4", "12/8", "2/2", "7/8"]), min_size=2, max_size=30
)


@given(METERS, st.floats(0.21, 70), st.sampled_from([1, 8, 25]), st.integers(0, 99))
def test_every_beat_is_within_the_tolerance(names, start, tolerance, seed):
    beats, positions, lengths = changing_meters(names, start, seed)
    tempo_map = analysis_of(beats, positions, lengths, tolerance_ms=tolerance).tempo_map
    quarters = tempo_map.first_downbeat + np.cumsum(lengths) - lengths
    assert_same_times(tempo_map.seconds_at(quarters), beats, tolerance / 1000 + 1e-6)
    np.testing.assert_allclose(tempo_map.quarters_at(tempo_map.seconds_at(quarters)), quarters, atol=1e-6)
    assert tempo_map.seconds_at(0) == 0
    if "7/8" not in names:
        assert not (tempo_map.quarters % 1).any()  # Ardour would move them


def test_the_events_are_as_few_as_the_curve_allows():
    index = np.arange(401)
    beats = 0.5 * index + 1e-4 * index**2
    # A line stays within e of a x^2 over sqrt(8 e / a) steps: 25 here, so 16 lines at the least.
    assert 16 <= len(analysis_of(beats).tempo_map.bpms) <= 17
    assert len(analysis_of(beats, tolerance_ms=32).tempo_map.bpms) <= 9


def test_the_lead_in_is_one_bar():
    tempo_map = analysis_of(steady(120, 20, start=1.37)).tempo_map
    assert [(q, str(m)) for q, m in tempo_map.meters] == [(0, "3/4"), (3, "4/4")]
    assert tempo_map.bpms == pytest.approx([60 * 3 / 1.37, 120])
    assert tempo_map.bpm_at(5.0) == 120


def test_pickups_keep_their_own_tempo_in_the_lead_in():
    beats = steady(120, 20, start=0.7)
    tempo_map = analysis_of(beats, count(beats, first=3)).tempo_map
    assert tempo_map.seconds_at(np.arange(4.0)) == pytest.approx([0, 0.7, 1.2, 1.7])
    assert tempo_map.first_downbeat == 3


def test_a_tiny_lead_in_lengthens_the_first_beat():
    tempo_map = analysis_of(steady(120, 20, start=0.05)).tempo_map
    assert tempo_map.first_downbeat == 0
    assert tempo_map.seconds_at(np.arange(3.0)) == pytest.approx([0, 0.55, 1.05])


def test_lines_start_afresh_after_an_odd_bar():
    positions = bars(4, 3, 4, 4)
    tempo_map = analysis_of(np.arange(15) / 2, positions).tempo_map
    assert list(tempo_map.lines(NoteValue.parse("1/2"), 5)[:7]) == [0, 2, 4, 6, 7, 9, 11]
    assert list(tempo_map.lines(NoteValue.parse("1bar"), 5)) == [0, 4, 7, 11]


def test_saving_and_loading_loses_nothing(take, tmp_path):
    take.analysis.with_notes([dawsync.Note(1.0, 2.0, 60, 80)]).nudge(3).save(tmp_path / "a.json")
    dawsync.load(tmp_path / "a.json").save(tmp_path / "b.json")
    assert (tmp_path / "a.json").read_text() == (tmp_path / "b.json").read_text()


def test_version_1_opens_whole():
    analysis = dawsync.load(Path(__file__).parent.parent / "samples/analysis-v1.json")
    assert (analysis.bpm, analysis.meter, analysis.key, len(analysis.beats)) == (240, "4/4", "A minor", 29)
    assert analysis.notes == (dawsync.Note(1, 2, 60, 80),)
    assert list(analysis.slices) == [0, 0.5]
    assert [edit.name for edit in analysis.edits] == ["nudge", "double"]
    assert analysis.undo().bpm == 120
    assert analysis.reset().nudge(250).pin_beat(3.0).beats[2] == pytest.approx(1.5, abs=0.01)


JUNK = st.sampled_from([None, "x", -1, 1e300, [], {}, [[]], [2, 1], True, float("nan")])


@given(st.data())
def test_a_damaged_analysis_says_so_or_works(take, tmp_path_factory, data):
    take.analysis.nudge(1).save(path := tmp_path_factory.mktemp("damage") / "a.json")
    node = document = json.loads(path.read_text())
    while True:
        key = data.draw(
            st.sampled_from(list(node)) if isinstance(node, dict) else st.integers(0, len(node) - 1)
        )
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.booleans())):
            break
        node = node[key]
    node[key] = data.draw(JUNK)
    path.write_text(json.dumps(document))
    try:
        analysis = dawsync.load(path)
    except dawsync.DawsyncError as error:
        assert "a.json" in str(error)
    else:
        analysis.halve().save(path, force=True)
        assert analysis.tempo_map.bpms.min() > 0
