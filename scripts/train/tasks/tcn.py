"""Richter's network. It lives in the package, since the default model holds a copy."""

from dawsync.training.beats import sample
from dawsync.training.tcn import Network

from .blstm import INPUTS, OUTPUTS, dummy_inputs, losses

__all__ = ["INPUTS", "OUTPUTS", "Network", "dummy_inputs", "losses", "sample"]
BATCH, MIXES = 8, True
