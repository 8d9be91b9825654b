"""Devices and systems that refuse, through stand-ins."""

import builtins
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from dawsync import DawsyncError
from dawsync.audio.source import open_audio
from dawsync.live import inputs, session, terminal


class PortAudioError(Exception):
    pass


def refuse(*arguments):
    raise PortAudioError("Device unavailable")


def test_an_audio_system_that_does_not_start(monkeypatch):
    real = builtins.__import__
    monkeypatch.setattr(
        builtins,
        "__import__",
        lambda name, *a, **k: (refuse if name == "sounddevice" else real)(name, *a, **k),
    )
    with pytest.raises(DawsyncError, match="does not start: Device unavailable"):
        inputs.devices("input")


def test_a_device_that_opens_but_does_not_start(monkeypatch):
    stream = type("Stream", (), {"__enter__": refuse, "__exit__": refuse, "start": refuse})
    card = {"name": "Card", "index": 0, "default_samplerate": 8000}
    library = SimpleNamespace(
        PortAudioError=PortAudioError,
        query_devices=lambda: [card | {"max_input_channels": 1, "max_output_channels": 1}],
        InputStream=lambda **options: stream(),
        OutputStream=lambda rate, **options: stream(),
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    with pytest.raises(DawsyncError, match="Card: cannot be opened: Device unavailable"):
        next(inputs.from_device("card", None).blocks)
    with pytest.raises(DawsyncError, match="Card: cannot be opened: Device unavailable"):
        session.sound(open_audio(np.zeros(99), 8000), "card", 0)


def test_keys_on_windows(monkeypatch):
    typed = [b"D", b"\xe0", b"H", b"\xe0", b"t", b"\0", b"d", b"q"]  # D, up, Ctrl-right, Ctrl-F7, q
    monkeypatch.setitem(
        sys.modules, "msvcrt", SimpleNamespace(kbhit=typed.__len__, getch=lambda: typed.pop(0))
    )
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr(sys, "platform", "win32")
    with terminal.keyboard() as pressed:
        assert [control for _ in range(9) for control in pressed()] == ["double", "quit"]
