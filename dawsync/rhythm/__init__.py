"""Beats, bars and tempo: a detector makes activations, and a decoder makes a grid of them."""
