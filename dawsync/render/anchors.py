"""The moments that a warp pins to new times: the beats and, when quantizing, the hits between them."""

from dataclasses import dataclass, replace

import numpy as np

from dawsync.support.arrays import Array, Seconds
from dawsync.timeline.meter import NoteValue
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

_REACH = 0.4  # of the way to the next line; a hit that is further off may belong to either, and is left
_END_MARGIN = 0.001  # seconds; an anchor closer to the end would give the last stretch any speed


@dataclass(frozen=True)
class Anchors:
    """Rising times in the recording, and where each goes. The first and last speeds hold beyond them."""

    source: Seconds
    target: Seconds

    @property
    def speeds(self) -> Array:
        """Seconds of the recording for each second of the result, from one anchor to the next."""
        return np.diff(self.source) / np.diff(self.target)

    def target_of(self, times: Seconds) -> Seconds:
        """Where any times of the recording go."""
        span = (np.searchsorted(self.source, times, "right") - 1).clip(0, len(self.source) - 2)
        return np.asarray(self.target[span] + (times - self.source[span]) / self.speeds[span])

    def weakened(self, strength: float) -> "Anchors":
        """Each anchor goes only this share of the way."""
        return replace(self, target=self.source + strength * (self.target - self.source))


def with_hits(beats: Anchors, timeline: Timeline, value: NoteValue, swing: float) -> Anchors:
    """Also pin to each line of the note value the onset nearest to it, in place of any beat there."""
    tempo_map = timeline.exact_map
    lines = tempo_map.seconds_at(_swung_lines(tempo_map, value, swing, timeline.duration))
    places = np.interp(timeline.onsets, lines, np.arange(len(lines)))  # in lines, with their fractions
    errors = np.abs(places - places.round())
    by_error = np.argsort(errors)[: np.count_nonzero(errors <= _REACH)]
    hit_lines, first = np.unique(places.round().astype(int)[by_error], return_index=True)
    hits = timeline.onsets[by_error[first]]
    beat_lines = np.interp(beats.source, lines, np.arange(len(lines))).round()
    is_free = ~np.isin(beat_lines, hit_lines)
    source = np.concatenate([beats.source[is_free], hits])
    target = np.concatenate([beats.target[is_free], beats.target_of(lines[hit_lines])])
    order = np.argsort(source)
    return Anchors(source[order], target[order])


def spanning(anchors: Anchors, beats: Anchors, duration: float) -> Anchors:
    """With anchors before the start and at the end, reached at the beats' speeds rather than a hit's."""
    inside = anchors.source < duration - _END_MARGIN
    inside[0] = True
    source, target = anchors.source[inside], anchors.target[inside]
    lead = source[0] + 1  # from a second before time 0
    tail = max(duration - source[-1], _END_MARGIN)
    return Anchors(
        np.concatenate([[source[0] - lead], source, [source[-1] + tail]]),
        np.concatenate(
            [[target[0] - lead / beats.speeds[0]], target, [target[-1] + tail / beats.speeds[-1]]]
        ),
    )


def _swung_lines(tempo_map: TempoMap, value: NoteValue, swing: float, duration: float) -> Array:
    """In quarters. Every second line lies at the share `swing` of its pair."""
    lines = tempo_map.lines(value, duration)
    pairs = tempo_map.lines(replace(value, amount=2 * value.amount), duration)
    is_second = ~np.isin(lines.round(6), pairs.round(6))
    return np.asarray(lines + is_second * (2 * swing - 1) * np.diff(lines, prepend=lines[0]))
