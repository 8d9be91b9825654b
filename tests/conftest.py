import signal
from types import SimpleNamespace

import pytest
import soundfile
from hypothesis import settings

import dawsync
from dawsync import cli
from dawsync.render.band import drifting_beats
from tests import music

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

# A shell's background job ignores Ctrl-C, and so would every command that the tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def take(tmp_path_factory):
    """Twenty seconds of a band that speeds up."""
    beats = drifting_beats(20, bpm=108, drift=0.06, start=0.8)
    audio, path = music.play(beats), tmp_path_factory.mktemp("take") / "take.wav"
    soundfile.write(path, audio, music.RATE, "PCM_24")
    return SimpleNamespace(beats=beats, audio=audio, path=path, analysis=dawsync.analyze(path))


@pytest.fixture(autouse=True)
def own_store(tmp_path, monkeypatch):
    """No test may touch the corrections of whoever runs it."""
    monkeypatch.setenv("DAWSYNC_CACHE", str(tmp_path / ".cache"))


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        capfd.readouterr()
        code = cli.run([str(argument) for argument in arguments])
        result = capfd.readouterr()
        assert code == status, result.err
        return result

    return run


@pytest.fixture
def refused(run):
    """Runs a command that must fail with one line, and returns that line."""

    def refused(*arguments, status=1):
        result = run(*arguments, status=status)
        assert result.err.count("\n") == 1, result.err
        assert not result.out
        return result.err

    return refused


@pytest.fixture
def interrupt_training(monkeypatch):
    """Presses Ctrl-C once, at a step of a task's training. Returns a list that grows with each step."""

    def interrupt(task, at_step):
        steps, losses = [], task.losses

        def counted(*arguments):
            steps.append(1)
            if len(steps) == at_step:
                raise KeyboardInterrupt
            return losses(*arguments)

        monkeypatch.setattr(task, "losses", counted)
        return steps

    return interrupt
