"""Turns scores into labelled audio."""
