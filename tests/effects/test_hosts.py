"""Finding and refusing plugins, with stand-ins for those that Linux does not have."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from dawsync import DawsyncError, TempoMap
from dawsync import effects as fx
from dawsync.effects.clock import Clock
from dawsync.effects.plugins import plugin, transport

INSTALLED = ["/a/Echo 1.5.vst3", "/a/Hall.vst3", "/b/Hall.component", "/b/Plate.component"]


@pytest.mark.parametrize(
    ("name", "index"), [("echo 1.5", 0), ("Hall", 1), ("Hall.VST3", 1), ("Hall.component", 2), ("Plate", 3)]
)
def test_installed_names(monkeypatch, name, index):
    monkeypatch.setattr(plugin, "installed_plugins", lambda: INSTALLED)
    assert plugin.find_plugin(name) == INSTALLED[index]


def test_windows_loads_the_library_inside_a_bundle(tmp_path, monkeypatch):
    library = tmp_path / "A.vst3/Contents/x86_64-win/A.vst3"
    library.parent.mkdir(parents=True)
    library.touch()
    for system, found in (("darwin", tmp_path / "A.vst3"), ("win32", library)):
        monkeypatch.setattr(sys, "platform", system)
        assert plugin.find_plugin(tmp_path / "A.vst3") == str(found)
    assert plugin.find_plugin(library) == str(library)


def test_an_instrument_is_refused(monkeypatch):
    monkeypatch.setattr(plugin, "load_plugin", lambda path, name: SimpleNamespace(is_instrument=True))
    with pytest.raises(DawsyncError, match="Synth: this is an instrument"):
        fx.Chain([fx.Plugin("Synth")]).stream(TempoMap.constant(120), 8000, 1)


def test_the_dummy_parameters_for_midi_controllers_are_not_probed():
    listing = plugin.import_pedalboard()._pedalboard._PythonExternalPluginMixin._get_parameters
    dummies = [SimpleNamespace(name=name) for name in ("MIDI Ch. 1 CC 0", "MIDI Ch. 16 CC 129")]
    assert listing(SimpleNamespace(_parameters=dummies)) == {}


def test_the_transport_cannot_choose_among_a_files_plugins():
    with pytest.raises(DawsyncError, match="first plugin"):
        fx.Plugin("Shell.vst3", name="Second", transport=True)


@pytest.mark.system
def test_a_plugin_that_dawdreamer_cannot_load(tmp_path):
    host = transport.WithTransport(
        str(tmp_path / "A.vst3"), None, Clock(TempoMap.constant(120), 8000), {}, {}
    )
    host.process(np.zeros((99, 1), np.float32))
    with pytest.raises(DawsyncError, match="A.vst3: DawDreamer cannot run it"):
        next(host.silence(1))
