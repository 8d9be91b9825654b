"""Corrections. Each takes a grid and returns another; none reads audio or runs a network."""
