"""Help, suggestions, colour, --quiet, next steps and completion."""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace

import click
import pytest
from click.shell_completion import ShellComplete

import dawsync
from dawsync.cli import COMMANDS, output, program


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_examples_that_parse_and_then_every_option_once(run, name):
    command, text = program.get_command(None, name), run(name, "--help").out
    assert command.examples
    for example in command.examples:
        assert f"\n  {example.line}\n" in text[: text.index("General:")]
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


def pasted(messages):
    """The arguments that a real shell makes of each command in these messages."""
    script = "dawsync() { printf '%s\\0' \"$@\"; echo; }\n" + "\n".join(
        re.findall(r": (dawsync .*)", messages)
    )
    printed = subprocess.run(["sh", "-c", script], check=True, capture_output=True, encoding="utf-8").stdout
    return [line.split("\0")[:-1] for line in printed.splitlines()]


def test_the_next_steps_survive_a_shell_and_keep_the_hints(run, take, tmp_path):
    name = "-it's $(a) `b` & *.wav"
    shutil.copy(take.path, name)
    (tmp_path / name).with_suffix(".mid").write_text("precious")
    result = run("click", "--bpm-range", "160", "250", "-o", "a.wav", "--", name)
    assert not result.out
    export, keep, (editor, saved) = pasted(result.err)
    assert "-2.mid: 2" in run(*export).err  # a free name, at the doubled tempo
    run(*keep)
    assert editor == "open" and dawsync.load(saved).bpm == pytest.approx(2 * take.analysis.bpm, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "following"),
    [
        ("analyze a.json", "export a.json -o a.mid"),
        ("analyze a.json -o b.json", "export b.json -o b.mid"),
        ("analyze unsure.json", "open unsure.json"),
        ("edit a.json --nudge 5", "click a.json -o a-click.wav"),
        ("export take.wav --analysis a.json -o b.csv", "open a.json"),
        ("export take.wav b.wav --analysis a.json --other-audio -o b.rpp", "open take.wav b.wav --stems"),
        ("onsets take.wav --sensitivity 0.7", "slice take.wav --sensitivity 0.7 -o take-slices"),
        ("fx a.json --tremolo 1/8 -o c.wav", "open a.json"),
    ],
)
def test_a_result_ends_with_the_next_step(run, take, arguments, following):
    for name in ("take.wav", "b.wav"):
        shutil.copy(take.path, name)
    take.analysis.save("a.json")
    grid = replace(take.analysis.grid, confidence=take.analysis.grid.confidence / 10)
    replace(take.analysis, grid=grid).save("unsure.json")
    result = run(*arguments.split())
    assert pasted(result.err) == [following.split()]
    assert "dawsync" not in result.out


def completions(line):
    *words, incomplete = line.split(" ")
    found = ShellComplete(program, {}, "dawsync", "_DAWSYNC_COMPLETE").get_completions(words, incomplete)
    return [item.value if item.type == "plain" else item.type for item in found]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("ex", ["export"]),
        ("export ", ["file"]),
        ("export a.wav -o ", ["file"]),
        ("edit a.wav --pin-", ["--pin-downbeat", "--pin-beat"]),
        ("export a.wav --grid c", ["constant"]),
        ("notes a.wav --instrument dr", ["drums"]),
        ("onsets a.wav --method superf", ["superflux"]),
        ("fx a.wav --delay 1/8 --plugin ./", ["file"]),
        ("live --meter 3", ["3/4"]),
        ("live --osc ", []),
    ],
)
def test_completion(line, offered):
    assert completions(line) == offered


def test_bash_loads_the_completion_script(run, monkeypatch):
    printed = run("completion", "bash")
    assert not printed.err
    loaded = subprocess.run(
        ["bash", "-c", f"{printed.out}\ncomplete -p dawsync"], capture_output=True, text=True
    )
    assert "-F _dawsync_completion dawsync" in loaded.stdout
    monkeypatch.setenv("SHELL", "/bin/zsh")
    assert run("completion").out.endswith(">> ~/.zshrc\n")
