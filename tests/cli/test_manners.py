"""Help, suggestions, colour and --quiet."""

import re
import shlex
import sys
from dataclasses import replace

import click
import pytest

from dawsync.cli import COMMANDS, output, program


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_examples_that_parse_and_then_every_option_once(run, name):
    command, text = program.get_command(None, name), run(name, "--help").out
    assert command.examples
    for example in command.examples:
        assert f"\n  {example.line}\n" in text[: text.index("--quiet")]
        words = shlex.split(example.line)
        assert words[:2] == ["dawsync", name]
        command.make_context(name, words[2:])
    flags = [option.opts[0] for option in command.params if isinstance(option, click.Option)]
    assert sorted(re.findall(r"^  (--?[\w-]+)", text, re.M)) == sorted([*flags, "-h"])
    assert "x<=" not in text and "x>=" not in text


def test_the_common_options_come_first(run):
    text = run("export", "-h").out
    places = [
        text.index(words) for words in ("Examples:", "--output", "Hints", "--meter", "Methods:", "--help")
    ]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("analyse", "analyze"),
        ("exprot", "export"),
        ("inst", "instrument"),
        ("transcribe", "notes"),
        ("FX", "fx"),
    ],
)
def test_a_mistyped_command_suggests_the_right_one(refused, typed, meant):
    assert f"Did you mean `dawsync {meant}`?" in refused(typed, "take.wav", status=2)


def test_a_file_in_place_of_a_command_is_offered_to_the_editor(refused, tmp_path):
    (tmp_path / "my take.wav").touch()
    assert "`dawsync open 'my take.wav'`" in refused("my take.wav", status=2)
    assert "Did you mean" not in refused("zzz", status=2)


@pytest.mark.parametrize(
    ("variables", "is_coloured"),
    [({}, True), ({"NO_COLOR": ""}, True), ({"NO_COLOR": "1"}, False), ({"TERM": "dumb"}, False)],
)
def test_colour_on_a_terminal(run, monkeypatch, variables, is_coloured):
    assert "\x1b" not in run("--help").out
    monkeypatch.delenv("NO_COLOR", raising=False)
    for name, value in ({"TERM": "xterm"} | variables).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert ("\x1b[" in run("--help").out) == is_coloured


def test_quiet_keeps_data_and_errors_and_lasts_one_run(run, refused, take, monkeypatch):
    monkeypatch.setattr(output, "_LOG_EVERY_SECONDS", 0)
    before, after = run("-q", "onsets", take.path), run("onsets", take.path, "--quiet")
    loud = run("onsets", take.path)
    assert before.out == after.out == loud.out != ""
    assert before.err == after.err == ""
    assert "%" in loud.err and "onsets" in loud.err
    assert "missing.wav" in refused("onsets", "-q", "missing.wav")


def test_quiet_keeps_a_warning(run, take):
    grid = replace(take.analysis.grid, confidence=take.analysis.grid.confidence / 10)
    replace(take.analysis, grid=grid).save("a.json")
    assert run("export", "a.json", "-o", "a.mid", "-q").err.startswith("Confidence is low")
