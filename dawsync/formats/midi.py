"""A Standard MIDI File: tempo and meter in the first track, then the notes or a click."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mido
import numpy as np

from dawsync.timeline.notes import BEND_RANGE_CENTS, Note
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

TICKS = 960
DRUM_CHANNEL = 9  # General MIDI's channel 10, counted from 0
_DOWNBEAT_CLICK, _BEAT_CLICK = (76, 120), (77, 90)  # the pitch and velocity of a high and a low wood block
_CLICK_TICKS = TICKS // 8
_SUSTAIN_PEDAL = 64
# Controllers and values: choose registered parameter 0, set its semitones and cents, and choose none.
_SET_BEND_RANGE = ((101, 0), (100, 0), (6, BEND_RANGE_CENTS // 100), (38, 0), (101, 127), (100, 127))
_SLOWEST_TEMPO = 0xFFFFFF  # microseconds a quarter
_LONGEST_HOLD = 2048  # quarters over which a tempo's rounding to a microsecond adds up to 1 ms
Event = tuple[int, Any]  # a tick, and a message of mido's


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    """Write the timeline's notes or, if it has none, a click."""
    if timeline.notes:
        write_parts(path, timeline.tempo_map, timeline.duration, named_parts(timeline.notes))
    else:
        click = _track("Click", _note_events(_clicks(timeline), DRUM_CHANNEL))
        _save(path, timeline.tempo_map, timeline.duration, [click])


def named_parts(notes: Sequence[Note]) -> dict[str, list[Note]]:
    """The pitched notes as "Notes" and the hits as "Drums", where there are any."""
    parts = {"Notes": [n for n in notes if not n.drum], "Drums": [n for n in notes if n.drum]}
    return {name: part for name, part in parts.items() if part}


def write_parts(
    path: Path, tempo_map: TempoMap, duration: float, parts: Mapping[str, Sequence[Note]]
) -> None:
    """Each named part gets a track, and a channel of its own while they last."""
    channels = itertools.cycle(channel for channel in range(16) if channel != DRUM_CHANNEL)
    tracks = [_track(name, events(tempo_map, notes, next(channels))) for name, notes in parts.items()]
    _save(path, tempo_map, duration, tracks)


def events(tempo_map: TempoMap, notes: Sequence[Note], channel: int = 0) -> list[Event]:
    """Every message that plays `notes`, in order: keys, pitch bends and the sustain pedal.

    Drum hits go on `DRUM_CHANNEL`, and the rest on `channel`.
    """
    pitched = [note for note in notes if not note.drum]
    keys = [replace(note, end=max(note.end - note.pedalled, note.start)) for note in pitched]
    found = _bend_events(tempo_map, pitched, channel) + _pedal_events(tempo_map, pitched, channel)
    found += _note_events(ticked_notes(tempo_map, keys), channel)
    found += _note_events(ticked_notes(tempo_map, [note for note in notes if note.drum]), DRUM_CHANNEL)
    return sorted(found, key=lambda event: event[0])


def _tick(tempo_map: TempoMap, seconds: float) -> int:
    return max(round(tempo_map.quarters_at(seconds) * TICKS), 0)


def _bend_events(tempo_map: TempoMap, notes: Sequence[Note], channel: int) -> list[Event]:
    """A channel has one wheel, so a note bends only until the next one starts."""
    if not any(note.bend for note in notes):
        return []
    found = [
        (0, mido.Message("control_change", channel=channel, control=control, value=value))
        for control, value in _SET_BEND_RANGE
    ]
    notes = sorted(notes, key=lambda note: note.start)
    next_starts = [*(note.start for note in notes[1:]), np.inf]
    wheel = []
    for note, next_start in zip(notes, next_starts, strict=True):
        bend = note.bend or (0,)
        times = np.linspace(note.start, note.end, len(bend), endpoint=False)
        wheel += [(time, cents) for time, cents in zip(times, bend, strict=True) if time < next_start]
    wheel.append((max(note.end for note in notes), 0))
    last = None
    for time, cents in wheel:
        position = round(np.clip(cents / BEND_RANGE_CENTS, -1, 1) * mido.MAX_PITCHWHEEL)
        if position != last:
            found.append(
                (_tick(tempo_map, time), mido.Message("pitchwheel", channel=channel, pitch=position))
            )
        last = position
    return found


def _pedal_events(tempo_map: TempoMap, notes: Sequence[Note], channel: int) -> list[Event]:
    """The pedal goes down a tick before the first key that it holds comes up."""
    spans: list[list[int]] = []
    for key_up, end in sorted((note.end - note.pedalled, note.end) for note in notes if note.pedalled):
        down, up = max(_tick(tempo_map, key_up) - 1, 0), _tick(tempo_map, end)
        if spans and down <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], up)
        else:
            spans.append([down, up])
    return [
        (tick, mido.Message("control_change", channel=channel, control=_SUSTAIN_PEDAL, value=value))
        for span in spans
        for tick, value in zip(span, (127, 0), strict=True)
    ]


def _save(path: Path, tempo_map: TempoMap, duration: float, tracks: list[Any]) -> None:
    conductor = _conductor(tempo_map, float(tempo_map.quarters_at(duration)))
    mido.MidiFile(type=1, ticks_per_beat=TICKS, tracks=[conductor, *tracks]).save(path)


def ticked_notes(tempo_map: TempoMap, notes: Iterable[Note]) -> list[list[int]]:
    """Rows of start, end, pitch and velocity, in ticks, with no two of one pitch overlapping.

    MIDI cannot tell which note an "off" ends. So a key that is struck again is released first, and
    stays down for as long as either note did.
    """
    rows: list[list[int]] = []
    sounding: dict[int, list[int]] = {}
    for note in sorted(notes, key=lambda note: (note.start, note.end)):
        start, end = (round(tempo_map.quarters_at(time) * TICKS) for time in (note.start, note.end))
        if end <= 0:
            continue
        start = max(start, 0)
        if (before := sounding.get(note.pitch)) and before[1] > start:
            start = max(start, before[0] + 1)
            before[1], end = start, max(end, before[1])
        sounding[note.pitch] = [start, max(end, start + 1), note.pitch, note.velocity]
        rows.append(sounding[note.pitch])
    return rows


def _clicks(timeline: Timeline) -> list[list[int]]:
    grid, tempo_map = timeline.grid, timeline.tempo_map
    quarters = tempo_map.first_downbeat + grid.quarters_from_downbeat
    rows = []
    for tick, position in zip(np.round(quarters * TICKS).astype(int).tolist(), grid.positions, strict=True):
        if tick >= 0:
            pitch, velocity = _DOWNBEAT_CLICK if position == 1 else _BEAT_CLICK
            rows.append([tick, tick + _CLICK_TICKS, pitch, velocity])
    if (
        rows[0][0] > 0
    ):  # Live takes only the stretch of the map that notes span, so a mute one marks the start
        rows.insert(0, [0, _CLICK_TICKS, _BEAT_CLICK[0], 1])
    return rows


def _note_events(rows: list[list[int]], channel: int) -> list[Event]:
    offs = [(end, mido.Message("note_off", channel=channel, note=pitch)) for _, end, pitch, _ in rows]
    ons = [(start, mido.Message("note_on", channel=channel, note=p, velocity=v)) for start, _, p, v in rows]
    return offs + ons


def _conductor(tempo_map: TempoMap, end: float) -> Any:
    changes: list[Event] = []
    for quarter, meter in tempo_map.meters:
        signature = mido.MetaMessage(
            "time_signature",
            numerator=meter.numerator,
            denominator=meter.denominator,
            clocks_per_click=round(24 * meter.beat_quarters),
        )
        changes.append((round(quarter * TICKS), signature))
    stops = [*tempo_map.quarters[1:], max(end, tempo_map.quarters[-1] + 1)]
    seconds = tempo_map.seconds[0]
    for first, last in zip(tempo_map.quarters, stops, strict=True):
        for start in np.arange(first, last, _LONGEST_HOLD):
            stop = min(start + _LONGEST_HOLD, last)
            # Each tempo aims at the true time of the next, so that rounding never adds up.
            tempo = min(round((tempo_map.seconds_at(stop) - seconds) / (stop - start) * 1e6), _SLOWEST_TEMPO)
            seconds += tempo * (stop - start) / 1e6
            changes.append((round(start * TICKS), mido.MetaMessage("set_tempo", tempo=tempo)))
    return _track("Tempo map", changes)


def _track(name: str, timed: list[Event]) -> Any:
    track, now = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
    for tick, message in sorted(timed, key=lambda event: event[0]):
        message.time, now = tick - now, tick
        track.append(message)
    return track
