"""Devices and systems that refuse, through stand-ins."""

import builtins
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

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


def piped(path, *options):
    with open(path, "rb") as file:
        return np.concatenate([block for block, _ in inputs.from_pipe(file.fileno(), *options).blocks])


@pytest.mark.parametrize("container", ["WAV", "WAVEX"])
def test_a_wav_on_a_pipe_is_read_or_names_its_options(tmp_path, container):
    samples = np.random.default_rng(0).uniform(-1, 1, (1024, 2))
    soundfile.write(path := tmp_path / "a.wav", samples, 48000, "FLOAT", format=container)
    assert piped(path, 48000, 2, "f32le")[:1000] == pytest.approx(samples[:1000])
    with pytest.raises(DawsyncError, match="--rate 48000 --channels 2 --format f32le"):
        piped(path, 44100, 1, "s16le")


def test_another_kind_of_file_on_a_pipe_is_refused(tmp_path):
    soundfile.write(path := tmp_path / "a.flac", np.zeros(999), 48000)
    with pytest.raises(DawsyncError, match="not raw samples"):
        piped(path, 48000, 1, "s16le")
