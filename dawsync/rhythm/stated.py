"""The tempo that a file states in its ACID chunk, its tags or its name, and whether the audio bears it out."""

import contextlib
import re
import struct
from collections.abc import Iterator

from dawsync.audio.metadata import read_metadata
from dawsync.audio.source import Audio
from dawsync.rhythm import loop
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Recording, StatedTempo

_ACID = struct.Struct("<I12xHHf")  # flags, the meter's denominator and numerator, and the tempo
_ONE_SHOT = 1  # the flag of a sound that has no tempo
_NUMBER = r"(?<![\d.])([1-9]\d{1,2}(?:\.\d{1,3})?)(?!\d)"
_TEMPO_IN_NAME = re.compile(rf"{_NUMBER}[ _-]?bpm|bpm[ _-]?{_NUMBER}", re.IGNORECASE)
_BARE_NUMBER = re.compile(r"(?<![^\W_])([1-9]\d{1,2})(?![^\W_])")
_BARE_NUMBER_BPMS = (60, 200)
_BARE_NUMBER_BEATS = (4, 8, 16, 32, 64)
_EXACT_SECONDS = 0.005  # a tempo is often stated to two decimals alone
_FEWEST_ATTACKS = 6  # with fewer, the audio cannot speak against a tempo
_ON_GRID_SHARE = 0.55
_ON_GRID_SHARE_WITH_TAIL = 0.8
_STATED_CONFIDENCE = 0.9


def stated_tempos(audio: Audio) -> tuple[StatedTempo, ...]:
    """All that the file states, the most trustworthy first. An array states nothing."""
    return tuple(stated for stated in _statements(audio) if SLOWEST <= stated.bpm <= FASTEST)


def _statements(audio: Audio) -> Iterator[StatedTempo]:
    if audio.path is None:
        return
    metadata = read_metadata(audio)
    for name, data in metadata.wav_chunks:
        if name == b"acid" and len(data) >= _ACID.size:
            flags, denominator, numerator, quarter_bpm = _ACID.unpack_from(data)
            if not flags & _ONE_SHOT:
                meter = Meter(4, 4)
                with contextlib.suppress(ValueError):
                    meter = Meter.parse(f"{numerator}/{denominator}")
                yield StatedTempo(round(quarter_bpm / meter.beat_quarters, 3), "its ACID chunk", str(meter))
    for text in metadata.tags.get("BPM", ())[:1]:
        with contextlib.suppress(ValueError):
            yield StatedTempo(float(text.replace(",", ".")), "its BPM tag")
    if match := _TEMPO_IN_NAME.search(audio.path.stem):
        yield StatedTempo(float(match[1] or match[2]), "its name")
        return
    # A number that does not say "bpm" could be anything, so it counts only if the length is that of a loop.
    for bpm in map(float, _BARE_NUMBER.findall(audio.path.stem)):
        is_loop = any(abs(beats * 60 / bpm - audio.duration) < _EXACT_SECONDS for beats in _BARE_NUMBER_BEATS)
        if is_loop and _BARE_NUMBER_BPMS[0] <= bpm <= _BARE_NUMBER_BPMS[1]:
            yield StatedTempo(bpm, "its name", is_guess=True)


def as_loop(
    bpm: float, meter: Meter | None, found: Grid, evidence: Evidence, recording: Recording
) -> Grid | None:
    """The grid of a loop at this tempo, if the clip's length fits it and its attacks do not speak against it."""
    onsets, attacks = evidence.activations.onset_times, evidence.activations.attacks
    beats = int((recording.duration + _EXACT_SECONDS) * bpm / 60)
    if onsets is None or beats < 2:
        return None
    meter = meter or next(
        (m for m in (Meter(4, 4), found.main_meter, Meter(3, 4)) if beats % m.beats == 0), Meter(4, 4)
    )
    reading = loop.with_delay(loop.Loop(meter, beats, bpm), onsets, recording.duration)
    if recording.duration - reading.seconds > loop.LONGEST_PADDING_SECONDS:
        fits = (
            not len(found) and len(onsets) > 2 and loop.fits_onsets(reading, onsets, _ON_GRID_SHARE_WITH_TAIL)
        )
    else:
        fits = len(attacks) < _FEWEST_ATTACKS or loop.fits_onsets(reading, onsets, _ON_GRID_SHARE)
    return reading.grid(_STATED_CONFIDENCE) if fits else None
