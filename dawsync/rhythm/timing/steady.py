"""Tells sequenced music from played, and gives it one exact tempo or a few exact sections."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dawsync.dsp.peaks import median, running_median, runs
from dawsync.rhythm.timing.line import Line, constant_line, fit_line
from dawsync.rhythm.timing.smoothing import smooth
from dawsync.support.arrays import Array, Seconds

# How far, in seconds, the local middle of a sequenced track strays from its line.
_STEADY_WITHIN = 0.004  # at the most, where the beats are cleanly timed
_NOISY_WITHIN, _NOISE_SHARE = 0.007, 0.6  # where they are not: at the most, and as a share of the noise
_WHOLE_TRACK_WITHIN = 0.0025  # before noise is allowed for
_SECTION_WITHIN = 0.0007  # any drift can be cut into sections, so they must be tighter
_OUTLIER_SECONDS = 0.035
_MOST_OUTLIERS = 0.05
_OFF_BEAT_SECONDS = 0.015  # from the middle between two beats
_MOST_SLIPPED = 0.3
_SURE_SHARE = 0.3  # of the weight of a well-timed beat
_SLOW_REACH_BEATS, _SLOW_SHARE = 6, 0.85  # the share of running medians that must lie on the line
_QUICK_REACH_BEATS, _QUICK_SHARE = 2, 0.9
_FEWEST_BEATS = 4

_SHORTEST_SECTION_BEATS = 16
_MOST_SECTIONS = 8
_BEATS_FOR_EACH_SECTION = 32
_LONGEST_SMEAR_BEATS = 12  # the tracker takes up to this many to follow a jump in tempo
_SMEAR_STEP_BEATS = 3
_JUMP_SPAN_BEATS = 4
_PLAIN_JUMP = 0.04  # a log ratio of tempos
_ON_THE_LINE_SECONDS = 0.002
_LINES_MEET_SECONDS = 0.012
_SAME_TEMPO = 0.01
_SAME_PHASE_BEATS = 0.05
_SHORTEST_JOINING_BEAT = 0.4  # of the period

_LOCKED_REACH_BEATS = 8
_FEWEST_LOCKED_BEATS = 40
_LEAST_LOCKED_SHARE = 0.3
_FAINT_OWN_TIMING = 0.15  # the mean weight of the beats that are off the line
_PLAIN_OWN_TIMING = 0.5
_OTHER_TEMPO = 0.02  # a ratio less one
_OTHER_TEMPO_AT_AN_END = 0.004  # over a long stretch that never has to come back to the line
_LONG_STRETCH_BEATS = 24
_BEATS_FOR_TEMPO = 4


@dataclass(frozen=True)
class _Section:
    line: Line
    first: float  # the times of the first and last beat that were found on it
    last: float


def one_tempo(times: Seconds, weights: Array) -> Seconds | None:
    """The beats of one exact tempo, if all of these keep to it."""
    if len(times) < _FEWEST_BEATS or not _is_steady(times, weights, _WHOLE_TRACK_WITHIN):
        return None
    return constant_line(times, weights).beats(times[0], times[-1])


def steady_sections(times: Seconds, weights: Array) -> Seconds | None:
    """The beats of one exact tempo, or of a few exact sections; None if the tempo moves."""
    if (beats := one_tempo(times, weights)) is not None:
        return beats
    sections = _sections_between_jumps(times, weights) or _sections(times, weights)
    if not sections:
        return None
    pieces, first = [], times[0]
    for section, following in pairwise(sections):
        if (join := _join(section, following, times, weights)) is None:
            return None
        pieces.append(section.line.beats(first, join[0]))
        first = join[1]
    pieces.append(sections[-1].line.beats(first, times[-1]))
    return _chained(pieces)


def _sections_between_jumps(times: Seconds, weights: Array) -> list[_Section]:
    """The stretches between plain jumps in tempo, if there are jumps and each stretch is steady."""
    span = _JUMP_SPAN_BEATS
    if len(times) < 2 * _SHORTEST_SECTION_BEATS:
        return []
    lengths = np.log(times[span:] - times[:-span])
    changes = np.abs(lengths[span:] - lengths[:-span])  # the span after a beat, against the span before it
    jumps = [span + start + int(changes[start:end].argmax()) for start, end in runs(changes > _PLAIN_JUMP)]
    starts = [0, *(jump + _SMEAR_STEP_BEATS for jump in jumps)]
    ends = [*(jump - _SMEAR_STEP_BEATS for jump in jumps), len(times)]
    sections = []
    for start, end in zip(starts, ends, strict=True) if jumps else ():
        piece = times[start:end], weights[start:end]
        if end - start < _SHORTEST_SECTION_BEATS - 2 * _SMEAR_STEP_BEATS or not _is_steady(
            *piece, _WHOLE_TRACK_WITHIN
        ):
            return []
        sections.append(_Section(constant_line(*piece), times[start], times[end - 1]))
    return sections


def _sections(times: Seconds, weights: Array) -> list[_Section]:
    """Steady stretches that cover the beats, but for a few at each jump; none if there are no such."""
    sections: list[_Section] = []
    most = min(_MOST_SECTIONS, len(times) // _BEATS_FOR_EACH_SECTION) + 1
    end = 0
    while end < len(times) - _FEWEST_BEATS // 2:
        starts = range(end, end + _LONGEST_SMEAR_BEATS + 1, _SMEAR_STEP_BEATS) if sections else [0]
        found = next(((s, e) for s in starts if (e := _steady_until(times, weights, s))), None)
        if found is None or len(sections) == most:
            return []
        start, end = found
        line = constant_line(times[start:end], weights[start:end])
        sections.append(_Section(line, times[start], times[end - 1]))
    return sections


def _steady_until(times: Seconds, weights: Array, start: int) -> int | None:
    """The end of the longest steady section from this beat."""

    def holds(end: int) -> bool:
        return _is_steady(times[start:end], weights[start:end], _SECTION_WITHIN)

    low, high = start + _SHORTEST_SECTION_BEATS, len(times)
    if start and low <= high and holds(high):
        return high
    if low >= high or not holds(low):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    # A steady stretch tolerates a few beats of the next tempo: give those back.
    errors = np.abs(fit_line(times[start:low], weights[start:low]).errors(times[start:low]))
    on_the_line = np.flatnonzero(errors <= max(_ON_THE_LINE_SECONDS, 2 * median(errors)))
    return start + max(int(on_the_line[-1]) + 1, _FEWEST_BEATS)


def _join(old: _Section, new: _Section, times: Seconds, weights: Array) -> tuple[float, float] | None:
    """The old section's last beat and the new one's first; None if this is a slow drift, not a jump.

    A jump in tempo falls on a beat that belongs to both lines.
    """
    old_period, new_period = old.line.period, new.line.period
    near = old.line.beats(old.last - 2 * old_period, new.first + 2 * new_period)
    misfits = np.abs(new.line.errors(near))
    if abs(old_period / new_period - 1) < _SAME_TEMPO and misfits.min() < _SAME_PHASE_BEATS * new_period:
        return None
    if misfits.min() < _LINES_MEET_SECONDS:
        # Lines in a simple ratio meet again and again. Take the meeting that keeps the most played beats.
        on_old, on_new = (weights * (np.abs(s.line.errors(times)) < _LINES_MEET_SECONDS) for s in (old, new))
        meetings = near[misfits < _LINES_MEET_SECONDS]
        kept = np.where(times < meetings[:, None], on_old, on_new).sum(axis=1)
        meeting = float(meetings[kept.argmax()])
        return meeting, meeting
    return (old.last, new.first) if new.first - old.last < 2 * max(old_period, new_period) else None


def _chained(pieces: list[Seconds]) -> Seconds:
    """Join the sections' beats. One that starts on the last beat so far shares that beat."""
    beats = pieces[0]
    for piece in pieces[1:]:
        misfit = beats[-1] - piece[0]
        if abs(misfit) < _ON_THE_LINE_SECONDS:
            piece = piece[1:] + misfit
        elif abs(misfit) < _LINES_MEET_SECONDS:
            beats, piece = beats - misfit / 2, piece[1:] + misfit / 2
        elif len(piece) > 1 and -misfit < _SHORTEST_JOINING_BEAT * (piece[1] - piece[0]):
            piece = piece[1:]
        beats = np.concatenate([beats, piece])
    return beats


def _in_pairs(errors: Array) -> Array:
    """Each error averaged with the next: a kick and a snare that are both on the grid are timed a little apart."""
    return np.asarray((errors + np.append(errors[1:], errors[-2])) / 2)


def _is_steady(times: Seconds, weights: Array, within: float) -> bool:
    line = fit_line(times, weights)
    well_timed = np.sort(weights)[3 * len(weights) // 4]
    errors = line.errors(times[weights > _SURE_SHARE * well_timed])
    # Beats on the off-beat are the tracker's slip, and no sign that the tempo moves.
    slipped = np.abs(errors) > line.period / 2 - _OFF_BEAT_SECONDS
    errors = errors[~slipped]
    if slipped.mean() > _MOST_SLIPPED or len(errors) < _FEWEST_BEATS:
        return False
    if np.mean(np.abs(errors) > _OUTLIER_SECONDS) >= _MOST_OUTLIERS:
        return False
    errors -= median(_in_pairs(errors))  # the line itself keeps to the best-timed drum
    # The noisier the beats, the more they may stray by chance.
    noise = median(np.abs(np.diff(errors)))
    allowed = min(within + noise, max(_STEADY_WITHIN, _NOISE_SHARE * noise), _NOISY_WITHIN)
    slow = np.abs(running_median(_in_pairs(errors), _SLOW_REACH_BEATS))
    quick = np.abs(running_median(errors, _QUICK_REACH_BEATS))
    is_close = np.mean(slow < allowed) >= _SLOW_SHARE and np.mean(quick < allowed + 2 * noise) >= _QUICK_SHARE
    worst_end = max(np.abs(errors[:3]).min(), np.abs(errors[-3:]).min())
    is_never_far = slow.max() < 3 * allowed and worst_end < 2 * (allowed + noise)
    return bool(is_close and is_never_far)


def on_one_grid(times: Seconds, weights: Array) -> Seconds | None:
    """One exact tempo for a track that keeps returning to it; None if there is no such tempo.

    Players never find their way back to the millisecond, so a stretch between two that are locked
    to the grid was only hard to track. One that clearly has a timing of its own keeps it.
    """
    if len(times) < _FEWEST_LOCKED_BEATS:
        return None
    rough = fit_line(times, weights)
    errors = rough.errors(times)
    locked = running_median(np.abs(_in_pairs(errors)), _LOCKED_REACH_BEATS) < _STEADY_WITHIN
    if locked.sum() < max(_FEWEST_LOCKED_BEATS, _LEAST_LOCKED_SHARE * len(times)):
        return None
    inliers = locked & (np.abs(errors) < 2 * _STEADY_WITHIN)
    line = constant_line(times[inliers], weights[inliers], rough.period)
    beats = line.beats(times[0], times[-1])
    for start, end in runs(~locked):
        is_inner = start > 0 and end < len(times)
        if _has_own_timing(times[start:end], weights[start:end], line, is_inner=is_inner):
            own = smooth(times[start:end], weights[start:end])
            before = beats[beats < own[0] - line.period / 2] if start else beats[:0]
            after = beats[beats > own[-1] + line.period / 2] if end < len(times) else beats[:0]
            beats = np.concatenate([before, own, after])
    return beats


def _has_own_timing(times: Seconds, weights: Array, line: Line, *, is_inner: bool) -> bool:
    errors = np.abs(line.errors(times))
    off_the_line = np.minimum(errors, line.period / 2 - errors) > 2 * _STEADY_WITHIN
    weight_off = np.mean(weights * off_the_line)
    if len(times) < 3 or weight_off < _FAINT_OWN_TIMING:
        return False
    span = min(_BEATS_FOR_TEMPO, len(times) // 2)
    slower = median(times[span:] - times[:-span]) / span / line.period - 1
    may_drift = not is_inner and len(times) >= _LONG_STRETCH_BEATS
    return bool(
        weight_off > _PLAIN_OWN_TIMING
        or abs(slower) > (_OTHER_TEMPO_AT_AN_END if may_drift else _OTHER_TEMPO)
    )
