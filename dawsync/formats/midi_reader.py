"""What an instrument plays: MIDI messages with their times, from a Standard MIDI File or from notes."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mido
import numpy as np

from dawsync.errors import DawsyncError
from dawsync.formats import midi
from dawsync.support.arrays import Seconds
from dawsync.support.paths import PathLike, cause
from dawsync.timeline.meter import Meter
from dawsync.timeline.notes import Note
from dawsync.timeline.tempo_map import TempoMap

_SUFFIXES = (".mid", ".midi", ".smf", ".kar", ".rmi")
_HEADER = b"MThd"
_NOTE_OFF, _NOTE_ON, _KEY_PRESSURE, _CONTROLLER = 0x80, 0x90, 0xA0, 0xB0
_SUSTAIN_PEDAL = 64
_DEFAULT_BPM, _DEFAULT_METER = 120.0, Meter(4, 4)
_HELD_SECONDS = 1.0  # for a note that its file never ends
_FINE_MAP = TempoMap.constant(3000)  # a tick of it is about a sample


@dataclass(frozen=True, eq=False)
class MidiEvents:
    """Channel messages in order of time. Every note that starts also ends."""

    seconds: Seconds
    messages: tuple[bytes, ...]

    @classmethod
    def of_notes(cls, notes: Iterable[Note]) -> "MidiEvents":
        """What a MIDI file of these notes would hold: drums on their channel, bends and the sustain pedal."""
        ticked = midi.events(_FINE_MAP, list(notes))
        return cls.of(
            [(_FINE_MAP.seconds_at(tick / midi.TICKS), bytes(message.bytes())) for tick, message in ticked]
        )

    @classmethod
    def of(cls, events: list[tuple[float, bytes]]) -> "MidiEvents":
        """From pairs of a time and a message, in order."""
        return cls(np.array([time for time, _ in events], float), tuple(message for _, message in events))

    @property
    def note_count(self) -> int:
        return sum(map(_starts_note, self.messages))

    def transposed(self, semitones: int) -> "MidiEvents":
        """Drums keep their keys, and notes that leave MIDI's range are dropped."""
        events = []
        for time, message in zip(self.seconds.tolist(), self.messages, strict=True):
            has_key = message[0] & 0xF0 in (_NOTE_OFF, _NOTE_ON, _KEY_PRESSURE)
            if not has_key or message[0] & 0x0F == midi.DRUM_CHANNEL:
                events.append((time, message))
            elif 0 <= (key := message[1] + semitones) < 128:
                events.append((time, bytes([message[0], key, message[2]])))
        return self.of(events)

    def moved(self, own_map: TempoMap, onto: TempoMap) -> "MidiEvents":
        """At the same quarter notes of another map, bar 1 on bar 1. What falls before time 0 is moved to it."""
        quarters = own_map.quarters_at(self.seconds) - own_map.first_downbeat + onto.first_downbeat
        return MidiEvents(onto.seconds_at(quarters).clip(0), self.messages)


def is_midi(path: PathLike) -> bool:
    """By its suffix or its content."""
    if Path(path).suffix.lower() in _SUFFIXES:
        return True
    try:
        if not Path(path).is_file():
            return False
        with open(path, "rb") as file:
            return file.read(len(_HEADER)) == _HEADER
    except OSError:
        return False


def read_midi(path: PathLike) -> tuple[MidiEvents, TempoMap]:
    """The messages of all tracks, and the file's own tempo map.

    Program changes are left out: they would replace the preset that the user chose.
    """
    song = _parse(path)
    bpms, meters = {0.0: _DEFAULT_BPM}, {0.0: _DEFAULT_METER}
    quarters, messages = [], []
    tick = 0
    for message in mido.merge_tracks(song.tracks, skip_checks=True):
        tick += message.time
        quarter = tick / song.ticks_per_beat
        if message.type == "set_tempo" and message.tempo:
            bpms[quarter] = mido.tempo2bpm(message.tempo)
        elif message.type == "time_signature" and message.numerator:
            meters[quarter] = Meter(message.numerator, message.denominator)
        elif not message.is_meta and hasattr(message, "channel") and message.type != "program_change":
            quarters.append(quarter)
            messages.append(bytes(message.bytes()))
    if not any(map(_starts_note, messages)):
        raise DawsyncError(f"{path}: holds no notes")
    changes, tempos = np.array(list(bpms.items())).T
    seconds = np.append(0, np.cumsum(np.diff(changes) * 60 / tempos[:-1]))
    tempo_map = TempoMap(changes, seconds, tempos, tuple(meters.items()))
    events = list(zip(tempo_map.seconds_at(np.array(quarters)).tolist(), messages, strict=True))
    end = events[-1][0] + _HELD_SECONDS
    return MidiEvents.of(events + [(end, message) for message in _releases(messages)]), tempo_map


def _parse(path: PathLike) -> Any:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise DawsyncError(f"{path}: cannot be read: {cause(error)}") from error
    try:
        # An .rmi wraps the same bytes in a RIFF header.
        song = mido.MidiFile(file=io.BytesIO(data[data.index(_HEADER) :]), clip=True)
    except Exception as error:  # the parser raises many kinds
        raise DawsyncError(f"{path}: this is no MIDI file, or a damaged one; export it again") from error
    if song.ticks_per_beat <= 0:
        raise DawsyncError(f"{path}: counts in video frames; export it again with a tempo")
    return song


def _starts_note(message: bytes) -> bool:
    return message[0] & 0xF0 == _NOTE_ON and message[2] > 0


def _releases(messages: list[bytes]) -> list[bytes]:
    """The messages that let go of each key and pedal that is still down after these."""
    is_down: dict[bytes, bool] = {}
    for message in messages:
        kind, channel = message[0] & 0xF0, message[0] & 0x0F
        if kind in (_NOTE_ON, _NOTE_OFF):
            is_down[bytes([_NOTE_OFF | channel, message[1], 0])] = _starts_note(message)
        elif kind == _CONTROLLER and message[1] == _SUSTAIN_PEDAL:
            is_down[message[:2] + b"\0"] = message[2] > 0
    return [release for release, down in is_down.items() if down]
