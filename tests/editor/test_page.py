"""The page, in a real browser."""

import shutil
from pathlib import Path

import numpy as np
import pretty_midi
import pytest
import soundfile
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from dawsync.library import corrections
from tests.editor.driving import Page
from tests.music import RATE, assert_same_times, errors, peaks

pytestmark = pytest.mark.system
HOSTILE = "<img src=x onerror=alert(1)> <!-- end --> 'é'.wav"
RECORD_BLOCKS = """
    window.blocks = [];
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function (at) {
      blocks.push([at, Array.from(this.buffer.getChannelData(0))]);
      start.call(this, at);
    };"""


@pytest.fixture
def address(serve, take):
    return serve(shutil.copy(take.path, "take.wav"))[1]


def opened(browser, address):
    browser.get(address)
    return Page(browser)


def bar_lines(page):
    return page.get("editor.state.bars.map((bar) => bar.start)")


def played(page, seconds):
    """What goes to the sound card once Space is pressed."""
    page.run(RECORD_BLOCKS)
    page.press(" ")
    page.wait_for(f"blocks.length > {10 * seconds + 3}")
    page.press(" ")
    return np.concatenate([samples for _, samples in page.get("blocks")])


def test_a_wrong_map_is_mended_by_tapping_and_reaches_the_daw(browser, address, run, take):
    run("edit", "take.wav", "--steady", "--bars", "2-4", "--bpm", "140")
    page, right = opened(browser, address), take.beats[::4]
    assert np.abs(errors(bar_lines(page), right)).max() > 0.2

    page.drag(take.beats[1] + 0.25, take.beats[1] + 0.25)
    page.press(" ")
    tapped = np.arange(4, 18)
    late = np.random.default_rng(0).normal(0.05, 0.015, len(tapped))
    page.tap_along(take.beats[tapped] + late, np.where(tapped % 4, "t", "b").tolist())
    page.press(" ")
    assert_same_times(bar_lines(page), right, 0.008)

    page.drag(take.beats[25], take.beats[25] + 0.14)
    assert page.get("editor.state.beats[25]") == pytest.approx(take.beats[25] + 0.14, abs=0.02)
    page.press("z")
    browser.refresh()
    page = Page(browser)
    assert page.text("edits").splitlines() == ["Tapped 14 times", "Steady, bars 2–4"]
    assert_same_times(page.get("editor.state.beats"), take.beats, 0.008)

    page.press("e")
    browser.find_element("xpath", "//b[text()='Logic Pro']").click()
    page.wait_for("document.getElementById('exported-path')")
    assert page.text("exported-path") == str(Path("take.mid").resolve())
    downbeats = pretty_midi.PrettyMIDI("take.mid").get_downbeats()
    assert_same_times(downbeats[1:][: len(right)], right, 0.015)


def test_keys_ranges_bar_lines_and_markers(browser, address, take):
    page, beats = opened(browser, address), take.analysis.beats
    page.drag(beats[5] + 0.2, beats[9] + 0.2)
    assert page.text("scope").lower() == "bars 2–3"
    page.press("d")
    assert_same_times(bar_lines(page), take.analysis.double(bars=(2, 3)).downbeats, 1e-5)
    page.press(f"z{Keys.ESCAPE}hzy")
    assert page.get("editor.state.bpm") == pytest.approx(take.analysis.bpm / 2, rel=0.01)
    page.press("zr")
    assert page.get("editor.state.bpm") == pytest.approx(take.analysis.runner_up_bpm, rel=0.05)
    page.press("z")
    page.drag(beats[8], beats[9])
    assert_same_times(bar_lines(page), beats[1::4], 0.001)
    page.press("zm")
    assert page.text("main-meter") == "3/4"

    page.drag(beats[4], beats[4])
    page.press("s")
    page.drag(beats[4], beats[6], y=34)
    assert_same_times(corrections.stored(take.analysis.recording).slices, beats[6:7], 0.005)
    page.press("z")
    assert_same_times(page.get("editor.state.slices"), beats[4:5], 0.001)
    page.press("s")
    assert page.get("editor.state.slices") == []

    Select(browser.find_element("id", "instrument")).select_by_visible_text("piano")
    page.wait_for("editor.state.notes.length > 10")


def test_the_click_is_on_its_sample_and_a_loop_has_no_gap(browser, serve, run):
    soundfile.write("quiet.wav", np.zeros(6 * RATE), RATE)
    beats = 0.2001 + 0.2503 * np.arange(20)
    np.savetxt("a.beats", np.column_stack([beats, np.arange(20) % 4 + 1]))
    run("analyze", "quiet.wav", "--beats", "a.beats", "-o", "a.json")
    page = opened(browser, serve("a.json")[1])
    page.drag(beats[4] + 0.1, beats[6] + 0.1)
    page.press("l")
    frames = np.round(beats * RATE) - np.round(beats[4] * RATE)
    twice = np.concatenate([frames[4:8], frames[4:8] + frames[8]])
    assert_same_times(peaks(played(page, 2.2), above=0.2)[:8] * RATE, twice, 0.01)


def test_too_few_taps_change_nothing_and_a_closing_tab_keeps_enough(browser, address, take):
    page = opened(browser, address)
    page.press(" ")
    page.tap_along(take.beats[:2], "tt")
    page.press(Keys.ENTER)
    assert "at least 4 taps" in page.text("status")
    assert page.get("editor.state.edits") == []
    page.tap_along(take.beats[5:11] + 0.05, "bttbtt")
    browser.get("about:blank")
    kept = WebDriverWait(browser, 30).until(lambda _: corrections.stored(take.analysis.recording))
    assert np.abs(errors(kept.downbeats, take.beats[[5, 8]])).max() < 0.008


def test_a_correction_from_elsewhere_appears(browser, address, run):
    page = opened(browser, address)
    run("edit", "take.wav", "--halve")
    page.wait_for("editor.state.edits[0] === 'Halve'")


def test_a_folder_is_a_table_with_the_least_sure_first(browser, serve, take):
    shutil.copy(take.path, HOSTILE)
    soundfile.write("hiss.wav", np.random.default_rng(0).normal(0, 0.001, 5 * 8000), 8000)
    Path("broken.mp3").write_text("not audio")
    browser.get(serve(".")[1])
    WebDriverWait(browser, 120).until(lambda _: "least sure" in browser.find_element("id", "count").text)
    rows = [row.text for row in browser.find_elements("css selector", "#rows tr")]
    assert "no tempo" in rows[0] and "not audio" in rows[2]
    assert rows[1].startswith(HOSTILE) and f"{take.analysis.bpm:.2f} 4/4 {take.analysis.key}" in rows[1]
    for box in browser.find_elements("css selector", "#rows input")[:2]:
        box.click()
    browser.find_element("id", "join").click()
    WebDriverWait(browser, 60).until(lambda _: "take=" in browser.current_url)
    assert Page(browser).text("name") == f"{HOSTILE} + 1 more"


def test_the_page_of_view_stands_alone(browser, run, take):
    run("view", shutil.copy(take.path, HOSTILE), "-o", "my page.html", "--slices", "bars", "--notes")
    page = opened(browser, Path("my page.html").resolve().as_uri())
    assert (page.text("name"), page.text("reopen")) == (HOSTILE, "dawsync open 'my page.json'")
    assert page.get("editor.state.notes.length") and page.get("editor.state.slices.length")
    page.press("hc")
    assert_same_times(bar_lines(page), take.analysis.downbeats, 1e-5)
    first_sound = np.argmax(np.abs(played(page, 1)) > 0.06) / page.get("editor.player.sound.rate")
    assert first_sound == pytest.approx(take.beats[0], abs=0.002)
    assert page.get("performance.getEntriesByType('resource').length") == 0
