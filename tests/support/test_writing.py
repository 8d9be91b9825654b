import os
import shlex
import subprocess
import sys
import time
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dawsync import DawsyncError
from dawsync.support.folders import writing_folder
from dawsync.support.shell import shell_path, shell_word
from dawsync.support.targets import check_targets, names_in
from dawsync.support.writing import writing


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_through_a_link(link):
    Path("in.wav").write_text("precious")
    link("in.wav", "out.wav")
    with pytest.raises(DawsyncError, match="out.wav: this is also an input"):
        check_targets(["new.wav", "out.wav"], force=True, inputs=["in.wav"])


@pytest.mark.parametrize(
    "other", ["É.WAV", unicodedata.normalize("NFD", "é.wav"), "here/é.wav", "dangling.wav"]
)
def test_two_targets_that_are_one_file_are_refused(other):
    os.symlink(".", "here")
    os.symlink("é.wav", "dangling.wav")
    with pytest.raises(DawsyncError, match="would be written over é.wav"):
        check_targets(["é.wav", other], force=True)


def test_names_in_a_folder_never_collide():
    names = names_in("out", ["a/x.wav", "b/X.flac", "x-2.wav"], ".json")
    assert [Path(name).name for name in names] == ["x.json", "X-2.json", "x-2-2.json"]


def test_force_deletes_only_our_own_unchanged_files():
    def write(*names):
        with writing_folder("out", names, force=True, outdated=["*.wav"]) as scratch:
            for name in names:
                (scratch / name).write_text("ours")

    write("1.wav", "2.wav", "3.wav")
    Path("out/mine.wav").write_text("ours")
    Path("out/3.wav").write_text("edited since")
    write("1.wav")
    assert sorted(path.name for path in Path("out").glob("*.wav")) == ["1.wav", "3.wav", "mine.wav"]


WRITER = """
import sys, time
from dawsync import cli
from dawsync.support.writing import writing

@cli.program.result_callback()
def stall(result):
    with writing("out.wav", force=True) as part:
        part.write_text("half")
        print(flush=True)
        time.sleep(60)

cli.program.get_command(None, "methods").callback = lambda: None
sys.argv[1:] = ["methods"]
cli.main()
"""


@pytest.fixture
def stalled():
    """The program, in the middle of writing over a file."""
    Path("out.wav").write_text("old")
    with subprocess.Popen([sys.executable, "-c", WRITER], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process
        process.kill()


def parts():
    return list(Path().glob(".dawsync*"))


def write_in_a_later_run():
    code = "from dawsync.support.writing import *\nwith writing('b', force=True) as p: p.write_text('b')"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_sigterm_leaves_no_part_file(stalled):
    stalled.terminate()
    assert (stalled.wait(), parts(), Path("out.wav").read_text()) == (143, [], "old")


def test_a_later_run_clears_the_parts_of_a_killed_one_alone(stalled):
    write_in_a_later_run()
    assert len(parts()) == 1
    stalled.kill()
    stalled.wait()
    write_in_a_later_run()
    assert (parts(), Path("out.wav").read_text()) == ([], "old")


def test_another_computers_part_is_cleared_only_when_it_is_old():
    for name in (
        old := ".dawsync-0123456789ab.part",
        new := ".dawsync-00000000-1-0123456789ab.part",
        ".dawsync-notes",
    ):
        Path(name).touch()
    os.utime(old, (0, time.time() - 2 * 86400))
    with writing("a", force=False) as part:
        part.touch()
    assert sorted(path.name for path in parts()) == [new, ".dawsync-notes"]


@pytest.mark.system
@pytest.mark.parametrize(
    "words", ["click TAKE -o disk/a.wav", "slice TAKE -o disk", "export TAKE -o disk/a.dawproject"]
)
def test_a_full_disk_is_named_and_loses_nothing(take, words):
    os.mkdir("disk")
    command = shlex.join(
        [sys.executable, "-m", "dawsync", *words.replace("TAKE", str(take.path)).split(), "-f"]
    )
    script = (
        f"mount -t tmpfs -o size=600k none disk; echo old >disk/a.wav; {command}; ls -A disk; cat disk/a.wav"
    )
    result = subprocess.run(["unshare", "-rm", "sh", "-c", script], capture_output=True, text=True)
    assert f"the disk at {Path('disk').resolve()} is full" in result.stderr
    assert result.stdout.split() == ["a.wav", "old"]


@given(st.text("a -'\"$`\\*?[(&;!#~=é\n", min_size=1))
def test_a_name_survives_the_shell(name):
    printed = subprocess.run(
        ["sh", "-c", f"printf %s {shell_path(name)}"], capture_output=True
    ).stdout.decode()
    assert printed == (f"./{name}" if name.startswith("-") else name)


@pytest.mark.parametrize(
    ("word", "quoted"),
    [(r"C:\a\b.wav", r"C:\a\b.wav"), ("R&B.wav", '"R&B.wav"'), ("3/4@5", '"3/4@5"'), ("A$AP's", "'A$AP''s'")],
)
def test_words_for_windows(word, quoted):
    assert shell_word(word, windows=True) == quoted
