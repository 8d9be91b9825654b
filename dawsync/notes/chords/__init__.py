"""Chords: a network gives each key's odds of starting and of sounding, and a decoder makes notes of them."""
