"""Measures accuracy, speed and memory. docs/figures.md has the commands and the results."""
