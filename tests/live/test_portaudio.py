"""Devices and systems that refuse, through stand-ins."""

import builtins
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from dawsync import DawsyncError
from dawsync.live import portaudio
from dawsync.live.helpers import ask


class PortAudioError(Exception):
    pass


def refuse(*arguments):
    raise PortAudioError("Device unavailable")


def first_answer(function, *arguments):
    sent = []
    function(SimpleNamespace(send=sent.append), *arguments)
    return str(sent[0])


def test_an_audio_system_that_does_not_start(monkeypatch):
    real = builtins.__import__
    monkeypatch.setattr(
        builtins,
        "__import__",
        lambda name, *a, **k: (refuse if name == "sounddevice" else real)(name, *a, **k),
    )
    assert "does not start: Device unavailable" in first_answer(portaudio.list_devices, "input")


def test_a_device_that_opens_but_does_not_start(monkeypatch, take):
    stream = type("Stream", (), {"start": refuse})
    card = {"name": "Card", "index": 0, "hostapi": 0, "default_samplerate": 8000}
    library = SimpleNamespace(
        PortAudioError=PortAudioError,
        query_devices=lambda: [card | {"max_input_channels": 1, "max_output_channels": 1}],
        query_hostapis=lambda index: {"name": "ALSA"},
        InputStream=lambda rate, **options: stream(),
        OutputStream=lambda rate, **options: stream(),
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    refusal = "Card: cannot be opened: Device unavailable"
    assert first_answer(portaudio.capture, "card", None, None) == refusal
    assert first_answer(portaudio.play, "card", take.path, 0) == refusal
    assert "so no channel 3" in first_answer(portaudio.capture, "card", 3, None)


def test_a_library_that_dies_costs_only_a_message():
    with pytest.raises(DawsyncError, match="crashes as it starts"):
        ask(sys.exit)


def test_a_latency_that_cannot_be_true_is_not_trusted():
    assert [portaudio.believable(seconds) for seconds in (0.02, 2**32 / 48000, -1, np.nan)] == [0.02, 0, 0, 0]
