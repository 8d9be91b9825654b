"""One function for each kind of rendered example."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from dawsync.features import spectra
from dawsync.notes.chords import features as note_features
from dawsync.notes.drums import features as drum_features
from dawsync.support.arrays import Array
from dawsync.training import examples

from .key.examples import key_example
from .synth import drummer, ensemble, keyboard
from .synth.studio import Studio


def beat_example(rng: Generator, studio: Studio) -> examples.Example:
    kind = rng.random()
    record = studio.band if kind < 0.89 else studio.solo if kind < 0.985 else studio.no_music
    take = vars(record(rng, 22.0))
    audio = take.pop("audio")
    return (
        examples.packed_inputs(
            spectra.mel_spectrogram().whole(audio), spectra.pitch_spectrogram().whole(audio)
        )
        | take
    )


def onset_example(rng: Generator, studio: Studio) -> examples.Example:
    """Keeps the audio, since each onset network has features of its own."""
    while (take := (studio.solo if rng.random() < 0.65 else studio.band)(rng, 10.0)).onsets is None:
        pass
    audio = take.audio / (np.abs(take.audio).max() + 1e-9)
    return {"audio": (audio * 32767).astype(np.int16), "onsets": take.onsets}


def note_example(rng: Generator, studio: Studio) -> examples.Example:
    return _for_note_network(*keyboard.record(rng, studio, 12.0))


def ensemble_example(rng: Generator, studio: Studio) -> examples.Example:
    return _for_note_network(*ensemble.record(rng, studio, 7.0))


def _for_note_network(audio: Array, notes: Array, piano: bool) -> examples.Example:
    both = note_features.Spectra()
    frames = np.concatenate([both.process(audio), both.finish()])
    return {"spectra": examples.pack(frames, spectra.level(frames[:, 0])), "notes": notes, "piano": piano}


def drum_example(rng: Generator, studio: Studio) -> examples.Example:
    return _for_drum_network(*drummer.record(rng, studio, 6.0))


def backing_example(rng: Generator, studio: Studio) -> examples.Example:
    """A band without its drummer, to be mixed over the drums in training."""
    return _for_drum_network(drummer.backing(rng, studio, 6.0), np.zeros((0, 4)))


def _for_drum_network(audio: Array, hits: Array) -> examples.Example:
    bands = drum_features.spectrogram().whole(audio)
    return {"bands": examples.pack(bands, drum_features.reference(spectra.level(bands))), "hits": hits}


TASKS: dict[str, Callable[[Generator, Studio], examples.Example]] = {
    "beats": beat_example,
    "onsets": onset_example,
    "notes": note_example,
    "ensemble": ensemble_example,
    "drums": drum_example,
    "backing": backing_example,
    "key": key_example,
}
