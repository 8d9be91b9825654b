"""Beats, bars and tempo. Start reading at `pipeline`.

`detectors` turn a recording's features into activations, which are kept. `pipeline.find_grid` turns those,
the user's hints and the user's pins into a grid, by way of `decoders`, `timing` and `bars`. `edits` corrects it.
"""
