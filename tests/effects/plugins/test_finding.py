"""Finding plugins, with stand-ins for those that Linux does not have."""

import sys
from types import SimpleNamespace

import pytest

from dawsync.effects.plugins import finding, library

INSTALLED = ["/a/Echo 1.5.vst3", "/a/Hall.vst3", "/b/Hall.component", "/b/Plate.component"]


@pytest.mark.parametrize(
    ("name", "index"), [("echo 1.5", 0), ("Hall", 1), ("Hall.VST3", 1), ("Hall.component", 2), ("Plate", 3)]
)
def test_installed_names(monkeypatch, name, index):
    monkeypatch.setattr(finding, "installed_plugins", lambda: INSTALLED)
    assert finding.find_plugin(name) == INSTALLED[index]


def test_windows_loads_the_library_inside_a_bundle(tmp_path, monkeypatch):
    library = tmp_path / "A.vst3/Contents/x86_64-win/A.vst3"
    library.parent.mkdir(parents=True)
    library.touch()
    for system, found in (("darwin", tmp_path / "A.vst3"), ("win32", library)):
        monkeypatch.setattr(sys, "platform", system)
        assert finding.find_plugin(tmp_path / "A.vst3") == str(found)
    assert finding.find_plugin(library) == str(library)


def test_the_dummy_parameters_for_midi_controllers_are_not_probed():
    listing = library.import_pedalboard()._pedalboard._PythonExternalPluginMixin._get_parameters
    dummies = [SimpleNamespace(name=name) for name in ("MIDI Ch. 1 CC 0", "MIDI Ch. 16 CC 129")]
    assert listing(SimpleNamespace(_parameters=dummies)) == {}
