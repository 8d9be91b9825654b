"""The default network. It lives in the package, so that `dawsync train` can fine-tune it."""

from pathlib import Path

from torch import nn

from dawsync.training import onnx_files
from dawsync.training.beats import BATCH, INPUTS, OUTPUTS, Network, Shipped, dummy_inputs, losses, sample

__all__ = ["BATCH", "INPUTS", "OUTPUTS", "Network", "dummy_inputs", "losses", "sample"]
MIXES = True


def finish(network: Network, tcn: Path | None = None) -> nn.Module:
    """Add the small network's second opinion, if the recipe names one."""
    if tcn is None:
        return network
    shipped = Shipped(network)
    onnx_files.load_weights(shipped.tiny, tcn)
    return shipped
