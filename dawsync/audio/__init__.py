"""Decodes, resamples and writes audio in blocks. Knows no music."""
