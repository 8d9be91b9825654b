"""Damaged files are read or refused in one line, and what is read can be used."""

import contextlib
import io
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import example, given
from hypothesis import strategies as st

import dawsync
from dawsync.audio.source import open_audio
from dawsync.cli.summary import summary
from dawsync.formats import SUFFIXES
from dawsync.timeline.keys import camelot

SAVED = (Path(__file__).parent / "samples/analysis-v1.json").read_text()
ODD = [None, True, -1, 0, 0.5, 3, 1e5, 1e300, float("nan"), "", "x", "<f8", "|u1", [], [0], [[1]], [1, 2], {}]


def places(node, path=()):
    keys = node if isinstance(node, dict) else {0, len(node) - 1} if isinstance(node, list) and node else ()
    return [path + place for key in keys for place in [(key,), *places(node[key], (key,))]]


def damaged(place, value):
    node = document = json.loads(SAVED)
    for key in place[:-1]:
        node = node[key]
    node[place[-1]] = value
    return json.dumps(document)


def use(path):
    try:
        analysis = dawsync.load(path)
    except dawsync.DawsyncError as error:
        assert path.name in str(error)
        return
    assert np.isfinite(analysis.beats).all()
    assert analysis.key is None or camelot(analysis.key)
    uses = [analysis.undo, analysis.halve, analysis.decode, lambda: analysis.pin_beat(3.13)]
    uses += [lambda: summary(analysis), lambda: analysis.save(path, force=True)]
    suffixes = [suffix for suffix in SUFFIXES if suffix != ".png"]  # it is drawn as .svg is, but slower
    uses += [lambda s=s: analysis.export(path.with_name(f"out{s}"), force=True) for s in suffixes]
    for work in uses:
        with contextlib.suppress(dawsync.DawsyncError), warnings.catch_warnings(action="ignore"):
            work()


@example(("key",), "x")
@example(("settings", "beats"), 0.5)
@example(("tempi", 0, 0), float("nan"))
@example(("activations", "fps"), 3)
@given(st.sampled_from(places(json.loads(SAVED))), st.sampled_from(ODD))
def test_an_analysis_with_any_one_value_changed(tmp_path_factory, place, value):
    (path := tmp_path_factory.mktemp("fuzz") / "a.json").write_text(damaged(place, value))
    use(path)


@pytest.mark.filterwarnings("ignore::dawsync.DawsyncWarning")
@given(
    st.sampled_from(["WAV", "AIFF", "RF64", "W64", "CAF", "FLAC", "OGG", "MP3"]),
    st.dictionaries(st.integers(0, 90), st.sampled_from([0, 1, 127, 255]), min_size=1, max_size=4),
)
def test_audio_with_a_damaged_header(tmp_path_factory, container, changes):
    soundfile.write(buffer := io.BytesIO(), 0.5 * np.sin(np.arange(12000) / 9), 8000, format=container)
    data = bytearray(buffer.getvalue())
    for index, byte in changes.items():
        data[index] = byte
    (path := tmp_path_factory.mktemp("fuzz") / "a.wav").write_bytes(data)
    try:
        assert np.isfinite(open_audio(path).read()).all()
    except dawsync.DawsyncError as error:
        assert "a.wav" in str(error)
