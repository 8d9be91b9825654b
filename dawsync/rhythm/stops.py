"""Pauses and fermatas: the places where the players may stop counting, and come in again when they like.

A stop is only a chance. Most rests are in time, so the decoder pays for holding at one, and does so only
if the beats after it lie off the pulse from before.
"""

from dataclasses import dataclass

import numpy as np

from dawsync.dsp.peaks import windows
from dawsync.support.arrays import Array, Seconds

CUT_OUT_LOGIT = -8
"""What a detector gives for every event in a silence that it has found to be a pause, and cut out."""

_ONSET = 0.3  # the probability from which a peak counts as a note
_MARGIN_FRAMES = 2  # an onset's activation spreads this far to either side
_CUT_FRAMES = 5
_NEIGHBOURS = 12  # gaps on either side, with which a gap is compared
_USUAL_PERCENTILE = 75
_SHORTEST_HOLD_SECONDS = 0.6  # without a new note
_SHORTEST_FERMATA_SECONDS = 1.0  # that a chord sounds on before a silence
_LONGER_THAN_USUAL = 1.6
_SHORTEST_SILENCE_SECONDS = 0.2
_SILENT_LEVEL = 12  # of `band_levels`: 31 dB under the usual level, which is below a chord's release
_HOLD_COST_IN_SILENCE = 2.0  # a clear beat gains about 4
_HOLD_COST_IN_SOUND = 4.0
_IN_TIME_BEATS = 0.12  # a gap this near a whole number of beats was counted through
_SHORTEST_HELD_BEAT = 0.75  # as a share of the beat before the stop
_BEATS_FOR_TEMPO = 6
_LONGEST_BEAT_SECONDS = 2.9  # DAWs refuse tempos under 20 BPM
# What it costs to leave a beat inside a stop out of the count. A band that stops is not counting in the
# silence. While its last chord sounds, the other bars decide.
_SKIP_COST_IN_SILENCE = -12.0
_SKIP_COST_IN_SOUND = -0.7
_SKIP_COST_IN_TIME = 1.0


@dataclass(frozen=True)
class Stop:
    """Frames without a new note, from `start` up to `end`."""

    start: int
    end: int
    silent_from: int
    """The frame at which the sound dies away, or `end` if it never does."""
    cost: float
    """What the decoder pays for leaving the pulse here."""
    is_pause: bool = False
    """Whether the detector has settled that the band did not count through it."""

    @property
    def is_silent(self) -> bool:
        return self.silent_from < self.end


def find_stops(onset: Array, band_levels: Array | None, fps: float, cut_out: Array) -> list[Stop]:
    """The gaps between notes that are unusually long or silent for their surroundings, or were cut out."""
    notes = np.flatnonzero((onset > _ONSET) & (onset == windows(onset, _MARGIN_FRAMES).max(axis=1)))
    silent = np.zeros(len(onset), bool) if band_levels is None else band_levels.max(axis=1) < _SILENT_LEVEL
    notes = notes[~windows(silent, 1)[notes].all(axis=1)]
    if len(notes) < 3:
        return []

    def unusual(lengths: Array, shortest_seconds: float) -> Array:
        usual = np.percentile(windows(lengths, _NEIGHBOURS), _USUAL_PERCENTILE, axis=1)
        return np.asarray(lengths > np.maximum(_LONGER_THAN_USUAL * usual, shortest_seconds * fps))

    held = unusual(np.diff(notes), _SHORTEST_HOLD_SECONDS)
    hushed = unusual(np.diff(np.cumsum(silent)[notes]), _SHORTEST_SILENCE_SECONDS)
    paused = np.diff(np.cumsum(cut_out)[notes]) > _CUT_FRAMES
    # After a held chord it is a fermata, whose beats may count and which often ends on an upbeat.
    paused &= np.diff(np.cumsum(~cut_out)[notes]) < _SHORTEST_FERMATA_SECONDS * fps
    hushed |= paused
    silent |= cut_out
    stops = []
    for gap in np.flatnonzero(held | hushed):
        start, end = int(notes[gap]) + _MARGIN_FRAMES + 1, int(notes[gap + 1]) - _MARGIN_FRAMES
        if not hushed[gap]:
            stops.append(Stop(start, end, end, _HOLD_COST_IN_SOUND))
            continue
        silent_from = int(notes[gap] + silent[notes[gap] : notes[gap + 1]].argmax())
        # A cut in the sound passes for a note, and would be taken for the next bar's first beat.
        start = min(start, silent_from - _CUT_FRAMES)
        stops.append(Stop(start, end, silent_from, _HOLD_COST_IN_SILENCE, bool(paused[gap])))
    return stops


@dataclass(frozen=True)
class Crossing:
    """How tracked beats get over a stop."""

    stop: Stop
    before: int
    """The index of the last beat before the stop."""
    after: int
    """The index of the first beat after it."""
    period: float
    """The seconds that a beat lasted before it."""
    in_time: bool


def crossings(times: Seconds, stops: list[Stop], fps: float) -> list[Crossing]:
    """One for each stop that has beats on both sides. Of several between two beats, the last counts."""
    found: dict[int, Crossing] = {}
    for stop in stops:
        before = int(np.searchsorted(times * fps, stop.start)) - 1
        after = int(np.searchsorted(times * fps, stop.end))
        if before < 1 or after >= len(times):
            continue
        period = float(np.median(np.diff(times[max(before - _BEATS_FOR_TEMPO, 0) : before + 1])))
        beats = (times[after] - times[before]) / period
        in_time = abs(beats - round(beats)) < _IN_TIME_BEATS and not stop.is_pause
        found[before] = Crossing(stop, before, after, period, in_time)
    return list(found.values())


def beats_between(first: float, last: float, period: float) -> Seconds:
    """Beats that carry on from `first` at this period, and leave the rest of the time to the final one."""
    count = int((last - first) / period - _SHORTEST_HELD_BEAT)
    return np.asarray(first + period * np.arange(1, count + 1))


def skip_costs(times: Seconds, stops: list[Stop], fps: float) -> Array:
    """For each beat, what it costs to leave it out of the count of the bars; infinite outside the stops."""
    costs = np.full(len(times), np.inf)
    for crossing in crossings(times, stops, fps):
        inside = np.arange(crossing.before + 1, crossing.after)
        inside = inside[times[crossing.after] - times[inside - 1] < _LONGEST_BEAT_SECONDS]
        silent = times[inside] * fps >= crossing.stop.silent_from - _CUT_FRAMES
        if not crossing.in_time:
            costs[inside] = np.where(silent, _SKIP_COST_IN_SILENCE, _SKIP_COST_IN_SOUND)
        elif silent.any():
            costs[inside[silent]] = _SKIP_COST_IN_TIME / silent.sum()
    return costs
