"""The default network. It lives in the package, so that `dawsync train` can fine-tune it."""

from dawsync.training.beats import BATCH, INPUTS, OUTPUTS, Network, dummy_inputs, losses, sample

__all__ = ["BATCH", "INPUTS", "OUTPUTS", "Network", "dummy_inputs", "losses", "sample"]
FOLDERS = {"beats": 1.0, "beats-real": 0.7}
MIXES = True
