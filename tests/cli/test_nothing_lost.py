"""Whatever a command is told to write, its inputs and the user's other files stay as they are."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import dawsync
from dawsync import cli
from dawsync.cli.parsing import expand_wildcards
from tests.music import drum_loop

# Each command with the files that it reads, and the suffix of its target; none for a folder.
COMMANDS = [
    ("analyze a.json -o", "a.json a.wav", ".json"),
    ("analyze a.wav --analysis a.json -o", "a.json a.wav", ""),
    ("analyze a.wav crate/a.wav -j 1 -o", "a.wav crate/a.wav", ""),
    ("edit a.json --halve -o", "a.json a.wav", ".json"),
    ("export a.wav --beats a.txt -o", "a.wav a.txt", ".txt"),
    ("export a.json -o", "a.json a.wav", ".rpp"),
    ("export a.wav crate/a.wav -o", "a.wav crate/a.wav", ".dawproject"),
    ("click a.json -o", "a.json a.wav", ".wav"),
    ("view a.json -o", "a.wav a.json", ".html"),
    ("onsets a.wav -o", "a.wav", ".onsets"),
    ("notes a.wav --analysis a.json -o", "a.wav a.json", ".json"),
    ("slice a.json --at bars -o", "a.json a.wav", ""),
    ("slice slices/001.wav --at bars -o", "slices/001.wav", ""),
    ("fx a.json --chain a.toml -o", "a.json a.wav a.toml", ".wav"),
    ("warp a.wav --to crate/a.wav -o", "a.wav crate/a.wav", ".wav"),
    ("warp a.wav crate/a.wav -o", "a.wav crate/a.wav", ""),
    ("dj a.m3u -j 1 -o", "a.m3u a.wav crate/a.wav", ".m3u"),
    ("dj a.wav crate -j 1 --serato", "a.wav crate/a.wav", ""),
    ("mix a.m3u -j 1 -o", "a.m3u a.wav crate/a.wav", ".wav"),
]
USERS_OWN = [
    "slices/my chop.wav",
    "a-2 final 120bpm.wav",
    "a-2024 edit.sfz",
    "a-decoded.wav",
    "crate/notes.txt",
]


@pytest.fixture(scope="module")
def audio(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audio")
    for name, seed in (("a.wav", 0), ("crate/a.wav", 1), ("slices/001.wav", 2)):
        (folder / name).parent.mkdir(exist_ok=True)
        soundfile.write(folder / name, drum_loop(120, 2, seed, rate=11025)[0], 11025)
    dawsync.analyze(folder / "a.wav").save(folder / "a.json")
    return folder


@pytest.mark.parametrize(("command", "inputs", "suffix"), COMMANDS, ids=[row[0] for row in COMMANDS])
@settings(max_examples=6)
@given(data=st.data())
def test_no_byte_of_an_input_or_of_the_users_files_changes(
    audio, tmp_path_factory, command, inputs, suffix, data
):
    with contextlib.chdir(shutil.copytree(audio, tmp_path_factory.mktemp("overlap"), dirs_exist_ok=True)):
        Path("a.json").write_text(Path("a.json").read_text().replace(str(audio), os.getcwd()))
        Path("a.txt").write_text("".join(f"{beat / 2}\n" for beat in range(8)))
        Path("a.m3u").write_text("a.wav\ncrate/a.wav\n")
        Path("a.toml").write_text('version = 1\n[[effect]]\ntype = "tremolo"\n')
        for name in USERS_OWN:
            Path(name).write_text(name)
        os.symlink(".", "here")
        victim = data.draw(st.sampled_from(inputs.split()))
        link = data.draw(st.sampled_from([os.symlink, os.link]))
        if suffix:
            link(os.path.abspath(victim), f"link{suffix}")
            link(os.path.abspath(victim), "side.cue")
            link(os.path.abspath(victim), "side.json")
            targets = [f"link{suffix}", f"here/a{suffix}", f"crate/a{suffix}", f"A{suffix}", f"side{suffix}"]
        else:
            os.mkdir("links")
            for name in ("a.wav", "a.json", "a-cues.wav", "001.mid"):
                link(os.path.abspath(victim), f"links/{name}")
            targets = [".", "here", "crate", "links", "slices/.."]
        before = {name: Path(name).read_bytes() for name in [*inputs.split(), *USERS_OWN]}
        assert cli.run([*command.split(), data.draw(st.sampled_from(targets)), "--force"]) in (0, 1)
        assert [name for name in before if Path(name).read_bytes() != before[name]] == []
        assert not list(Path().glob(".dawsync*"))


def test_nothing_is_written_if_a_later_target_is_refused(refused, take):
    for name in ("a.wav", "b.wav"):
        shutil.copy(take.path, name)
    Path("out").mkdir()
    Path("out/b.json").write_text("precious")
    assert "b.json: exists already" in refused("analyze", "a.wav", "b.wav", "-o", "out")
    assert os.listdir("out") == ["b.json"]


def test_wildcards_are_expanded_unless_a_file_has_that_name(run):
    for name in ("b.wav", "a [live].wav", "what?.mp3", "whatX.mp3"):
        Path(name).touch()
    words = ["dj", "*.wav", "a [live]*", "what?.mp3", "*.ogg", "-o", "*.wav"]
    assert expand_wildcards(words) == ["dj", "a [live].wav", "b.wav", "a [live].wav", *words[3:]]


@pytest.mark.system
@pytest.mark.parametrize(
    "words", ["analyze a.wav", "analyze a.wav b.wav -j 2", "notes a.wav --instrument voice -o a.mid"]
)
def test_nothing_reports_home(run, take, words):
    """Without a network, telemetry would leave its device id and its queue here."""
    for name in ("a.wav", "b.wav"):
        shutil.copy(take.path, name)
    os.mkdir(home := os.path.abspath("home"))
    environment = {
        name: value for name, value in os.environ.items() if name not in ("ORT_DISABLE_TELEMETRY", "CI")
    }
    environment |= dict.fromkeys(("HOME", "TMPDIR", "XDG_CACHE_HOME"), home)
    subprocess.run(
        ["unshare", "-rn", sys.executable, "-m", "dawsync", *words.split()], env=environment, check=True
    )
    assert [path for path in Path(home).rglob("*") if path.is_file()] == []
