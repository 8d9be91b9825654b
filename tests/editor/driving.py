"""Runs the editor and drives its page, for the tests, the benchmark and the manual's picture."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE = 600  # seconds
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
)


@contextlib.contextmanager
def served(*arguments):
    command = [sys.executable, "-m", "dawsync", "open", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@contextlib.contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        for flag in [*FLAGS.split(), "disable-sync", f"user-data-dir={profile}", "window-size=1440,940"]:
            options.add_argument(f"--{flag}")
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
            driver.set_script_timeout(PATIENCE)
            yield driver


class Page:
    """The page that the browser is on, once its take is open. Its scripts can use `editor`."""

    def __init__(self, browser):
        self.browser = browser
        module = "dawsync/main.js" if browser.current_url.startswith("file:") else "./static/main.js"
        self.run(
            f"(await import('{module}')).ready.then((editor) => {{ window.opened = editor ?? 'failed' }})"
        )
        self.wait_for("!!window.opened", PATIENCE)
        self.run("window.editor = opened; await new Promise(requestAnimationFrame)")

    def run(self, script, *arguments):
        return self.browser.execute_script(f"return (async () => {{ {script} }})()", *arguments)

    def get(self, expression):
        return self.run(f"return {expression}")

    def wait_for(self, expression, seconds=60):
        WebDriverWait(self.browser, seconds, poll_frequency=0.1).until(lambda _: self.get(expression))

    def settle(self):
        self.wait_for("!editor.waitingRequests")
        self.run("await new Promise(requestAnimationFrame)")

    def press(self, keys):
        webdriver.ActionChains(self.browser).send_keys(keys).perform()
        self.settle()

    def text(self, name):
        return self.browser.find_element("id", name).text

    def drag(self, start, end, y=120):
        """Between two times, at this many pixels from the timeline's top."""
        left, top, scale, first = self.run(
            "const box = timeline.getBoundingClientRect(); "
            "return [box.left, box.top, box.width / editor.span, editor.start]"
        )
        actions = webdriver.ActionChains(self.browser, duration=0)
        mouse = actions.w3c_actions.pointer_action
        mouse.move_to_location(round(left + (start - first) * scale), top + y).pointer_down()
        mouse.move_to_location(round(left + (end - first) * scale), top + y).pointer_up()
        actions.perform()
        self.settle()

    def tap_along(self, times, keys):
        """Press each key as its time is heard. A busy machine is late, so each press is dated back."""
        script = """
            for (const [time, key] of arguments[0]) {
              const late = () => editor.player.heardAt(performance.now()).seconds - time;
              while (late() < 0) await new Promise((go) => setTimeout(go, 10));
              const press = new KeyboardEvent("keydown", { key });
              dispatchEvent(Object.defineProperty(press, "timeStamp", { value: performance.now() - 1000 * late() }));
            }"""
        self.run(script, [[float(time), key] for time, key in zip(times, keys, strict=True)])
