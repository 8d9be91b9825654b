"""Loads and runs the networks."""

import functools
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dawsync.errors import DawsyncError
from dawsync.support.arrays import Array
from dawsync.support.paths import cause

_PACKAGE = Path(__file__).parent.parent
_MOST_BYTES = 256 << 20  # far more than any model of ours, so a file of another kind is not read
_FATAL_ONLY = 4  # onnxruntime would print its errors beside our message


class Model:
    """One network. It runs on one thread: more gain little and cost processor time."""

    def __init__(self, path: Path) -> None:
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # for Windows, and in case it was imported before us
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = _FATAL_ONLY
        options.enable_mem_pattern = False  # it would keep a second copy of the buffers
        # A recurrent layer multiplies one row at a time, for which packed weights are the slower by half.
        options.add_session_config_entry("session.disable_prepacking", "1")
        try:
            self._session: Any = onnxruntime.InferenceSession(_read(path), options, ["CPUExecutionProvider"])
        except DawsyncError:
            raise
        except Exception as error:  # onnxruntime's errors share no base class
            raise DawsyncError(f"{path}: this is not an ONNX model, or it is damaged") from error
        notes = self._session.get_modelmeta().custom_metadata_map
        self.task, self.recipe = notes.get("dawsync_task"), notes.get("dawsync_recipe")
        self.shapes = {entry.name: (entry.shape or [1])[-1] for entry in self._session.get_inputs()}
        self._inputs = list(self.shapes)

    def __call__(self, *inputs: Array) -> list[Array]:
        """Run one example; inputs and outputs have no batch axis."""
        feed = {n: np.asarray(x[None], np.float32) for n, x in zip(self._inputs, inputs, strict=True)}
        return [output[0] for output in self._session.run(None, feed)]


def locate(name: str) -> Path:
    """One of ours by its name, or the user's own by its path."""
    if not name.isidentifier():
        return Path(name)
    # The wheel has the models inside the package; a checkout has them beside it.
    beside = _PACKAGE.parent / "models" / f"{name}.onnx"
    return inside if (inside := _PACKAGE / "models" / beside.name).exists() or not beside.exists() else beside


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > _MOST_BYTES or not path.is_file():
            raise DawsyncError(f"{path}: this is not a dawsync model")
        return path.read_bytes()
    except OSError as error:
        raise DawsyncError(f"{path}: the model cannot be read: {cause(error)}") from error


def identity(name: str) -> str:
    """A model's name with a hash of its weights."""
    return _identity_of_ours(name) if name.isidentifier() else _identity(Path(name))


@functools.cache
def _identity_of_ours(name: str) -> str:
    return _identity(locate(name))


def _identity(path: Path) -> str:
    return f"{path.stem}-{hashlib.sha256(_read(path)).hexdigest()[:8]}"


def load(name: str) -> Model:
    """One of ours by its name, which is loaded only once, or the user's own by its path."""
    return _load_ours(name) if name.isidentifier() else Model(Path(name))


@functools.cache
def _load_ours(name: str) -> Model:
    model = Model(path := locate(name))
    if model.task != name:
        raise DawsyncError(f"{path}: this is a model of another kind; install dawsync again")
    return model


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
