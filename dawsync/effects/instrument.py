"""Plays a recording's notes, or a MIDI file, through an instrument plugin.

The result is stereo, and its time 0 is the recording's, so the two line up in a DAW.
"""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from dawsync.api.analyzing import analyze
from dawsync.api.transcription import transcribe
from dawsync.audio.source import MAX_HOURS, RATES, Audio, Source, open_audio
from dawsync.audio.write import audio_format, write_like
from dawsync.effects.chain import Chain, Tempo, files_of, map_of
from dawsync.effects.plugins.playing import Playing
from dawsync.effects.plugins.settings import PluginSettings
from dawsync.errors import DawsyncError, number
from dawsync.formats.midi_reader import MidiEvents, is_midi, read_midi
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike
from dawsync.support.targets import check_output
from dawsync.timeline.notes import Note
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

Playable = Source | Sequence[Note] | Timeline
_DEFAULT_RATE = 44100
_FREE_TIME = TempoMap.constant(120)  # what synced parameters follow where there is no tempo
_LAST_RELEASE_SECONDS = 0.01  # so that the last message falls inside the run
_MOST_SEMITONES = 48


@dataclass(frozen=True)
class Part:
    """What an instrument is to play, and the recording that it plays along with, if there is one."""

    name: str
    midi: MidiEvents
    tempo: Tempo
    sample_rate: int
    recording: Audio | None = None

    def __post_init__(self) -> None:
        if not self.midi.note_count:
            raise DawsyncError(f"{self.name}: no notes were found to play")
        if self.midi.seconds[-1] > MAX_HOURS * 3600:
            raise DawsyncError(f"{self.name}: is longer than {MAX_HOURS} hours; split it")
        number("sample_rate", self.sample_rate, *RATES, "Hz")

    @classmethod
    def of_midi(cls, path: PathLike, onto: Tempo | None, sample_rate: float | None) -> "Part":
        """A MIDI file at its own tempo, or moved onto another's beats."""
        midi, own_map = read_midi(path)
        if onto is not None:
            midi = midi.moved(own_map, map_of(onto))
        return cls(os.fspath(path), midi, onto or own_map, _rate(sample_rate, onto))

    @classmethod
    def of_notes(
        cls, notes: Iterable[Note], tempo: Tempo | None, recording: Audio | None, sample_rate: float | None
    ) -> "Part":
        """Notes at their own times."""
        name = recording.name if recording else "the notes"
        rate = recording.sample_rate if recording else _rate(sample_rate, tempo)
        if tempo is None or (isinstance(tempo, Timeline) and tempo.bpm is None):
            tempo = _FREE_TIME
        return cls(name, MidiEvents.of_notes(notes), tempo, rate, recording)

    def transposed(self, semitones: int) -> "Part":
        """The same part, higher or lower."""
        steps = round(number("transpose", semitones, -_MOST_SEMITONES, _MOST_SEMITONES, "semitones"))
        return replace(self, midi=self.midi.transposed(steps))

    def silence(self) -> Audio:
        """As long as the part and its recording, and taking no memory."""
        seconds = self.midi.seconds[-1] + _LAST_RELEASE_SECONDS
        frames = max(round(seconds * self.sample_rate), self.recording.frames if self.recording else 0)
        silence = open_audio(np.broadcast_to(np.float32(0), (frames, 2)), self.sample_rate)
        silence.name = self.name
        return silence

    def write(self, output: PathLike, blocks: Iterable[Samples], *, force: bool) -> None:
        """Write what was played, with the recording's bit depth and metadata, or else with 24 bits."""
        like, subtype = (self.recording, "") if self.recording else (self.silence(), "PCM_24")
        write_like(like, output, blocks, force=force, channels=2, subtype=subtype)


def _rate(wanted: float | None, tempo: Tempo | None) -> int:
    if wanted is not None:
        return round(number("sample_rate", wanted, *RATES, "Hz"))
    return tempo.recording.sample_rate if isinstance(tempo, Timeline) else _DEFAULT_RATE


@dataclass(frozen=True)
class Instrument(PluginSettings):
    """An instrument plugin, by its path or its installed name.

    It takes `preset`, `name`, `transport`, `set`, `sync` and `lfo` as a `Plugin` does.

    >>> from dawsync.effects import Delay, Lfo
    >>> synth = Instrument("Nekobi", lfo={"cutoff": Lfo("2bars")})
    >>> synth.render("take.wav", "synth.wav", transpose=-12, effects=[Delay("1/8d")])  # doctest: +SKIP
    """

    def apply(
        self,
        source: Playable,
        tempo: Tempo | None = None,
        *,
        sample_rate: float | None = None,
        transpose: int = 0,
        effects: Chain | Iterable[object] = (),
    ) -> Samples:
        """Return the whole result as (frames, 2).

        Args:
            source: a recording, which is transcribed; a MIDI file; a list of notes; or an analysis with notes.
            tempo: what synced parameters and effects follow; by default the source's own. A MIDI file's notes
                are moved onto it, bar 1 on bar 1.
            sample_rate: of an array, or of the result if the source is no audio.
            transpose: in semitones.
            effects: these follow the instrument. A `Chain` brings its gain and its longest tail too.
        """
        part = _part_of(source, tempo, sample_rate).transposed(transpose)
        return leading(self, part, _as_chain(effects)).apply(part.silence(), part.tempo)

    def render(
        self,
        source: Playable,
        output: PathLike,
        tempo: Tempo | None = None,
        *,
        sample_rate: float | None = None,
        transpose: int = 0,
        effects: Chain | Iterable[object] = (),
        force: bool = False,
    ) -> None:
        """As `apply`, but write the result to a file, block by block."""
        chain = _as_chain(effects)
        audio_format(output)
        check_output(output, force=force, inputs=(_path_of(source), *self.files(), *files_of(chain)))
        part = _part_of(source, tempo, sample_rate).transposed(transpose)
        blocks, _ = leading(self, part, chain).start(part.silence(), part.tempo)
        part.write(output, blocks, force=force)


def leading(instrument: Instrument, part: Part, chain: Chain) -> Chain:
    """The chain with the instrument at its head, to be run over the part's silence."""
    effects = Playing(instrument, part.midi), *chain.effects
    return Chain(effects, gain_db=chain.gain_db, tail_seconds=chain.tail_seconds)


def _as_chain(effects: Chain | Iterable[object]) -> Chain:
    return effects if isinstance(effects, Chain) else Chain(effects)


def _path_of(source: Playable) -> PathLike | None:
    if isinstance(source, Timeline):
        return source.recording.path
    if isinstance(source, Audio):
        return source.path
    return source if isinstance(source, str | os.PathLike) else None


def _part_of(source: Playable, tempo: Tempo | None, sample_rate: float | None) -> Part:
    if isinstance(source, Timeline):
        if source.notes or not source.recording.path:
            return Part.of_notes(source.notes, tempo or source, None, sample_rate)
        return _part_of(source.recording.path, tempo or source, None)
    if isinstance(source, str | os.PathLike) and is_midi(source):
        return Part.of_midi(source, tempo, sample_rate)
    if isinstance(source, list | tuple) and all(isinstance(note, Note) for note in source):
        return Part.of_notes(source, tempo, None, sample_rate)
    audio = open_audio(cast(Source, source), sample_rate)
    return Part.of_notes(transcribe(audio), tempo or analyze(audio), audio, None)
