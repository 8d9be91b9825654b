"""Richter's network. It lives in the package, since the default model holds a copy."""

from dawsync.training.tcn import Network

from .blstm import FOLDERS, INPUTS, OUTPUTS, dummy_inputs, losses, sample

__all__ = ["FOLDERS", "INPUTS", "OUTPUTS", "Network", "dummy_inputs", "losses", "sample"]
BATCH = 8
