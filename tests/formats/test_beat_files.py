"""The same beats, as each kind of program really saves them."""

import json
import warnings

import numpy as np
import pytest

from dawsync import DawsyncError, DawsyncWarning
from dawsync.formats.labels import read_beats, read_taps
from dawsync.timeline.meter import Meter
from tests.music import assert_same_times

# One pickup, and then bars of three, so that no default count can pass for the file's own.
TIMES = np.round(55.013 + 0.547 * np.arange(19), 3)
PLACES = (np.arange(19) + 2) % 3 + 1
BARS = np.cumsum(PLACES == 1)


def lines(row, header=""):
    """`row` is a format string over each beat's values."""
    text = header and header + "\n"
    for index, (time, place, bar) in enumerate(zip(TIMES, PLACES, BARS, strict=True)):
        is_down = place == 1
        text += row.format(
            t=f"{time:.6f}",
            end=f"{time + 0.547:.6f}",
            comma=f"{time:.3f}".replace(".", ","),
            clock=f"{int(time // 60)}:{time % 60:06.3f}",
            ms=round(time * 1000),
            frame=round(time * 48000),
            place=place,
            zero=place - 1,
            bar=bar,
            index=index,
            count=index + 1,
            flag=int(is_down),
            truth=is_down,
            word="downbeat" if is_down else "beat",
            sparse=bar if is_down else "",
            bpm=109.1 + index % 5 / 10,
            whole=108 + index // 4,
            sure=0.9 - index % 4 / 10,
        )
        text += "\n"
    return text


WITHOUT_BARS = {
    "Audacity, unnamed": lines("{t}\t{t}\t"),
    "Audacity, Beat Finder": lines("{t}\t{t}\tB"),
    "Audacity, counted": lines("{t}\t{t}\t{count}"),
    "Audacity, numbered names": lines("{t}\t{t}\tBeat {count:02}"),
    "Audacity, regions": lines("{t}\t{end}\t"),
    "Audacity, with a section": "55.3\t60.0\tVerse 1\n" + lines("{t}\t{t}\t\n\\\t100.0\t2000.0"),
    "Audacity, decimal commas": lines("{comma}\t{comma}\t"),
    "Sonic Visualiser": lines("{t},New Point"),
    "Sonic Visualiser, tabs": lines("{t}\tNew Point"),
    "Sonic Visualiser, values": lines("{t},{bpm:.1f},", "TIME,VALUE,LABEL"),
    "Vamp": lines('{t},"{bpm:.2f} bpm"'),
    "Vamp's simple host": lines(" {t}: {bpm:.2f} bpm"),
    "Sonic Annotator": '"my take, 2.wav"' + lines(',{t},"{bpm:.2f} bpm"'),
    "minutes": lines("{clock}"),
    "hours": lines("00:0{clock}"),
    "units": lines("{t} s"),
    "milliseconds": lines("{ms}", "Time (ms)"),
    "a tempo": lines("{t} {bpm:.1f}"),
    "a whole tempo": lines("{t},{whole}"),
    "a confidence": lines("{t},{sure:.1f}"),
    "a named confidence of 0 or 1": lines("{t},{flag}", "time,confidence"),
    "a constant": lines("{t},1"),
    "a running count": lines("{t}\t{count}"),
    "a running count from 0": lines("{t}\t{index}"),
    "a running count named beat": lines("{count},{t}", "beat,time"),
    "pandas": lines("{index},{t}", ",beat_times"),
    "REAPER's markers": lines("M{count},,{clock},,", "#,Name,Start,End,Length"),
    "Audition's markers": lines(
        "Marker {count:02}\t{clock}\t0:00.000\tdecimal\tCue", "Name\tStart\tDuration\tTime Format\tType"
    ),
    "a JSON list": json.dumps(TIMES.tolist()),
    "a printed array": str(TIMES),
    "one line": ", ".join(map(str, TIMES)),
}
WITH_BARS = {
    "Audacity": lines("{t}\t{t}\t{place}"),
    "Audacity, regions": lines("{t}\t{end}\t{place}"),
    "Audacity, words": lines("{t}\t{t}\t{word}"),
    "Audacity, in full": lines("{t}\t{t}\tBar {bar} Beat {place}"),
    "Audacity, bars by name": lines("{t}\t{t}\tBar {bar}"),
    "Sonic Visualiser": lines("{t},{bar}.{place}"),
    "Sonic Visualiser, values": lines('{t},0,"{bar}.{place}"', "TIME,VALUE,LABEL"),
    "a layer": '<?xml version="1.0"?>\n<sv><model sampleRate="48000"/>'
    + lines('<point frame="{frame}" label="{place}" />'),
    "Vamp": lines('{t},"{place}"'),
    "Vamp's simple host": lines("{t}: {place}"),
    "Pro Tools' counter": lines("{t},{bar}|{place}"),
    "minutes": lines("{clock},{place}"),
    "minutes and decimal commas": lines("{clock};{place}").replace(".", ","),
    "from 0": lines("{t} {zero}"),
    "NumPy": lines("{t} {place:.18e}", "# time beat"),
    "bar, then beat": lines("{t}\t{bar}\t{place}"),
    "beat, then bar": lines("{t}\t{place}\t{bar}"),
    "a tempo, then the beat": lines("{t},{bpm:.1f},{place}"),
    "timestamp": lines("{t},{bar},{place}", "timestamp,bar,beat"),
    "the time last": lines("{bar},{place},{t}", "Bar,Beat,Time (s)"),
    "beat_time": lines("{t},{place}", "beat_time,beat_number"),
    "a title like a header": lines("{t}\t{place}", "Beat times"),
    "measure": lines("{t},{bar}", "time,measure"),
    "a running beat and a bar": lines("{t},{count},{bar}", "time,beat,bar"),
    "flags": lines("{t},{flag}", "time,is_downbeat"),
    "True and False": lines("{t},{truth}", "time,downbeat"),
    "JSON with downbeats": json.dumps({"beats": TIMES.tolist(), "downbeats": TIMES[PLACES == 1].tolist()}),
}
GUESSED = {
    "column 2 for bar numbers": lines("{t}\t{bar}"),
    "label in column 3 for downbeats": lines("{t}\t{t}\t{sparse}"),
    "label in column 2 for downbeats": lines("{t},{truth}").replace("True", "B").replace("False", "b"),
    "column 2 for the times": lines("{index},{t},{place}", ",0,1"),
}


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "a.txt").write_text(text)
        return tmp_path / "a.txt"

    with warnings.catch_warnings(action="error"):
        yield saved


@pytest.mark.parametrize("how", WITHOUT_BARS)
def test_other_columns_are_not_taken_for_bars(saved, how):
    grid, has_bars = read_beats(saved(WITHOUT_BARS[how]))
    assert_same_times(grid.times, TIMES, 1e-6)
    assert not has_bars


@pytest.mark.parametrize("how", WITH_BARS)
def test_bars_however_marked(saved, how):
    grid, has_bars = read_beats(saved(WITH_BARS[how]))
    assert_same_times(grid.times, TIMES, 1e-6)
    assert has_bars and grid.positions.tolist() == PLACES.tolist()


@pytest.mark.parametrize("guess", GUESSED)
def test_a_guess_is_named(saved, guess):
    with pytest.warns(DawsyncWarning, match=guess):
        grid, _ = read_beats(saved(GUESSED[guess]))
    assert_same_times(grid.times[grid.bar_starts], TIMES[PLACES == 1], 1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines("{frame},x", "FRAME,LABEL"), "column 1 counts samples"),
        (lines("00:00:{index:02}:12"), "line 1: .* is not a time"),
        ("about " + lines('{t},"{bpm:.2f} bpm"'), "line 1: 'about"),
        (lines("{comma},{place}"), "one whole second"),
        (lines("{t},{place}").replace(",2\n", ",2.5\n", 1), "line 3: '2.5' is not a place"),
        ("1.0 3\n1.5 1\n2.0 4\n2.5 1\n3.0 5\n3.5 9\n", r"column 2 \(3 1 4 1 5 9\)"),
    ],
)
def test_what_is_unclear_is_refused(saved, text, words):
    with pytest.raises(DawsyncError, match=words):
        read_beats(saved(text))


def test_bar_lines_alone_are_divided(saved):
    path = saved("".join(f"{t}\t{t}\tBar {n}\n" for n, t in enumerate(TIMES[PLACES == 1], 1)))
    with pytest.warns(DawsyncWarning, match="bar lines alone"):
        grid, _ = read_beats(path, Meter(3, 4))
    assert_same_times(grid.times, TIMES[1:-2], 1e-6)
    times, downbeats = read_taps(path)
    assert times.tolist() == downbeats.tolist() == TIMES[PLACES == 1].tolist()


def test_taps_may_bounce(saved):
    times, downbeats = read_taps(saved("".join(f"{t}\n{t + 0.02}\n" for t in TIMES)))
    assert (times.tolist(), downbeats) == (TIMES.tolist(), None)
    assert read_taps(saved(WITH_BARS["Audacity"]))[1].tolist() == TIMES[PLACES == 1].tolist()
