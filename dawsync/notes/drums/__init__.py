"""Drums: a network of our own gives each family's odds of a hit, and the peaks become General MIDI notes."""
