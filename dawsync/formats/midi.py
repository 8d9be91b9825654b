"""A Standard MIDI File: tempo and meter in the first track, then the notes or a click."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import mido
import numpy as np

from dawsync.timeline.notes import Note
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

TICKS = 960
_DRUM_CHANNEL, _HIGH_BLOCK, _LOW_BLOCK = 9, 76, 77
_LONGEST_HOLD = 2048  # quarters over which a tempo's rounding to a microsecond adds up to 1 ms
Event = tuple[int, Any]


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    if timeline.notes:
        write_parts(path, timeline.tempo_map, timeline.duration, {"Notes": timeline.notes})
    else:
        click = _track("Click", _note_events(_clicks(timeline), _DRUM_CHANNEL))
        _save(path, timeline.tempo_map, timeline.duration, [click])


def write_parts(
    path: Path, tempo_map: TempoMap, duration: float, parts: Mapping[str, Sequence[Note]]
) -> None:
    """Each named part gets a track, and a channel of its own while they last."""
    channels = itertools.cycle(channel for channel in range(16) if channel != _DRUM_CHANNEL)
    tracks = [
        _track(name, _note_events(ticked_notes(tempo_map, notes), next(channels)))
        for name, notes in parts.items()
    ]
    _save(path, tempo_map, duration, tracks)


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
    rows = [
        [tick, tick + TICKS // 8, *((_HIGH_BLOCK, 120) if position == 1 else (_LOW_BLOCK, 90))]
        for tick, position in zip(
            np.round(quarters * TICKS).astype(int).tolist(), grid.positions, strict=True
        )
        if tick >= 0
    ]
    # Live takes only the stretch of the map that notes span, so a mute one marks the start.
    return [[0, TICKS // 8, _LOW_BLOCK, 1]] * (rows[0][0] > 0) + rows


def _note_events(rows: list[list[int]], channel: int) -> list[Event]:
    offs = [(end, mido.Message("note_off", channel=channel, note=pitch)) for _, end, pitch, _ in rows]
    ons = [(start, mido.Message("note_on", channel=channel, note=p, velocity=v)) for start, _, p, v in rows]
    return offs + ons


def _conductor(tempo_map: TempoMap, end: float) -> Any:
    events: list[Event] = []
    for quarter, meter in tempo_map.meters:
        signature = mido.MetaMessage(
            "time_signature",
            numerator=meter.numerator,
            denominator=meter.denominator,
            clocks_per_click=round(24 * meter.beat_quarters),
        )
        events.append((round(quarter * TICKS), signature))
    stops = [*tempo_map.quarters[1:], max(end, tempo_map.quarters[-1] + 1)]
    seconds = tempo_map.seconds[0]
    for first, last in zip(tempo_map.quarters, stops, strict=True):
        for start in np.arange(first, last, _LONGEST_HOLD):
            stop = min(start + _LONGEST_HOLD, last)
            # Each tempo aims at the true time of the next, so that rounding never adds up.
            tempo = min(round((tempo_map.seconds_at(stop) - seconds) / (stop - start) * 1e6), 0xFFFFFF)
            seconds += tempo * (stop - start) / 1e6
            events.append((round(start * TICKS), mido.MetaMessage("set_tempo", tempo=tempo)))
    return _track("Tempo map", events)


def _track(name: str, events: list[Event]) -> Any:
    track, now = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
    for tick, message in sorted(events, key=lambda event: event[0]):
        message.time, now = tick - now, tick
        track.append(message)
    return track
