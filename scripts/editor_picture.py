"""Makes the manual's pictures, by following the tutorial in the real editor: python -m scripts.editor_picture"""

import os
import tempfile
from pathlib import Path

import numpy as np
from selenium.webdriver import Keys

import dawsync
from dawsync import cli
from dawsync.support.arrays import Seconds
from tests.editor.driving import Page, chromium, served

DOCS = Path(__file__).parent.parent / "docs"
BEATS_A_BAR = 4
LATE_TAP_SECONDS = 0.05
MENDED_WITHIN_SECONDS = 0.025


def photograph(page: Page, name: str, element: str = "editor") -> None:
    page.settle()
    page.browser.find_element("id", element).screenshot(str(DOCS / name))


def follow_tutorial(page: Page, beats: Seconds) -> None:
    bars = beats[: len(beats) // BEATS_A_BAR * BEATS_A_BAR].reshape(-1, BEATS_A_BAR)
    page.run("editor.seek(arguments[0])", beats[10])
    photograph(page, "editor.png")

    page.press("dh]z")
    page.drag(bars[4].mean(), bars[5].mean())  # between two beats, or it would drag a beat's line
    page.press("d")
    photograph(page, "tutorial-spoiled.png", "stage")

    page.press(Keys.ESCAPE)
    page.run("editor.seek(arguments[0])", bars[2, 0])
    page.press(" ")
    page.tap_along(bars[3:7].ravel() + LATE_TAP_SECONDS, list("bttt" * 4))
    photograph(page, "tutorial-taps.png", "stage")

    page.wait_for("!editor.tapping.taps.length")
    page.press(" ")
    photograph(page, "tutorial-mended.png", "stage")
    np.testing.assert_allclose(page.get("editor.state.beats"), beats, atol=MENDED_WITHIN_SECONDS)

    page.press("e")
    photograph(page, "tutorial-export.png", "exports")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        os.environ["DAWSYNC_CACHE"] = folder
        demo = Path(folder, "dawsync-demo")
        cli.run(["demo", "--quiet", "-o", str(demo)])
        analysis = dawsync.load(demo / "take.json")
        analysis.export(DOCS / "map.png", force=True)
        with served(demo / "take.wav") as (_, address):
            browser.get(address)
            follow_tutorial(Page(browser), analysis.beats)


if __name__ == "__main__":
    main()
