"""Each environment is made of the files that its installer leaves behind."""

import json
import shlex
import shutil
import sys
from importlib import metadata

import pytest

from dawsync.support import installation
from dawsync.support.installation import how_to_add, how_to_get, how_to_mend, how_to_repair

METADATA = """Name: dawsync
Requires-Dist: pedalboard<0.9.27,>=0.9.26
Requires-Dist: python-rtmidi>=1.5; python_version < '3.13'
Requires-Dist: dask[distributed]>=2025.1; extra == 'cluster'
Requires-Dist: onnx>=1.17; extra == 'train'
Requires-Dist: torch>=2.9; extra == "train"
"""
GIT = {"url": "https://example.org/ds.git", "vcs_info": {"vcs": "git", "requested_revision": "v1"}}
FROM_GIT = "@ git+https://example.org/ds.git@v1"
PIP = [sys.executable, "-m", "pip", "install"]
PYTHON = ["--python", "{}.{}".format(*sys.version_info)]
RECEIPT = """[tool]
requirements = [
    { name = "dawsync", extras = ["cluster"], git = "https://example.org/ds.git?rev=v1" },
    { name = "jams", specifier = ">=0.3" },
    { name = "own", git = "https://example.org/own.git?tag=v2" },
]"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(origin, *, by="pip", folder="venv", files=()):
        (prefix := tmp_path / folder).mkdir(parents=True)
        text = origin if isinstance(origin, str) else json.dumps(origin)
        for name, content in {
            "METADATA": METADATA,
            "INSTALLER": by,
            "direct_url.json": text,
            **dict(files),
        }.items():
            (prefix / name).write_text(content)
        monkeypatch.setattr(sys, "prefix", str(prefix))
        monkeypatch.setattr(sys, "argv", ["dawsync", "train", "my style"])
        monkeypatch.setattr(shutil, "which", lambda name: None)
        monkeypatch.setattr(metadata, "distribution", lambda name: metadata.PathDistribution(prefix))

    return install


def words(advice):
    assert advice.startswith("run: ")
    return shlex.split(advice)[1:]


def test_pip_from_a_git_url(install):
    install(GIT)
    assert words(how_to_add("train")) == [*PIP, f"dawsync[train] {FROM_GIT}"]
    assert words(how_to_repair()) == [*PIP, "--force-reinstall", f"dawsync {FROM_GIT}"]
    assert words(how_to_mend("pedalboard")) == [*PIP, "--force-reinstall", "pedalboard<0.9.27,>=0.9.26"]
    assert (
        words(how_to_mend("python_rtmidi"))[-1] == "python-rtmidi>=1.5"
    )  # also where the marker leaves it out


def test_a_checkout_stays_editable(install, tmp_path):
    (checkout := tmp_path / "it's $mine").mkdir()
    install({"url": checkout.as_uri(), "dir_info": {"editable": True}})
    assert words(how_to_add("train")) == [*PIP, "-e", f"{checkout}[train]"]


def test_uv_pip_from_a_wheel(install, tmp_path):
    (wheel := tmp_path / "a b.whl").touch()
    install({"url": wheel.as_uri(), "archive_info": {}}, by="uv")
    expected = ["uv", "pip", "install", "--python", sys.executable, f"dawsync[train] @ {wheel.as_uri()}"]
    assert words(how_to_add("train")) == expected


@pytest.mark.parametrize("origin", ["", "{", [], {"url": 3}, {"url": "file:///gone/dawsync.whl"}])
def test_without_a_source_the_bare_name_is_never_offered(install, origin):
    install(origin)
    assert words(how_to_add("train")) == [*PIP, "onnx>=1.17", "torch>=2.9"]
    assert how_to_repair() == "install dawsync again, from where you got it"


def test_pipx(install):
    install(GIT, by="uv", folder="venvs/dawsync-2", files={"pipx_metadata.json": "{}"})
    assert words(how_to_add("cluster")) == ["pipx", "inject", "dawsync-2", "dask[distributed]>=2025.1"]
    assert words(how_to_repair()) == ["pipx", "reinstall", "dawsync-2"]


def test_uv_tool_keeps_what_it_has(install):
    install(GIT, by="uv", files={"uv-receipt.toml": RECEIPT})
    beside = ["--with", "jams>=0.3", "--with", "own @ git+https://example.org/own.git@v2"]
    expected = ["uv", "tool", "install", *PYTHON, *beside, f"dawsync[cluster,train] {FROM_GIT}"]
    assert words(how_to_add("train")) == expected


@pytest.mark.parametrize(
    ("place", "start"),
    [
        ({"by": "uv", "folder": "archive-v0/x"}, ["uvx", *PYTHON, "--from"]),
        ({"folder": "cache/x", "files": {"pipx_metadata.json": "{}"}}, ["pipx", "run", "--spec"]),
    ],
)
def test_a_run_without_an_install_is_repeated_with_the_extra(install, place, start):
    install(GIT, **place)
    assert words(how_to_add("train")) == [
        *start,
        f"dawsync[train] {FROM_GIT}",
        "dawsync",
        "train",
        "my style",
    ]


@pytest.mark.parametrize(
    ("manager", "advice"),
    [
        ("dnf", "run: sudo dnf install portaudio"),
        ("brew", "run: brew install portaudio"),
        ("", "install PortAudio for your system"),
    ],
)
def test_a_system_library_comes_from_this_systems_manager(monkeypatch, manager, advice):
    monkeypatch.setattr(shutil, "which", lambda name: name == manager)
    assert how_to_get("PortAudio") == advice


@pytest.mark.parametrize(
    ("module", "extra", "arguments"),
    [
        ("mir_eval", "evaluate", ["evaluate", "a.wav"]),
        ("distributed.client", "cluster", ["analyze", "a.wav", "b.wav", "--scheduler", "127.0.0.1:1"]),
        ("dawsync.training", "train", ["train", ".", "-o", "a.onnx"]),
    ],
)
def test_a_command_whose_extra_is_missing_says_how_to_add_it(refused, monkeypatch, module, extra, arguments):
    monkeypatch.setitem(sys.modules, module, None)
    assert refused(*arguments).endswith(f"; run: {installation.installation().extra_command(extra)}\n")
