import contextlib

import pytest

from tests.editor.driving import chromium, served


@pytest.fixture
def serve(run):
    """Starts `dawsync open` in the test's folder, and gives its process and its address."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(served(*arguments))


@pytest.fixture(scope="module")
def shared_browser():
    with chromium() as driver:
        yield driver


@pytest.fixture
def browser(shared_browser, serve):
    shared_browser.get_log("browser")
    yield shared_browser
    errors = [entry["message"] for entry in shared_browser.get_log("browser") if entry["level"] == "SEVERE"]
    shared_browser.get("about:blank")
    assert [error for error in errors if "status of 422" not in error] == []
