"""Runs the examples in the manual and in each command's help, in the folder that `recordings` makes.

Those that use the system's plugins or sound libraries are system tests. Those that need more are only parsed.
"""

import os
import re
import shlex
import shutil
import signal
import webbrowser
from pathlib import Path

import httpx
import pytest
import soundfile

import dawsync
import dawsync.effects
from dawsync.cli import COMMANDS, program
from dawsync.library import executors
from dawsync.render.band import drifting_beats
from tests import music
from tests.notes.sounds import line as sung_line

TOP = Path(__file__).parent.parent
PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)
COMMAND = re.compile(r"(?:^|^\$ |&& |\| )((?:dawsync|cd) .*)", re.M)
NOTHING, SYSTEM, MORE = "nothing", "what CI installs", "a device, a window, a network or a long training"


def needs(kind, text):
    """What it takes to run one example."""
    if kind == "console":
        return MORE
    if kind != "sh":
        return SYSTEM if re.search(r"\b(Plugin|Instrument)\(", text) else NOTHING
    listens_to_a_file = re.fullmatch(r"dawsync live --input \w+\.wav", text)
    if re.search(r"^dawsync (live|play|train)\b|--window|--scheduler", text) and not listens_to_a_file:
        return MORE
    return SYSTEM if re.search(r"^dawsync (plugins|doctor)|--plugin ", text) else NOTHING


def examples_on(page):
    """Each command, and each block of another language, as its kind and its text."""
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if kind in ("sh", "console"):
            yield from ((kind, command) for command in COMMAND.findall(text))
        elif kind in ("python", "toml"):
            yield kind, text


EXAMPLES = {page.name: list(examples_on(page)) for page in PAGES} | {
    f"{command.name} --help": [("sh", example.line) for example in command.examples]
    for command in (program, *(program.get_command(None, name) for name in COMMANDS))
}


def needing(what):
    """A case for each page or help, with those of its examples that need this."""
    chosen = {name: [each for each in found if needs(*each) == what] for name, found in EXAMPLES.items()}
    return pytest.mark.parametrize(
        "examples", [pytest.param(found, id=name) for name, found in chosen.items() if found]
    )


@pytest.fixture(scope="session")
def recordings(tmp_path_factory, take):
    folder = tmp_path_factory.mktemp("recordings")
    short_take = music.play(drifting_beats(8, bpm=108, drift=0.02, start=0.8))
    tune = [57, 60, 64, 62, 60, 59, 57, 64, 62, 60, 59, 57]
    humming = sung_line(tune, step=0.5)[0]
    sounds = {
        "loop.wav": music.drum_loop(120, 2)[0],
        "drums.wav": short_take,
        "bass.wav": short_take / 2,
        "humming.wav": humming,
        "idea.wav": humming,
        "piano.wav": music.piano([(0.5 + i / 2, 0.9 + i / 2, pitch, 80) for i, pitch in enumerate(tune)]),
        "crate/one.wav": short_take,
        "crate/two.wav": take.audio,
        "labelled/take.wav": take.audio,
    }
    for name, audio in sounds.items():
        (folder / name).parent.mkdir(exist_ok=True)
        soundfile.write(folder / name, audio, music.RATE)
    shutil.copy(take.path, folder)
    for name in ("take.beats", "labelled/take.beats", "part.mid"):
        take.analysis.with_notes([dawsync.Note(1, 2, 57, 90)]).export(folder / name)
    return folder


@pytest.fixture
def follow(run, recordings, monkeypatch):
    """Does what a reader would, example by example."""
    shutil.copytree(recordings, ".", dirs_exist_ok=True)
    monkeypatch.setattr(executors, "cores", lambda: 1)  # starting workers would take longer than the work
    monkeypatch.setenv("SHELL", "/bin/bash")
    opened = []

    def look_and_press_ctrl_c(address):
        try:
            opened.append(httpx.get(address, trust_env=False, timeout=60).text)
        finally:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(webbrowser, "open", look_and_press_ctrl_c)

    def type_in(words):
        run(*words)
        if words[0] == "open":
            assert "Tap beat" in opened.pop()
        if "-o" in words:
            assert Path(words[words.index("-o") + 1]).exists() != ("--dry-run" in words)

    def follow(examples):
        names = {}
        for kind, text in examples:
            if kind == "toml":
                Path("chain.toml").write_text(text)
            elif kind == "python":
                exec(text, names)
            elif text.startswith("cd "):
                monkeypatch.chdir(text.removeprefix("cd "))
            else:
                type_in(shlex.split(text, comments=True)[1:])

    return follow


@needing(NOTHING)
def test_examples_run(examples, follow):
    follow(examples)


@pytest.mark.system
@needing(SYSTEM)
def test_examples_run_with_the_systems_plugins_and_libraries(examples, follow):
    follow(examples)


@needing(MORE)
def test_the_other_examples_are_parsed(examples):
    for _, text in examples:
        _, name, *words = shlex.split(text, comments=True)
        assert not program.get_command(None, name).make_context(name, words).args


def test_the_tutorial_shows_what_analyze_prints(run, take):
    def wording(text):
        return re.sub(r"[\d.]+", "0", text).strip()

    (shown,) = (
        text for kind, text in BLOCK.findall((TOP / "docs/tutorial.md").read_text("utf-8")) if kind == "text"
    )
    assert wording(shown) == wording(run("analyze", take.path).out)


def test_every_option_that_the_text_names_exists():
    known = {
        flag
        for command in (program, *(program.get_command(None, name) for name in COMMANDS))
        for option in command.params
        for flag in option.opts
    }
    for page in [*PAGES, TOP / "CHANGELOG.md"]:
        if page.name not in (
            "figures.md",
            "methods.md",
            "training.md",
        ):  # these name the scripts' options too
            named = re.findall(r"`(--[a-z][\w-]*)", page.read_text("utf-8"))
            assert set(named) - known - {"--help"} == set(), page.name


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: (\S+)", (TOP / "docs/python-reference.md").read_text("utf-8"), re.M)
    public = {f"{module.__name__}.{name}" for module in (dawsync, dawsync.effects) for name in module.__all__}
    assert public - set(listed) == {"dawsync.effects"}
