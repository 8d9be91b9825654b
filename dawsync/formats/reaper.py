"""A REAPER project, with the audio locked to time so that tempo edits leave it alone."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from dawsync.errors import DawsyncError
from dawsync.formats import common, midi
from dawsync.formats.media import WAV, Media
from dawsync.support.text import write_text
from dawsync.timeline.notes import Note
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

PLAYS = (*WAV, "W64", "AIFF", "CAF", "FLAC", "OGG")
_SOURCES = {"MP3": "MP3", "FLAC": "FLAC", "OGG": "VORBIS"}
_SOURCES |= dict.fromkeys((*WAV, "W64", "AIFF", "CAF", "wav", "w64"), "WAVE")
_DENOMINATOR_STEP = 65536  # a meter is one number: the numerator, plus this times the denominator
_ALL_NOTES_OFF = bytes([0xB0, 123, 0])  # ends a MIDI item


def write(timeline: Timeline, path: Path, destination: Path, tracks: Sequence[Media]) -> None:
    """The map with its markers, a track for each recording, and tracks for the notes and the drums."""
    start = timeline.tempo_map.seconds[0]
    lines = [
        f"MARKER {number} {time - start:.12f} {quoted(name)} 0"
        for number, (time, name) in enumerate(common.markers(timeline), 1)
    ]
    for track in tracks:
        lines += _audio_track(track, start, destination)
    for title, notes in midi.named_parts(timeline.notes).items():
        name = f"NAME {quoted(title)}"
        item = ["POSITION 0", f"LENGTH {timeline.duration - start:.12f}", "LOOP 0", name]
        item += chunk("SOURCE MIDI", list(_midi_lines(timeline, notes)))
        lines += chunk("TRACK", [name, *chunk("ITEM", item)])
    write_text(path, project(timeline.tempo_map, lines))


def _audio_track(track: Media, start: float, destination: Path) -> list[str]:
    name, length = f"NAME {quoted(track.title)}", track.audio.duration - start
    lines = [name]
    if (channels := track.audio.channels) > 2:
        lines.append(f"NCHAN {channels + channels % 2}")  # REAPER's tracks have pairs of channels
    if length > 0:
        item = ["POSITION 0", f"LENGTH {length:.12f}", f"SOFFS {start:.12f}", "BEAT 0", "LOOP 0"]
        lines += chunk("ITEM", [*item, name, *source(track, destination)])
    return chunk("TRACK", lines)


def project(tempo_map: TempoMap, lines: list[str]) -> str:
    """The text of a project that has this map, and then these lines."""
    meter = tempo_map.meters[0][1]
    head = [f"TEMPO {tempo_map.bpms[0]:.10f} {meter.numerator} {meter.denominator}"]
    head += chunk("TEMPOENVEX", ["ACT 1 -1", "VIS 1 0 1", "DEFSHAPE 1 -1 -1", *_tempo_points(tempo_map)])
    return "\n".join(chunk('REAPER_PROJECT 0.1 "7.0" 0', head + lines)) + "\n"


def chunk(head: str, lines: list[str]) -> list[str]:
    """The lines as one block, such as a track or an item."""
    return [f"<{head}", *(f"  {line}" for line in lines), ">"]


def source(track: Media, destination: Path) -> list[str]:
    """The block that names an item's file."""
    name, stream = common.path_from(destination, track.path), track.audio.stream
    if quoted(name)[1:-1] != name:
        raise DawsyncError(
            f"{track.audio.name!r}: REAPER cannot store this name's quotes, line ends or stray bytes; rename it"
        )
    if track.is_decoded:
        kind = "WAVE"
    else:
        kind = "OPUS" if stream.subtype == "OPUS" else _SOURCES.get(stream.container, "VIDEO")
    return chunk(f"SOURCE {kind}", [f"FILE {quoted(name)}"])


def quoted(text: str) -> str:
    """The format has no escapes, only a choice of three quotes."""
    text = common.printable(text)
    quote = next((quote for quote in "\"'`" if quote not in text), None)
    return f"{quote}{text}{quote}" if quote else "`" + text.replace("`", "'") + "`"


def _tempo_points(tempo_map: TempoMap) -> Iterator[str]:
    meters = dict(tempo_map.meters)
    quarters = np.union1d(tempo_map.quarters, list(meters))
    bpms = tempo_map.bpms[np.searchsorted(tempo_map.quarters, quarters, "right") - 1].round(10)
    # Times follow from the tempos as written, so that each meter starts exactly on a bar line.
    times = np.append(0, np.cumsum(np.diff(quarters) * 60 / bpms[:-1]))
    for quarter, time, bpm in zip(quarters, times, bpms, strict=True):
        meter = meters.get(quarter)
        signature = f" {meter.numerator + _DENOMINATOR_STEP * meter.denominator} 0 1" if meter else ""
        yield f"PT {time:.12f} {bpm:.10f} 1{signature}"


def _midi_lines(timeline: Timeline, notes: Sequence[Note]) -> Iterator[str]:
    events = [(tick, bytes(message.bytes())) for tick, message in midi.events(timeline.tempo_map, notes)]
    end = round(timeline.tempo_map.quarters_at(timeline.duration) * midi.TICKS)
    events.append((max([end, *(tick for tick, _ in events)]), _ALL_NOTES_OFF))
    yield f"HASDATA 1 {midi.TICKS} QN"
    now = 0
    for tick, data in events:
        yield f"E {tick - now} {data.hex(' ')}"
        now = tick
