import os
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

import dawsync
from tests.music import assert_same_times

pytestmark = pytest.mark.system


@pytest.fixture
def browser(tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    for flag in [*flags.split(), "disable-sync", f"user-data-dir={tmp_path}/profile", "window-size=1200,800"]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def test_seeing_hearing_and_correcting(run, take, browser):
    name = "<img src=x onerror=alert(1)> {{script}} 'é'.wav"
    run("view", shutil.copy(take.path, name), "-o", "my page.html", "--slices", "bars", "--notes")
    browser.get(Path("my page.html").resolve().as_uri())
    script = browser.execute_script

    def press(text):
        browser.find_element("xpath", f"//button[text()='{text}']").click()

    WebDriverWait(browser, 30).until(lambda _: browser.find_element("id", "play").is_enabled())
    assert browser.find_element("id", "name").text == name
    first_sound = script("return view.samples.findIndex((x) => Math.abs(x) > 0.1) / view.rate")
    assert first_sound == pytest.approx(take.beats[0], abs=0.002)

    script("window.ticks = []; const real = tick; tick = (...a) => { ticks.push(a); real(...a); }")
    press("Play")
    WebDriverWait(browser, 30).until(lambda _: script("return ticks.length") >= 3)
    press("Pause")
    times, strong = zip(*script("return ticks")[:3], strict=True)
    assert np.diff(times) == pytest.approx(np.diff(take.analysis.beats[:3]), abs=1e-4)
    assert strong == (True, False, False)

    span = script("return view.span")
    press("Zoom in")
    assert script("return view.span") == span / 2
    for text in ("A beat later", "Double", "+5 ms", "+5 ms", "Halve", "Undo"):
        press(text)
    script("seek(view.bars[4].time)")
    press("Meter from this bar")
    command = shlex.split(browser.find_element("id", "command").text)
    assert command[3:] == ["--move-downbeat", "1", "--double", "--nudge", "10", "--meter", "3/4@5"]
    run(*command[1:])
    assert_same_times(
        script("return view.bars.map((bar) => bar.time)"), dawsync.load("my page.json").downbeats, 1e-4
    )
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]


@pytest.mark.parametrize("bar", [1, 3])
def test_the_preview_of_six_eight_agrees_with_the_command(run, take, browser, bar):
    in_six = take.analysis.set_meter("6/4").move_downbeat(4)
    in_six.save("a.json")
    run("view", "a.json", "-o", "a.html")
    browser.get(Path("a.html").resolve().as_uri())
    script = f"return EDITS.meter(view.beats, '6/8@{bar}').map((beat) => [beat.time, beat.position])"
    grid = in_six.set_meter("6/8", from_bar=bar).grid
    assert_same_times(grid.times[grid.bar_starts], in_six.downbeats, 0)
    np.testing.assert_allclose(browser.execute_script(script), np.c_[grid.times, grid.positions], atol=1e-4)
