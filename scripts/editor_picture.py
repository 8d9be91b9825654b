"""Makes docs/editor.png from the real editor, in the middle of a run of taps: python -m scripts.editor_picture"""

import os
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from dawsync.render import band
from tests.editor.driving import Page, chromium, served

PICTURE = Path(__file__).parent.parent / "docs/editor.png"
RATE = 44100


def main() -> None:
    beats = band.drifting_beats(75, bpm=98, drift=0.1, start=1.1)
    places = np.arange(len(beats)) % 4 + 1
    audio = band.play(beats, places, RATE, drums=np.abs(beats - 16) > 5, looseness=0.004)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        os.environ["DAWSYNC_CACHE"] = folder
        soundfile.write(Path(folder, "take.wav"), audio, RATE)
        with served(Path(folder, "take.wav")) as (_, address):
            browser.get(address)
            page = Page(browser)
            page.run("editor.seek(arguments[0])", beats[14])
            page.press(" ")
            page.tap_along(beats[16:27] + 0.05, np.where(places[16:27] == 1, "b", "t").tolist())
            page.settle()
            browser.save_screenshot(PICTURE)


if __name__ == "__main__":
    main()
