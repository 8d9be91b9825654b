"""How soon the editor draws a correction of a five-minute take, and how it copes with two hours.

Run it from the top of the checkout, with Chromium installed: python -m scripts.bench.editor
"""

import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import soundfile

from dawsync.render import band
from tests.editor.driving import Page, chromium, served

RATE, TAKE_SECONDS, LONG_TAKES, ROUNDS = 44100, 300, 24, 5
DRAWN = 'await new Promise((done) => editor.addEventListener("drawn", done, { once: true }));'
CORRECT = f"""
    const began = performance.now();
    await editor.correct(arguments[0], arguments[1]);
    if (editor.message.isError) throw new Error(editor.message.text);
    {DRAWN}
    return performance.now() - began;"""
SCROLL = f"""
    const began = performance.now();
    for (let step = 0; step < 30; step++) {{
      editor.look((step / 30) * editor.state.duration, arguments[0]);
      {DRAWN}
    }}
    return (performance.now() - began) / 30;"""


def corrections(beats: np.ndarray) -> list[tuple[str, str, dict]]:
    """In an order that can be repeated."""
    taps = beats + np.random.default_rng(0).normal(0.06, 0.03, len(beats))
    return [
        ("double", "double", {}),
        ("halve", "halve", {}),
        ("undo", "undo", {}),
        ("redo", "redo", {}),
        ("steady some bars", "steady", {"span": [100, 120]}),
        ("drag a beat", "move_beat", {"seconds": beats[90], "to": beats[90] + 0.05}),
        ("pin between beats", "pin_beat", {"seconds": beats[300] + 0.27}),
        ("undo that", "undo", {}),
        ("pin a downbeat", "pin_downbeat", {"seconds": beats[401]}),
        ("tap 32 beats", "tap", {"times": taps[200:232].tolist(), "downbeats": taps[200:232:4].tolist()}),
        ("tap all through", "tap", {"times": taps.tolist(), "downbeats": taps[::4].tolist()}),
    ]


def five_minutes(page: Page, beats: np.ndarray) -> None:
    """The yardstick is a redraw that asks the server nothing."""
    redraw = page.run(SCROLL, 30)
    times: dict[str, list[float]] = {}
    for _ in range(ROUNDS):
        for label, name, arguments in corrections(beats):
            times.setdefault(label, []).append(page.run(CORRECT, name, arguments))
    print(f"five minutes: a plain redraw takes {redraw:.0f} ms. From asking to drawn, median and worst:")
    for label, ms in times.items():
        median = statistics.median(ms)
        print(f"  {label:<20}{median:5.0f} ms {max(ms):5.0f} ms {median / redraw:5.1f} redraws")


def main() -> None:
    beats = band.drifting_beats(TAKE_SECONDS - 1, bpm=110, drift=0.08, start=0.5)
    mono = band.play(beats, np.arange(len(beats)) % 4 + 1, RATE, looseness=0.004)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        os.environ["DAWSYNC_CACHE"] = folder
        for name, repeats in (("short.wav", 1), ("long.wav", LONG_TAKES)):
            with soundfile.SoundFile(Path(folder, name), "w", RATE, 2) as file:
                for _ in range(repeats):
                    file.write(np.column_stack([mono, mono]))
            with served(Path(folder, name)) as (server, address):
                began = time.perf_counter()
                browser.get(address)
                page = Page(browser)
                megabytes = psutil.Process(server.pid).memory_info().rss >> 20
                print(
                    f"{name}: open after {time.perf_counter() - began:.1f} s; the server holds {megabytes} MB"
                )
                if repeats == 1:
                    five_minutes(page, beats)
                    continue
                for span in (10, 600, TAKE_SECONDS * LONG_TAKES):
                    print(f"  scrolling with {span} s in sight: {page.run(SCROLL, span):.0f} ms a step")
                print(f"  a nudge: {page.run(CORRECT, 'nudge', {'ms': 5}):.0f} ms")


if __name__ == "__main__":
    main()
