"""The tempo of a loop: a clip that is a whole number of bars long, and often too short to track.

A loop is cut exactly, or it is a whole number of BPM with something after its last bar: an MP3's padding,
or a tail of reverb. Either way, its length allows only a few tempos. The onsets say which of those are
possible, and the network chooses among the rest, with the clip played round.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dawsync.dsp.peaks import median, nearest
from dawsync.rhythm.detectors.cues import loop_turns
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.timing.line import Line
from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Recording

_BPM_LIMITS = (55, 210)
_MOST_BARS = 16
_USUAL_BARS = (1, 2, 4, 8, 16)
_FEWEST_ONSETS = 3
_LONGEST_REST_SECONDS = 0.6  # at the start, unless that is less than
_LONGEST_REST_SHARE = 0.3  # of the clip
LONGEST_PADDING_SECONDS = 0.11
"""An MP3 that is decoded without its header gains up to four frames of 26 ms."""
_SHORTEST_PADDING_SECONDS = 0.024  # less than this is a player's own timing in an exact cut
_LONGEST_DELAY_SECONDS = 0.065  # the part of that which comes before the first sample
_LONGEST_TAIL_SECONDS = 6.0

_REPEAT_WIDTH_SECONDS = 0.007  # how exactly a hit must come again to count as repeated
_REPEAT_LAGS_BEATS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32])
_BETTER_REPEATS = 1.15  # the ratio by which a tempo must repeat better than that of an exact cut
_FAR_BETTER_REPEATS = 0.4  # the lead from which the tracked tempo disproves the loop's
_LEAST_REPEATS_WITH_TAIL = 0.35  # a tail leaves the tempo so free that only a sequencer's timing proves it

_ON_GRID_SHARE_USUAL, _ON_GRID_SHARE_OTHER = 0.55, 0.8
_ON_GRID_SECONDS, _ON_GRID_BEATS = 0.028, 1 / 14
_ON_BEAT_SHARE = 0.1
# Places in a beat: sixteenths and eighths from straight to hard swing, and triplets.
_SUBDIVISIONS = (
    *((0, 1 / 4 + swing, 1 / 2, 3 / 4 + swing, 1) for swing in np.linspace(0, 1 / 12, 7)),
    *((0, 1 / 2 + swing, 1) for swing in np.linspace(0, 1 / 5, 7)),
    (0, 1 / 3, 2 / 3, 1),
)

_DOWNBEAT_WEIGHT = 0.3
_TEMPO_WEIGHT = 0.4  # on drums alone, the network is often sure of half the tempo
_USUAL_LENGTH_GAIN = 0.9
_REPEATS_WEIGHT = 1.0
_TAIL_COST = 0.3
_USUAL_BPM = 122.0  # the middle of the tempos at which loops are made
_UNUSUAL_TEMPO_COST = 2.0  # for an octave away from that, growing with the square
_FAINTEST_PULSE = 0.3
_LEAST_CONFIDENCE = 0.25

_FEWEST_TRACKED = 8
_SURE_OF_TRACKED = 0.75  # the mean probability of the tracked beats
_NEAR_HALF_BEAT = 0.15  # of a half beat
_RELATED_HALF_BEATS = (1, 2, 3, 4, 6, 8)  # that a tracked beat may last
_SAME_OCTAVE = 0.1
_AGREEING_SHARE = 0.85
_ATTACK_SECONDS = 0.004
_MOSTLY_ATTACKS = 0.6
_LEAST_SLIDE_SECONDS = 0.003
_LEAST_BRIEF_SLIDE_SECONDS = 0.025
_SLIDE_SPREADS = 5


@dataclass(frozen=True)
class Loop:
    """One reading of a clip: `beats` beats at `bpm`, the first of them at `start` seconds."""

    meter: Meter
    beats: int
    bpm: float
    start: float = 0.0

    @property
    def period(self) -> float:
        return 60 / self.bpm

    @property
    def times(self) -> Seconds:
        return self.start + np.arange(self.beats) * self.period

    @property
    def seconds(self) -> float:
        return self.beats * self.period

    @property
    def is_usual(self) -> bool:
        return self.meter.beats != 3 and self.beats // self.meter.beats in _USUAL_BARS

    def grid(self, confidence: float) -> Grid:
        positions = np.arange(self.beats) % self.meter.beats + 1
        return Grid(self.times, positions, np.array(self.meter.beat_quarters), np.array(round(confidence, 3)))


def loop_grid(tracked: Grid, evidence: Evidence, recording: Recording, hints: Hints) -> Grid | None:
    """The grid of the loop that this clip is, or None if it is not cut as one."""
    onsets, duration = evidence.activations.onset_times, recording.duration
    if onsets is None or len(onsets) < _FEWEST_ONSETS or hints.first_downbeat or hints.grid == "free":
        return None
    if onsets[0] > max(_LONGEST_REST_SECONDS, _LONGEST_REST_SHARE * duration):
        return None
    trust_tracked = _trusts_tracked(tracked, evidence, duration)
    repeats = _Repeats(onsets)
    loops = [
        loop
        for loop in _readings(recording, onsets, repeats, hints)
        if (not trust_tracked or _may_replace(tracked, loop, duration))
        and fits_onsets(loop, onsets, _ON_GRID_SHARE_USUAL if loop.is_usual else _ON_GRID_SHARE_OTHER)
    ]
    if not loops:
        return None
    repeated = evidence.activations.repeated
    played_round = Evidence(repeated) if repeated else evidence
    loop = max(
        loops, key=lambda loop: _score(loop, played_round, duration) + _REPEATS_WEIGHT * repeats(loop.bpm)
    )
    # A take can be whole bars long by chance. An odd length or a long rest is no reason to move its bar lines.
    if trust_tracked and (not loop.is_usual or onsets[0] > _LONGEST_REST_SECONDS):
        bar_lines = Line(loop.start, loop.period * loop.meter.beats)
        if median(np.abs(bar_lines.errors(tracked.times[tracked.bar_starts]))) > loop.period / 4:
            return None
    strength = float(played_round.strength(loop.times + (duration if repeated else 0)).mean())
    if not repeated and strength < _FAINTEST_PULSE:
        return None
    if tracked.bpm and repeats(tracked.bpm) > repeats(loop.bpm) + _FAR_BETTER_REPEATS:
        return None
    # Over a bar or two, a drummer's own push and pull looks like a slide.
    is_brief = loop.is_usual and loop.beats <= 2 * loop.meter.beats
    if _slides(
        tracked,
        Line(loop.start, loop.period),
        evidence,
        _LEAST_BRIEF_SLIDE_SECONDS if is_brief else _LEAST_SLIDE_SECONDS,
    ):
        return None
    return loop.grid(_LEAST_CONFIDENCE + (1 - _LEAST_CONFIDENCE) * strength)


class _Repeats:
    """The share of the onsets that come again a whole number of beats later. Swing makes no difference."""

    def __init__(self, onsets: Seconds) -> None:
        self._onsets = onsets

    def __call__(self, bpm: float) -> float:
        later = (self._onsets[:, None] + _REPEAT_LAGS_BEATS * 60 / bpm).ravel()
        later = later[later < self._onsets[-1] + 2 * _REPEAT_WIDTH_SECONDS]
        misses = self._onsets[nearest(self._onsets, later)] - later
        return float(np.exp(-((misses / _REPEAT_WIDTH_SECONDS) ** 2) / 2).sum() / (len(later) + 1))


def _readings(recording: Recording, onsets: Seconds, repeats: _Repeats, hints: Hints) -> Iterator[Loop]:
    """For each number of bars, the exact cut; or a whole tempo with padding or a tail, if that repeats better."""
    low, high = hints.tempo_limits or _BPM_LIMITS
    for meter in [hints.meter] if hints.meter else [Meter(4, 4), Meter(3, 4)]:
        for bars in range(1, _MOST_BARS + 1):
            loop = exact_cut(recording, meter, bars * meter.beats)
            if loop.is_usual:
                loop = _with_remainder(loop, onsets, repeats, (low, high)) or loop
            if low <= loop.bpm <= high:
                yield loop


def exact_cut(recording: Recording, meter: Meter, beats: int) -> Loop:
    """The loop that fills the clip. Its tempo is rounded where that moves the end by less than a sample."""
    bpm = 60 * beats / recording.duration
    samples = recording.duration * recording.sample_rate
    return Loop(meter, beats, round(bpm, 2) if abs(round(bpm, 2) / bpm - 1) * samples < 1 else bpm)


def _with_remainder(
    cut: Loop, onsets: Seconds, repeats: _Repeats, limits: tuple[float, float]
) -> Loop | None:
    """The same bars at a whole number of BPM, ending before the clip does."""
    # The last onset may be the next turn's first hit, cut short by the end of the padding.
    shortest = max(onsets[-1] - _LONGEST_DELAY_SECONDS, cut.seconds - _LONGEST_TAIL_SECONDS, cut.seconds / 2)
    fastest = min(60 * cut.beats / min(shortest, cut.seconds - LONGEST_PADDING_SECONDS), limits[1])
    bpms = range(max(int(cut.bpm) + 1, int(np.ceil(limits[0]))), int(fastest) + 1)
    if not bpms:
        return None
    loop = replace(cut, bpm=float(max(bpms, key=repeats)))
    if cut.seconds - loop.seconds < _SHORTEST_PADDING_SECONDS:
        return None
    has_tail = cut.seconds - loop.seconds > LONGEST_PADDING_SECONDS
    if has_tail and cut.beats == cut.meter.beats:  # one bar has too few repeats to prove a tempo
        return None
    needed = max(_BETTER_REPEATS * repeats(cut.bpm), _LEAST_REPEATS_WITH_TAIL if has_tail else 0)
    return with_delay(loop, onsets, cut.seconds) if repeats(loop.bpm) > needed else None


def with_delay(loop: Loop, onsets: Seconds, duration: float) -> Loop:
    """The loop, started where the onsets say that the padding in front of it ends."""
    longest = min(_LONGEST_DELAY_SECONDS, duration - loop.seconds)
    delays = Line(0, loop.period / 2).errors(onsets)
    delays = delays[(delays > -_ATTACK_SECONDS) & (delays < longest + _ATTACK_SECONDS)]
    delay = median(delays) if len(delays) else 0
    return replace(loop, start=delay) if delay > _ATTACK_SECONDS else loop


def fits_onsets(loop: Loop, onsets: Seconds, share: float) -> bool:
    """Whether this share of the onsets falls on sixteenths or triplets, and some of them on the beats."""
    phase = (onsets - loop.start) / loop.period % 1
    reach = min(_ON_GRID_SECONDS / loop.period, _ON_GRID_BEATS)

    def share_on(places: tuple[float, ...]) -> float:
        return float(np.mean(np.abs(phase[:, None] - places).min(axis=1) < reach))

    return share_on((0, 1)) > _ON_BEAT_SHARE and any(share_on(places) >= share for places in _SUBDIVISIONS)


def _score(loop: Loop, played_round: Evidence, duration: float) -> float:
    turns: Array = loop.times + duration * np.arange(loop_turns(duration))[:, None]
    times = turns.ravel()
    beats = played_round.strength(times).mean()
    downbeats = played_round.strength(times[:: loop.meter.beats], played_round.downbeat).mean()
    tempo = np.mean([played_round.tempo_agreement(turn).mean() for turn in turns]) if loop.beats > 1 else 0
    score = beats + _DOWNBEAT_WEIGHT * downbeats + _TEMPO_WEIGHT * tempo
    if loop.is_usual:
        score += _USUAL_LENGTH_GAIN
    if duration - loop.seconds > LONGEST_PADDING_SECONDS:
        score -= _TAIL_COST
    return float(score - _UNUSUAL_TEMPO_COST * np.log2(loop.bpm / _USUAL_BPM) ** 2)


def _trusts_tracked(tracked: Grid, evidence: Evidence, duration: float) -> bool:
    """An excerpt has any length, so that may overrule tracked beats only if the clip is short and they are weak."""
    if len(tracked) < _FEWEST_TRACKED:
        return False
    return loop_turns(duration) == 1 or evidence.strength(tracked.times).mean() > _SURE_OF_TRACKED


def _may_replace(tracked: Grid, loop: Loop, duration: float) -> bool:
    """Only a loop of a usual length, with no tail, may put three beats in the time of two sure ones."""
    octaves = np.log2(loop.bpm / (tracked.bpm or loop.bpm))
    is_plain = loop.is_usual and duration - loop.seconds <= LONGEST_PADDING_SECONDS
    return (is_plain or abs(octaves - round(octaves)) < _SAME_OCTAVE) and _agrees(
        tracked, Line(loop.start, loop.period)
    )


def is_borne_out(grid: Grid, tracked: Grid, evidence: Evidence) -> bool:
    """Whether the beats that were tracked leave room for a loop's grid."""
    line = Line(grid.times[0], grid.times[1] - grid.times[0])
    if len(tracked) < _FEWEST_TRACKED:
        return True
    # At the same tempo, the clip's length says nothing new about a take that was tracked: its bar lines stay.
    is_same_tempo = abs(np.log2(60 / line.period / (tracked.bpm or 1))) < _SAME_OCTAVE
    beats_to_downbeat = round((tracked.times[tracked.bar_starts[0]] - line.origin) / line.period)
    is_usual = (
        Loop(grid.main_meter, len(grid), 60 / line.period).is_usual and not len(grid) % grid.main_meter.beats
    )
    starts_at_once = tracked.times[0] - line.origin < line.period / 2
    if is_same_tempo and beats_to_downbeat % grid.main_meter.beats and not (is_usual and starts_at_once):
        return False
    return _agrees(tracked, line) and not _slides(tracked, line, evidence)


def _agrees(tracked: Grid, line: Line) -> bool:
    """Whether the tracked beats lie on the line's beats and off-beats."""
    half_beats = Line(line.origin, line.period / 2)
    if round(median(np.diff(tracked.times)) / half_beats.period) not in _RELATED_HALF_BEATS:
        return False
    errors = half_beats.errors(tracked.times)
    return bool(np.mean(np.abs(errors) < _NEAR_HALF_BEAT * half_beats.period) >= _AGREEING_SHARE)


def _slides(tracked: Grid, line: Line, evidence: Evidence, least: float = _LEAST_SLIDE_SECONDS) -> bool:
    """A clip that is only nearly a whole number of bars keeps the beats that were tracked.

    A loop's grid may lie a little beside the attacks, but it does not slide along them.
    """
    attacks = evidence.activations.attacks
    if len(tracked) < _FEWEST_TRACKED or not len(attacks) or not _agrees(tracked, line):
        return False
    played = attacks[nearest(attacks, tracked.times)]
    played = played[np.abs(played - tracked.times) < _ATTACK_SECONDS]
    if len(played) < _MOSTLY_ATTACKS * len(tracked):
        return False
    beside = Line(line.origin, line.period / 2).errors(played)
    slide = np.polyfit(played, beside, 1)[0] * np.ptp(played)
    return bool(abs(slide) > max(least, _LEAST_SLIDE_SECONDS + _SLIDE_SPREADS * np.std(np.diff(beside))))
