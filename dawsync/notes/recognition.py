"""Tells drums, chords and single lines apart, by transcribing a few excerpts and looking at their notes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio, open_audio
from dawsync.notes.chords import features
from dawsync.notes.chords.features import FPS, LOW_PITCH, PER_SEMITONE, SAMPLE_RATE
from dawsync.notes.instruments import INSTRUMENTS
from dawsync.support.arrays import Samples
from dawsync.timeline.notes import Note

_EXCERPTS, _EXCERPT_SECONDS = 3, 3
_USUAL_SENSITIVITY = 0.5
_SOUNDING = 0.1  # of the loudest frame's magnitude
_HELD_SECONDS = 0.08  # a shorter note may be a drum's
_OVERLAP_SECONDS = 0.15  # for which a line's notes may ring into the next
_HALF_WINDOW_SECONDS = 0.1  # so far from a note's ends, its level is its own
_FALL_FRAMES = 8
_PARTIALS = (12, 19, 24)  # semitones above a note at which its own partials pass for notes

_PITCHED_SHARE = 0.3  # of the sounding time has notes, unless it is drums
_BASS_SHARE = 0.6  # more is asked of a bass line, since a ringing kick has a pitch too
_CHORD_SHARE = 0.35  # of the notes' time has several at once, if it is chords
_STRUCK_FALL_DB = 1.5  # a struck or plucked note falls by more in 0.2 s
_SUNG_WOBBLE_CENTS = 6.5  # a voice strays this far within its notes, or further; an instrument less
_HIGHEST_BASS = 45  # the middle pitch of a bass line is A2 or lower


class Excerpts:
    """A few seconds from across a recording. Each property is worked out when it is first needed."""

    def __init__(self, audio: Audio) -> None:
        self._audio = audio

    def instrument(self) -> str:
        """The likeliest of `INSTRUMENTS`."""
        if self.pitched_share < _PITCHED_SHARE:
            return self._line_or_drums()
        if self.has_chords:
            return self.chord_instrument()
        if _is_low(self._keys):
            return "bass"
        if self.is_sung:
            return "voice"
        return "piano" if self.fall_db > _STRUCK_FALL_DB else "melody"

    def _line_or_drums(self) -> str:
        """The piano's network misses much of a voice and of a synthesiser's bass, which swift-f0 hears."""
        if self._share_of(self._line) >= _PITCHED_SHARE and not _is_low(self._line):
            return "voice" if self.is_sung else "melody"
        bass = self._notes("bass")
        return "bass" if self._share_of(bass) >= _BASS_SHARE else "drums"

    def chord_instrument(self) -> str:
        """The one that suits the recording, if it holds chords."""
        return "piano" if self.fall_db > _STRUCK_FALL_DB else "ensemble"

    @cached_property
    def pitched_share(self) -> float:
        """The share of the sounding time in which the piano's network hears a note."""
        return self._share_of(self._keys)

    def _share_of(self, notes: list[Note]) -> float:
        loudness = features.loudness(self._spectra)
        sounding = loudness > _SOUNDING * loudness.max(initial=0)
        held = np.zeros(len(loudness), bool)
        for note in notes:
            held[round(note.start * FPS) : round(note.end * FPS)] |= note.end - note.start > _HELD_SECONDS
        return float(held[sounding].mean()) if sounding.any() else 0.0

    @cached_property
    def chord_share(self) -> float:
        """The share of the notes' time in which there are several."""
        roll = np.zeros((len(self._spectra), 128), bool)
        for note in self._keys:
            roll[round(note.start * FPS) : max(round((note.end - _OVERLAP_SECONDS) * FPS), 0), note.pitch] = (
                True
            )
        played = roll.copy()
        for interval in _PARTIALS:
            played[:, interval:] &= ~roll[:, :-interval]
        counts = played.sum(axis=1)
        return float(np.sum(counts > 1) / max(np.sum(counts > 0), 1))

    @property
    def has_chords(self) -> bool:
        return self.pitched_share >= _PITCHED_SHARE and self.chord_share > _CHORD_SHARE

    @cached_property
    def fall_db(self) -> float:
        """How far the usual note's fundamental falls in 0.2 s, once it has started."""
        falls = []
        for note in self._keys:
            early = round((note.start + _HALF_WINDOW_SECONDS) * FPS)
            late = min(
                early + _FALL_FRAMES, int((note.end - _HALF_WINDOW_SECONDS) * FPS), len(self._spectra) - 1
            )
            if late > early:
                band = (note.pitch - LOW_PITCH) * PER_SEMITONE
                levels = self._spectra[[early, late], 0, band : band + PER_SEMITONE].max(axis=1) + 1e-9
                falls.append(20 * np.log10(levels[0] / levels[1]) * _FALL_FRAMES / (late - early))
        return float(np.median(falls)) if falls else np.inf

    @cached_property
    def wobble_cents(self) -> float:
        """How far the pitch strays within the usual note of the leading line."""
        bends = [np.array(note.bend) for note in self._line if note.bend]
        return float(np.median([np.median(np.abs(b - np.median(b))) for b in bends])) if bends else 0.0

    @property
    def is_sung(self) -> bool:
        return self.wobble_cents >= _SUNG_WOBBLE_CENTS

    @cached_property
    def _samples(self) -> Samples:
        return listen(self._audio, SAMPLE_RATE, _spread_excerpts)

    @cached_property
    def _keys(self) -> list[Note]:
        return self._notes("piano")

    @cached_property
    def _line(self) -> list[Note]:
        return self._notes("voice")

    @cached_property
    def _spectra(self) -> Samples:
        spectra = features.Spectra()
        return np.concatenate([spectra.process(self._samples), spectra.finish()])

    def _notes(self, instrument: str) -> list[Note]:
        return INSTRUMENTS[instrument].find(open_audio(self._samples, SAMPLE_RATE), _USUAL_SENSITIVITY)


def _is_low(notes: list[Note]) -> bool:
    return bool(np.median([note.pitch for note in notes]) <= _HIGHEST_BASS)


def _spread_excerpts(blocks: Iterator[Samples]) -> Samples:
    """The loudest stretch of each part of the stream, joined. Its length need not be known."""
    size = _EXCERPT_SECONDS * SAMPLE_RATE
    kept: list[Samples] = []
    pending, count, span = np.zeros(0, np.float32), 0, 1  # each of `kept` is the loudest of `span` stretches
    for block in blocks:
        pending = np.concatenate([pending, block])
        while len(pending) >= size:
            stretch, pending = pending[:size].copy(), pending[size:]
            if count == span * 4 * _EXCERPTS:
                kept, span = (
                    [max(pair, key=_energy) for pair in zip(kept[::2], kept[1::2], strict=True)],
                    2 * span,
                )
            kept.append(max(kept.pop(), stretch, key=_energy) if count % span else stretch)
            count += 1
    kept.append(np.append(pending, np.zeros(SAMPLE_RATE // FPS, np.float32)))
    parts = np.array_split(np.arange(len(kept)), min(_EXCERPTS, len(kept)))
    return np.concatenate([max((kept[index] for index in part), key=_energy) for part in parts])


def _energy(samples: Samples) -> float:
    return float(np.einsum("i,i->", samples, samples))
