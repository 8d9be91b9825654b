"""Pictures are read back by Pillow, and by Python's XML and HTML parsers."""

import base64
import io
import re
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
import soundfile
from PIL import Image

import dawsync
from dawsync.formats.picture.outline import outline_of
from tests.music import RATE

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = "$\\nope$ <script>&amp; 夜.wav"


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter(f"{SVG}text")]


def points(path, name):
    """The corners of each line in a group."""
    lines = ElementTree.parse(path).find(f".//{SVG}g[@id='{name}']").iter(f"{SVG}path")
    return [np.array(re.findall(r"-?[\d.]+", line.get("d")), float).reshape(-1, 2) for line in lines]


def at(analysis, path):
    return replace(analysis, recording=replace(analysis.recording, path=path))


def test_the_bars_and_the_tempo_are_where_the_analysis_has_them(run, take):
    analysis = take.analysis.set_meter("3/4", from_bar=5)
    analysis.export("a.svg")
    lines = np.array([line[0, 0] for line in points("a.svg", "bars")])
    to_x = np.polyfit(analysis.downbeats, lines, 1)
    assert np.polyval(to_x, analysis.downbeats) == pytest.approx(lines, abs=0.01)
    (curve,) = points("a.svg", "tempo")
    beats_a_bar = np.diff(analysis.grid.bar_starts)
    heights = [curve[curve[:, 0] < line - 0.1][-1, 1] for line in lines[1:]]
    assert np.corrcoef(heights, beats_a_bar / np.diff(analysis.downbeats))[0, 1] < -0.9999  # y runs down
    assert {"take.wav", "4/4", "3/4", "1", str(len(lines)), "0:10"} <= set(texts("a.svg"))
    analysis.export("b.svg")
    assert Path("a.svg").read_bytes() == Path("b.svg").read_bytes()


def test_a_png_shows_the_sum_of_the_stems_whatever_the_users_style(run, take):
    take.analysis.save("a.json")
    halves = np.split(take.audio, [len(take.audio) // 2])
    soundfile.write("early.wav", halves[0], RATE)
    soundfile.write("late.wav", np.concatenate([0 * halves[0], halves[1] / 4]), RATE)
    with matplotlib.rc_context({"figure.facecolor": "black", "savefig.dpi": 10, "text.usetex": True}):
        run("export", "early.wav", "late.wav", "--analysis", "a.json", "--other-audio", "-o", "a.PNG")
        assert matplotlib.rcParams["savefig.dpi"] == 10
    pixels = np.array(Image.open("a.PNG", formats=["PNG"]).convert("RGB"), int)
    assert pixels.shape == (750, 1800, 3) and pixels[0, 0].tolist() == [255, 255, 255]
    early, late = (half.sum() for half in np.hsplit(pixels[..., 2] - pixels[..., 0] > 80, [936]))
    assert 2 < early / late < 6


def test_the_outline_has_each_peak_in_its_place(take, tmp_path):
    audio = np.zeros((len(take.audio), 2))
    audio[5 * RATE, 0], audio[15 * RATE, 1] = -0.8, 0.4
    soundfile.write(path := tmp_path / "a.wav", audio, RATE, "FLOAT")
    peaks = outline_of(at(take.analysis, path)).peaks
    assert peaks[peaks > 0] == pytest.approx([1, 0.5])
    assert np.flatnonzero(peaks) / len(peaks) * take.analysis.duration == pytest.approx([5, 15], abs=0.02)


@pytest.mark.parametrize("is_there", [False, True], ids=["gone", "replaced"])
def test_without_its_audio_an_analysis_is_drawn_from_what_it_kept(run, take, tmp_path, is_there):
    if is_there:
        soundfile.write("other.wav", take.audio[:RATE], RATE)
    with pytest.warns(dawsync.DawsyncWarning, match="a.svg: drawn without the waveform: .*other.wav"):
        at(take.analysis, tmp_path / "other.wav").export("a.svg")
    assert "loudness" in texts("a.svg")
    assert np.ptp(points("a.svg", "waveform")[0][:, 1]) > 50


def test_silence_is_drawn_with_the_reason_for_no_tempo(run):
    dawsync.analyze(np.zeros(RATE), sample_rate=RATE).export("a.svg")
    assert "No tempo: it is silent" in texts("a.svg")


def test_an_hour_has_numbers_that_can_be_read_and_marks_its_unsure_bars(run, take):
    grid, count = take.analysis.grid, 7200
    grid = replace(
        grid,
        times=np.arange(count) / 2,
        positions=np.arange(count) % 4 + 1,
        quarters=np.ones(count),
        confidence=np.where(np.arange(count) < 400, 0.1, 1),
    )
    recording = replace(take.analysis.recording, path=None, duration=count / 2)
    replace(take.analysis, grid=grid, recording=recording).export("a.svg")
    assert {"1", "65", "129", "55:00"} <= set(texts("a.svg")) and len(texts("a.svg")) < 60
    assert any(text.endswith("check the amber bars") for text in texts("a.svg"))


@pytest.mark.filterwarnings("error")
def test_a_notebook_gets_the_picture_and_a_summary_and_a_name_stays_text(run, take, tmp_path):
    analysis = at(take.analysis, Path(shutil.copy(take.path, tmp_path / HOSTILE)))
    analysis.export("a.svg")
    assert HOSTILE in texts("a.svg")
    tags, words, parser = {}, [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.update({tag: dict(attributes)})
    parser.handle_data = words.append
    parser.feed(analysis._repr_html_())
    assert set(tags) == {"div", "img", "table", "tr", "th", "td"}
    summary = dict(zip(words[::2], words[1::2], strict=True))
    assert summary["recording"].startswith(HOSTILE)
    assert summary["tempo"] == f"{analysis.bpm:.2f} BPM in 4/4"
    Image.open(io.BytesIO(base64.b64decode(tags["img"]["src"].partition(",")[2])), formats=["PNG"]).load()
