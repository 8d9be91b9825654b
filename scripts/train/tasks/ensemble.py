"""The note network again, taught guitars and ensembles. It starts from the piano's weights."""

from pathlib import Path

from dawsync.training import onnx_files

from .notes import BATCH, INPUTS, OUTPUTS, Network, dummy_inputs, losses, sample

__all__ = ["BATCH", "INPUTS", "OUTPUTS", "Network", "dummy_inputs", "losses", "sample"]


def start(network: Network, piano: Path) -> None:
    onnx_files.load_weights(network, piano)
