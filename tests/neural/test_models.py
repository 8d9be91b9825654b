import shutil

import numpy as np
import pytest

from dawsync.errors import DawsyncError
from dawsync.neural import models
from dawsync.neural.causal import CAUSAL_TCN, LIVE, CausalNetwork


@pytest.mark.parametrize("shape", [CAUSAL_TCN, LIVE])
def test_no_output_of_a_causal_network_depends_on_a_later_frame(shape):
    rng = np.random.default_rng(0)
    mel = rng.uniform(0, 5, (600, 96)).astype(np.float32)
    outputs = CausalNetwork(shape).process(mel)
    for now in (1, 7, 300, 599):
        other_future = np.concatenate([mel[:now], rng.uniform(0, 5, mel[now:].shape)])
        for output, other in zip(outputs, CausalNetwork(shape).process(other_future), strict=True):
            assert np.array_equal(output[:now], other[:now])
            assert not np.array_equal(output[now], other[now])


@pytest.mark.parametrize("shape", [CAUSAL_TCN, LIVE])
def test_a_causal_network_gives_the_same_in_any_blocks(shape):
    mel, network = np.random.default_rng(0).uniform(0, 5, (400, 96)), CausalNetwork(shape)
    parts = [network.process(block)[0] for block in np.split(mel, [1, 2, 5, 90])]
    assert np.allclose(np.concatenate(parts), CausalNetwork(shape).process(mel)[0], atol=1e-3)


@pytest.mark.parametrize(("size", "said"), [(None, "of another kind"), (1000, "damaged"), (0, "damaged")])
def test_a_swapped_or_cut_off_model_gets_one_line(tmp_path, monkeypatch, size, said):
    path = shutil.copy(models.locate("key"), tmp_path / "swapped.onnx")
    path.write_bytes(path.read_bytes()[:size])
    monkeypatch.setattr(models, "locate", lambda name: path)
    with pytest.raises(DawsyncError, match=f"swapped.onnx: [^\n]*{said}[^\n]*$"):
        models.load("swapped")
