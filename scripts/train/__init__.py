"""Renders training data, fits the networks and exports them. See docs/training.md."""
