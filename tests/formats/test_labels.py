import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dawsync import DawsyncError
from dawsync.formats import labels
from tests.music import analysis_of, assert_same_times, changing_meters

CLEAN = "0.5\t4\n1.0\t1\n1.52\t2\n2.0\t3\n2.5\t4\n3.0\t1\n"
SAVED_AS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "Windows": CLEAN.replace("\n", "\r\n").encode(),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "spaces": CLEAN.replace("\t", "   ").encode(),
    "commas": CLEAN.replace("\t", ", ").encode(),
    "quoted": ('"' + CLEAN.strip().replace("\t", '","').replace("\n", '"\n"') + '"').encode(),
    "decimal commas": CLEAN.replace(".", ",").encode(),
    "decimal commas and spaces": CLEAN.replace(".", ",").replace("\t", " ").encode(),
    "a German sheet": ("Schläge\n\nZeit;Takt\n" + CLEAN.replace(".", ",").replace("\t", ";") + ";\n").encode(
        "cp1252"
    ),
    "a header": ("# made by hand\nTime (s),Beat\n" + CLEAN.replace("\t", ",").replace("\n", "\n\n")).encode(),
    "a title that starts with a number": ("2nd take\n" + CLEAN).encode(),
    "swapped columns": b"beat,time\n4,0.5\n1,1.0\n2,1.52\n3,2.0\n4,2.5\n1,3.0\n",
    "a row of units": b"time,beat\ns,-\n0.5,4\n1.0,1\n1.52,2\n2.0,3\n2.5,4\n3.0,1\n",
    "wide digits": CLEAN.replace("0.5", "０．５").encode(),
    "labels with exponents": b"5e-1\t0.5\t0.4\n1\t1.0\t1.1\n1.52\t1.52\t1.2\n2\t2\t1.3\n2.5\t2.5\t1.4\n3\t3\t2.1",
    "a row twice": (CLEAN + "3.0\t1\n").encode(),
    "unsorted": "".join(reversed(CLEAN.splitlines(True))).encode(),
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_beats_however_saved(tmp_path, how):
    (tmp_path / "a.beats").write_bytes(SAVED_AS[how])
    grid, has_bars = labels.read_beats(tmp_path / "a.beats")
    assert (list(grid.times), list(grid.positions), has_bars) == (
        [0.5, 1, 1.52, 2, 2.5, 3],
        [4, 1, 2, 3, 4, 1],
        True,
    )


@pytest.mark.parametrize("suffix", [".beats", ".csv", ".txt", ".jams"])
def test_our_own_exports_come_back(tmp_path, suffix):
    song = analysis_of(*changing_meters(["4/4"] * 11 + ["3/4", "6/8"]), slices=np.array([0.0, 2.0]))
    song.export(tmp_path / f"a{suffix}")
    grid, _ = labels.read_beats(tmp_path / f"a{suffix}")
    assert_same_times(grid.times[grid.bar_starts], song.downbeats, 1e-6)
    assert suffix != ".csv" or grid.meters == song.grid.meters


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "fewer than two"),
        ("hello\nworld", "no times"),
        ("1.0\n1.5\noops\n", "line 3"),
        ("-1\n1\n", "line 1"),
        ("time,beat\nn/a,4\n1.0,1\n1.5,2\n", "line 2"),
        ("NaN\t4\n1.0\t1\n1.5\t2\n", "line 1"),
        ("about 0.519\t4\n1.0\t1\n1.5\t2\n", "line 1"),
        ("0.5,4\n#VALUE!,1\n1.5,2\n", "line 2"),
        ("1,1\n2,2\n3,3\n", "one number or two"),
        ("500\n1000\n1500\n", "seconds"),
        ("1.0\n1.01\n", "onsets"),
        ("{]", "JSON"),
    ],
)
def test_bad_beats_name_the_cause(tmp_path, text, words):
    (tmp_path / "a.beats").write_text(text)
    with pytest.raises(DawsyncError, match=f"a.beats: .*{words}"):
        labels.read_beats(tmp_path / "a.beats")


CELLS = st.sampled_from(
    ["1", "2.5", "3,5", "0", "1e9", "1e999", "-1", "nan", "time", "beat", "", '"', "numerator", "1.1"]
)


@given(st.lists(st.lists(CELLS, max_size=4), max_size=6), st.sampled_from("\t;, "))
def test_any_table_is_read_or_refused(tmp_path_factory, rows, separator):
    (path := tmp_path_factory.mktemp("fuzz") / "a.txt").write_text("\n".join(map(separator.join, rows)))
    for read in (lambda p: labels.read_beats(p)[0].times, labels.read_onsets, labels.read_notes):
        try:
            assert np.isfinite(read(path)).all()
        except DawsyncError as error:
            assert "a.txt" in str(error)


@pytest.mark.parametrize("suffix", [".jams", ".json"])
def test_our_own_json_keeps_its_meters(tmp_path, suffix):
    analysis = analysis_of(*changing_meters(["6/8", "6/8", "7/8", "2/2", "4/4", "4/4"]))
    (analysis.save if suffix == ".json" else analysis.export)(path := tmp_path / f"a{suffix}")
    assert labels.read_beats(path)[0].meters == analysis.grid.meters


@pytest.mark.parametrize(
    ("places", "downbeats"),
    [
        ("3012301230", [1, 5, 9]),
        ("0100010001", [1, 5, 9]),
        ("0012341234", [2, 6]),
        ("0101010101", [1, 3, 5, 7, 9]),
    ],
)
def test_a_zero_is_the_downbeat_only_where_places_count_from_it(tmp_path, places, downbeats):
    (path := tmp_path / "a.beats").write_text(
        "".join(f"{i / 2}\t{place}\n" for i, place in enumerate(places))
    )
    assert labels.read_beats(path)[0].bar_starts.tolist() == downbeats
