"""Framing, filter banks and spectrograms. Each keeps its state, so blocks and whole files agree."""
