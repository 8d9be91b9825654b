"""Detectors turn the features of a recording into activations: their opinion of each moment."""
