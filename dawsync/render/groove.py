"""A recording's groove: where its onsets lie against its bars, and how hard each one is."""

import numpy as np

from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.notes import Note
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

_KEY = 37  # the side stick, which makes a clear click on any General MIDI kit
_BEFORE_SECONDS, _AFTER_SECONDS = 0.005, 0.025  # around an onset, its peak is measured
_LENGTH_QUARTERS = 1 / 8
_EARLY_QUARTERS = 1 / 8  # a hit this far before bar 1 is a rushed downbeat; an earlier one is a pickup


def groove(audio: Audio, timeline: Timeline) -> tuple[TempoMap, list[Note]]:
    """A steady tempo from bar 1, and a hit for each onset at its own place in the bar.

    The loudest has a velocity of 127, and the rest follow General MIDI's square law.
    """
    assert timeline.bpm
    meter, tempo_map = timeline.grid.main_meter, timeline.tempo_map
    steady = TempoMap.constant(timeline.bpm * meter.beat_quarters, str(meter))
    quarters = tempo_map.quarters_at(timeline.onsets) - tempo_map.first_downbeat
    in_bars = quarters > -_EARLY_QUARTERS
    peaks = _peaks(audio, timeline.onsets[in_bars])
    velocities = np.round(127 * np.sqrt(peaks / peaks.max(initial=1e-12))).clip(1, 127)
    hits = [
        Note(
            steady.seconds_at(start),
            steady.seconds_at(start + _LENGTH_QUARTERS),
            _KEY,
            int(velocity),
            drum=True,
        )
        for start, velocity in zip(quarters[in_bars].clip(0).tolist(), velocities, strict=True)
    ]
    return steady, hits


def _peaks(audio: Audio, onsets: Seconds) -> Array:
    reader, rate = Reader(audio.blocks(), audio.channels), audio.sample_rate
    spans = (
        reader.read(round((t - _BEFORE_SECONDS) * rate), round((t + _AFTER_SECONDS) * rate)) for t in onsets
    )
    return np.array([np.abs(span).max() for span in spans], float)
