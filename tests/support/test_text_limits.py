"""Text past the stated limits is refused in one line, under a cap on memory and processor time."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.system
CAPPED = """import resource, runpy
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
runpy.run_module("dawsync", run_name="__main__")"""
COMMANDS = {
    "beats": "analyze TAKE --beats",
    "json": "analyze",
    "toml": "fx TAKE -o out.wav --chain",
    "m3u": "dj -o out.csv",
    "xml": "dj TAKE -o out.xml --merge",
}


@pytest.mark.parametrize(
    ("suffix", "piece", "times", "words"),
    [
        ("beats", "1\n", 10**7, "500,000 lines"),
        ("beats", "1," * 2000 + "1\n", 9000, "8,000,000 values"),
        ("beats", "1,", 10**6, "line 1 is longer"),
        ("json", "[", 10**7, "recursion"),
        ("json", "[[],", 10**7, "8,000,000 values"),
        ("json", " ", 129 << 20, "128 MB"),
        ("toml", "a.", 10**5, "line 1 is longer"),
        ("m3u", "a\n", 10**7, "500,000 lines"),
        ("xml", "<a>", 10**6, "nested"),
        ("xml", "<a/>", 10**7, "4,000,000 tags"),
    ],
    ids=lambda value: str(value)[:9],
)
def test_text_past_a_limit(take, tmp_path, suffix, piece, times, words):
    (path := tmp_path / f"a.{suffix}").write_text(piece * times)
    arguments = [take.path if word == "TAKE" else word for word in COMMANDS[suffix].split()]
    result = subprocess.run(
        [sys.executable, "-c", CAPPED, *arguments, path], cwd=tmp_path, capture_output=True, text=True
    )
    path.unlink()
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert path.name in result.stderr
    assert words in result.stderr
