"""A REAPER project, with the audio locked to time so that tempo edits leave it alone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dawsync.audio.source import Audio
from dawsync.errors import DawsyncError
from dawsync.formats import common, midi
from dawsync.support.text import write_text
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

_SOURCES = {"MP3": "MP3", "FLAC": "FLAC", "OGG": "VORBIS"}
_SOURCES |= dict.fromkeys(("WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF", "wav", "w64"), "WAVE")


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    tempo_map = timeline.tempo_map
    start, length = tempo_map.seconds[0], timeline.duration - tempo_map.seconds[0]
    lines = [
        f"MARKER {number} {time - start:.12f} {quoted(name)} 0"
        for number, (time, name) in enumerate(common.markers(timeline), 1)
    ]
    if audio := common.project_audio(timeline, destination):
        item = ["POSITION 0", f"LENGTH {length:.12f}", f"SOFFS {start:.12f}", "BEAT 0", "LOOP 0"]
        name = f"NAME {quoted(common.title(timeline))}"
        lines += chunk("TRACK", [name, *chunk("ITEM", [*item, name, *source(audio, destination)])])
    if timeline.notes:
        item = ["POSITION 0", f"LENGTH {length:.12f}", "LOOP 0", 'NAME "Notes"']
        notes = chunk("SOURCE MIDI", list(_midi_lines(timeline)))
        lines += chunk("TRACK", ['NAME "Notes"', *chunk("ITEM", [*item, *notes])])
    write_text(path, project(tempo_map, lines))


def project(tempo_map: TempoMap, lines: list[str]) -> str:
    meter = tempo_map.meters[0][1]
    head = [f"TEMPO {tempo_map.bpms[0]:.10f} {meter.numerator} {meter.denominator}"]
    head += chunk("TEMPOENVEX", ["ACT 1 -1", "VIS 1 0 1", "DEFSHAPE 1 -1 -1", *_tempo_points(tempo_map)])
    return "\n".join(chunk('REAPER_PROJECT 0.1 "7.0" 0', head + lines)) + "\n"


def chunk(head: str, lines: list[str]) -> list[str]:
    return [f"<{head}", *(f"  {line}" for line in lines), ">"]


def source(audio: Audio, destination: Path) -> list[str]:
    assert audio.path
    name = common.path_from(destination, audio.path)
    if quoted(name)[1:-1] != name:
        raise DawsyncError(
            f"{audio.name!r}: REAPER cannot store this name's quotes, line ends or stray bytes; rename it"
        )
    kind = "OPUS" if audio.stream.subtype == "OPUS" else _SOURCES.get(audio.stream.container, "VIDEO")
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
        signature = f" {meter.numerator + 65536 * meter.denominator} 0 1" if meter else ""
        yield f"PT {time:.12f} {bpm:.10f} 1{signature}"


def _midi_lines(timeline: Timeline) -> Iterator[str]:
    rows = midi.ticked_notes(timeline.tempo_map, timeline.notes)
    events = [(end, 0x80, pitch, 0) for _, end, pitch, _ in rows]
    events += [(start, 0x90, pitch, velocity) for start, _, pitch, velocity in rows]
    end = round(timeline.tempo_map.quarters_at(timeline.duration) * midi.TICKS)
    events.append((max([end, *(row[1] for row in rows)]), 0xB0, 123, 0))  # "all notes off" ends an item
    yield f"HASDATA 1 {midi.TICKS} QN"
    now = 0
    for tick, status, first, second in sorted(events):
        yield f"E {tick - now} {status:02x} {first:02x} {second:02x}"
        now = tick
