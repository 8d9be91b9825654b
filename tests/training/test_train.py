from pathlib import Path

import numpy as np
import pytest
import soundfile

import dawsync
from tests.music import RATE, count, errors, play, steady

pytestmark = pytest.mark.system


@pytest.fixture
def style(run):
    """A style whose bars start where the default model hears beat 3."""
    Path("style").mkdir()
    for bpm in (96, 104, 112, 120):
        beats = steady(bpm, 20)
        soundfile.write(f"style/{bpm}.wav", play(beats), RATE)
        np.savetxt(f"style/{bpm}.beats", np.column_stack([beats, count(beats, first=3)]))


def test_training_learns_a_style_and_goes_on_after_an_interruption(run, style, interrupt_training):
    from dawsync.training import beats

    steps = interrupt_training(beats, at_step=13)
    run("train", "style", "-o", "mine.onnx", "--steps", "40", status=130)
    assert not Path("mine.onnx").exists()
    report = run("train", "style", "-o", "mine.onnx", "--steps", "40").out
    assert len(steps) == 13 + 30
    before, after = map(float, report.splitlines()[-1].split()[1:])
    assert before < 0.2 and after > 0.8
    unseen = steady(108, 20)
    found = dawsync.analyze(play(unseen), sample_rate=RATE, model="mine.onnx")
    assert np.abs(errors(found.downbeats, unseen[2::4])).max() < 0.02


def test_bad_labels_are_all_named_before_training(run, style):
    Path("style/96.beats").unlink()
    np.savetxt("style/104.beats", steady(104, 60))
    said = run("train", "style", "-o", "mine.onnx", status=1).err
    assert "96.wav: has no labels" in said and "104.wav: its labels run to" in said


def test_an_update_is_made_nearly_orthogonal():
    import torch

    from dawsync.training.muon import orthogonalised

    matrix = torch.from_numpy(np.random.default_rng(0).normal(size=(40, 12)) * np.geomspace(0.1, 1, 12))
    values = torch.linalg.svdvals(orthogonalised(matrix))
    assert 0.6 < values.min() < values.max() < 1.25
