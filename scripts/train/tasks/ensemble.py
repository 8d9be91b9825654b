"""The note network again, taught guitars and ensembles. It starts from the piano's weights."""

from pathlib import Path

from dawsync.training import onnx_files

from .notes import BATCH, INPUTS, OUTPUTS, Network, dummy_inputs, losses, sample

__all__ = ["BATCH", "INPUTS", "OUTPUTS", "Network", "dummy_inputs", "losses", "sample"]
FOLDERS = {"ensemble": 1.0}


def start(network: Network, models: Path) -> None:
    onnx_files.load_weights(network, models / "notes.onnx")
