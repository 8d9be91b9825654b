"""Runs the manual's examples. Blocks marked `console` need devices or plugins, and are only shown."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import soundfile

from dawsync.cli import COMMANDS
from tests.music import RATE, drum_loop

TOP = Path(__file__).parent.parent
PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_examples(page, run, take):
    Path("crate").mkdir()
    for name in ("take.wav", "idea.wav", "bass.wav", "crate/take.wav", "crate/other.wav"):
        shutil.copy(take.path, name)
    soundfile.write("loop.wav", drum_loop(120, 2)[0], RATE)
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if kind == "toml":
            Path("chain.toml").write_text(text)
        elif kind == "python":
            exec(text, {})
        for words in (
            shlex.split(line, comments=True) for line in text.splitlines() if line.startswith("dawsync ")
        ):
            run(*words[1:])
            assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()


def test_links_lead_somewhere_and_every_command_is_listed():
    for page in [*PAGES, TOP / "CONTRIBUTING.md", TOP / "models/MODEL_CARD.md"]:
        for link in re.findall(r"\]\((?!https://)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page.name, link)
    assert all(f"`{name}" in (TOP / "docs/commands.md").read_text("utf-8") for name in COMMANDS)
