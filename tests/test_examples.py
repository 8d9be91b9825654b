"""Runs the examples in the docstrings, in a folder that holds take.wav and loop.wav."""

import doctest
import importlib
import inspect
import shutil
from pathlib import Path

import pytest
import soundfile

import dawsync
from tests.music import RATE, drum_loop

PACKAGE = Path(dawsync.__file__).parent
MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name, take, tmp_path, monkeypatch):
    for number, example in enumerate(doctest.DocTestFinder().find(importlib.import_module(name))):
        if example.examples:
            (folder := tmp_path / str(number)).mkdir()
            monkeypatch.chdir(folder)
            shutil.copy(take.path, "take.wav")
            soundfile.write("loop.wav", drum_loop(120, 2)[0], RATE)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed


def test_every_public_function_has_an_example():
    functions = [thing for name in dawsync.__all__ if inspect.isfunction(thing := getattr(dawsync, name))]
    assert [function.__name__ for function in functions if ">>> " not in function.__doc__] == []
