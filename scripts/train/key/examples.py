"""An example for the key network: half a minute of spectrogram, summed from rendered notes."""

import functools

import numpy as np
from numpy.random import Generator

from dawsync.training import examples

from ..synth.studio import Studio
from . import labelled_midi, progressions, sounds
from .pieces import Line, Piece

NO_KEY = 24
_NO_KEY_SHARE, _COMPOSED_SHARE = 0.07, 0.4


@functools.cache
def _material(studio: Studio) -> tuple[list[labelled_midi.LabelledFile], sounds.Sounds]:
    return labelled_midi.label_files(studio.corpus.groups), sounds.record_sounds(
        np.random.default_rng(0), studio
    )


def _transposed(piece: Piece, semitones: int) -> Piece:
    lines = [Line(line.program, line.notes + [0, 0, semitones, 0], line.is_sung) for line in piece.lines]
    return Piece(lines, piece.key // 12 * 12 + (piece.key + semitones) % 12, piece.has_drums)


def key_example(rng: Generator, studio: Studio) -> examples.Example:
    (files, bank), kind = _material(studio), rng.random()
    if kind < _NO_KEY_SHARE:
        bands, key = sounds.play_without_key(rng, bank), NO_KEY
    else:
        if kind < _NO_KEY_SHARE + _COMPOSED_SHARE:
            piece = progressions.compose(rng)
        else:
            piece = _transposed(labelled_midi.excerpt(rng, files), int(rng.integers(-4, 5)))
        bands, key = sounds.play(rng, piece, bank), piece.key
    return {"bands": examples.pack(bands, bands.mean()), "key": key}
