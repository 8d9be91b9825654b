"""Loads and runs the networks."""

import functools
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.arrays import Array
from dawsync.errors import DawsyncError

_PACKAGE = Path(__file__).parent.parent


class Model:
    """One network. It runs on one thread: more gain little and cost processor time."""

    def __init__(self, path: Path) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 3
        weights = path.read_bytes()
        self.name = f"{path.stem}-{hashlib.sha256(weights).hexdigest()[:8]}"
        self._session: Any = onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"])
        self._inputs = [entry.name for entry in self._session.get_inputs()]

    def __call__(self, *inputs: Array) -> list[Array]:
        """Run one example; inputs and outputs have no batch axis."""
        feed = {n: np.asarray(x[None], np.float32) for n, x in zip(self._inputs, inputs, strict=True)}
        return [output[0] for output in self._session.run(None, feed)]


@functools.cache
def load(name: str) -> Model:
    # The wheel has the models inside the package; a checkout has them beside it.
    for folder in (_PACKAGE / "models", _PACKAGE.parent / "models"):
        if (path := folder / f"{name}.onnx").exists():
            return Model(path)
    raise DawsyncError(f"{name}.onnx: the model is missing; install dawsync again")


def in_chunks(
    run: Callable[[int, int], list[Array]], steps: int, chunk: int, overlap: int
) -> Iterator[list[Array]]:
    """Call `run(start, stop)` on overlapping spans, and yield its outputs joined without a seam.

    The quarter of the overlap nearest a span's edge, where the network lacks context, is unused;
    across the middle half one span fades into the next. An output may have several rows a step.
    """
    tails: list[Array] = []
    start = 0
    while True:
        last = start + chunk + 2 * overlap >= steps
        stop = steps if last else start + chunk + overlap
        outputs = run(start, stop)
        for output, tail in zip(outputs, tails, strict=False):
            fade = np.linspace(-0.5, 1.5, len(tail), dtype=np.float32).clip(0, 1)
            output[: len(tail)] = (tail.T + (output[: len(tail)] - tail).T * fade).T
        if last:
            yield outputs
            return
        cuts = [len(output) // (stop - start) * chunk for output in outputs]
        tails = [output[cut:] for output, cut in zip(outputs, cuts, strict=True)]
        yield [output[:cut] for output, cut in zip(outputs, cuts, strict=True)]
        start += chunk
