"""Lays out a mix: the order of the tracks, and when each of their beats sounds.

A time in a track's own file is a `source` time, and a time in the mix is a `target` time. In a join,
`old` is the track that goes out and `new` the one that comes in.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dawsync.dj.track import GriddedTrack
from dawsync.errors import warn
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid
from dawsync.timeline.track import MIX_IN, MIX_OUT, Track

_MOST_STRETCH = 1.12  # the furthest apart that two tempos may be matched
_SHORTER_OVERLAPS = (16, 8, 4, 2)  # bars, for tracks that have no room for the wanted one
_CROSSFADE = 6.0  # seconds, for tracks that cannot be matched
_HEAD_START = 0.02  # seconds by which a track comes in early, so that its first attack is whole
_MOMENT = 0.001  # seconds; keeps spans from being empty

# How ill two tracks suit each other is counted in steps on the wheel of fifths.
_TEMPO_STEP = 0.03  # a change of tempo by this share counts as one step
_NO_TEMPO_STEPS, _NO_KEY_STEPS = 10, 1.5
_MOST_KEY_STEPS = 3  # beyond this, all keys clash alike
_HALF_TIME_STEPS = 0.5  # a change to half or double the tempo needs no stretch, but it is heard


@dataclass(frozen=True)
class Fade:
    """A span of the mix in which two tracks sound. If they are matched, the bass passes over at `bass_swap`."""

    start: float
    stop: float
    bass_swap: float | None = None


@dataclass
class Deck:
    """A track's place in the mix. `source` times, from its first used to its last, sound at `target`."""

    track: Track
    grid: Grid
    onsets: Seconds
    source: Seconds
    target: Seconds
    fade_in: Fade | None = None
    fade_out: Fade | None = None

    @property
    def start(self) -> float:
        """When in the mix it begins to be heard."""
        return self.fade_in.start if self.fade_in else 0.0

    @property
    def alone_from(self) -> float:
        """When in the mix the track before it has gone."""
        return self.fade_in.stop if self.fade_in else 0.0


class _Unmatched(Exception):
    """Says why two tracks cannot be beat-matched."""


def order(tracks: Sequence[Track]) -> list[int]:
    """The tracks' indices from slow to fast, with any run of them reversed that makes the joins smoother."""

    def tempo(index: int) -> float:
        return tracks[index].bpm or np.inf

    # Index -1 is the silence at both ends, which suits every track.
    costs = np.pad([[_mismatch(a, b) for b in tracks] for a in tracks], (0, 1))
    path = [-1, *sorted(range(len(tracks)), key=tempo), -1]
    has_improved = True
    while has_improved:
        has_improved = False
        for first in range(1, len(path) - 2):
            for last in range(first + 1, len(path) - 1):
                before, after = path[first - 1], path[last + 1]
                as_it_is = costs[before, path[first]] + costs[path[last], after]
                if_reversed = costs[before, path[last]] + costs[path[first], after]
                if if_reversed < as_it_is and not np.isclose(if_reversed, as_it_is):
                    path[first : last + 1] = reversed(path[first : last + 1])
                    has_improved = True
    path = path[1:-1]
    return path if tempo(path[0]) <= tempo(path[-1]) else path[::-1]


def _mismatch(a: Track, b: Track) -> float:
    tempo_steps: float = _NO_TEMPO_STEPS
    if a.bpm and b.bpm:
        ratio = _beats_to_a_beat(a.bpm, b.bpm)
        tempo_steps = abs(np.log(b.bpm / a.bpm / ratio)) / _TEMPO_STEP
        tempo_steps += 0 if ratio == 1 else _HALF_TIME_STEPS
    if not (a.camelot and b.camelot):
        return tempo_steps + _NO_KEY_STEPS
    fifths = abs(int(a.camelot[:-1]) - int(b.camelot[:-1]))
    mode_steps = 0 if a.camelot[-1] == b.camelot[-1] else 1
    return tempo_steps + min(min(fifths, 12 - fifths) + mode_steps, _MOST_KEY_STEPS)


def _beats_to_a_beat(old_bpm: float, new_bpm: float) -> float:
    """How many of the new track's beats go to one of the old: whichever needs the least stretch."""
    return min((0.5, 1.0, 2.0), key=lambda ratio: abs(np.log(new_bpm / old_bpm / ratio)))


def lay_out(tracks: Sequence[GriddedTrack], bars: int) -> list[Deck]:
    """Each track plays at its own tempo; through a join, the two glide together from one to the other."""
    decks: list[Deck] = []
    for track, grid, onsets in tracks:
        whole = np.array([0, track.duration])
        new = Deck(track, grid, onsets, source=whole, target=whole)
        if decks:
            old = decks[-1]
            try:
                _match(old, new, bars)
            except _Unmatched as reason:
                warn(f"{old.track.path.name} into {track.path.name}: {reason}, so this is a plain crossfade")
                _crossfade(old, new)
        decks.append(new)
    return decks


def _match(old: Deck, new: Deck, bars: int) -> None:
    """Lay the two over each other, beat on beat. At half or double the tempo, the faster one's beats count."""
    if not (old.track.bpm and new.track.bpm):
        raise _Unmatched(f"{(new if old.track.bpm else old).track.path.name} has no tempo")
    bar_beats = old.grid.main_meter.beats
    if new.grid.main_meter.beats != bar_beats:
        raise _Unmatched("their meters differ")
    ratio = _beats_to_a_beat(old.track.bpm, new.track.bpm)
    outgoing, incoming = _overlap(old, new, bars, old_step=min(1 / ratio, 1), new_step=min(ratio, 1))
    if not 1 / _MOST_STRETCH <= np.ptp(outgoing) / np.ptp(incoming) <= _MOST_STRETCH:
        raise _Unmatched(f"{old.track.bpm:.0f} and {new.track.bpm:.0f} BPM are too far apart")

    beats = len(outgoing) - 1
    progress = (np.arange(beats) + 0.5) / beats
    periods = np.diff(outgoing) * (1 - progress) + np.diff(incoming) * progress
    together = np.interp(outgoing[0], old.source, old.target) + np.append(0, np.cumsum(periods))

    earlier = old.source < outgoing[0] - _MOMENT
    old.source = np.append(old.source[earlier], outgoing)
    old.target = np.append(old.target[earlier], together)
    rest = max(new.track.duration - incoming[-1], _MOMENT)
    new.source = np.concatenate([[incoming[0] - _HEAD_START], incoming, [incoming[-1] + rest]])
    new.target = np.concatenate([[together[0] - _HEAD_START], together, [together[-1] + rest]])
    middle_bar = beats // bar_beats // 2
    old.fade_out = new.fade_in = Fade(together[0], together[-1], bass_swap=together[middle_bar * bar_beats])


def _overlap(old: Deck, new: Deck, bars: int, old_step: float, new_step: float) -> tuple[Seconds, Seconds]:
    """The source times that are to sound together. A step is the share of a track's beat between two."""
    free_from = np.interp(old.alone_from, old.target, old.source) - _HEAD_START
    exits = [old.grid.index_at(time) for time in old.track.phrases[1:] if time >= free_from]
    wanted_exit = old.grid.index_at(dict(old.track.cues)[MIX_OUT])
    entry = new.grid.index_at(dict(new.track.cues)[MIX_IN])
    fitting: list[int] = []
    for length in (bars, *(shorter for shorter in _SHORTER_OVERLAPS if shorter < bars)):
        steps = np.arange(length * old.grid.main_meter.beats + 1)
        fitting = [beat for beat in exits if beat + steps[-1] * old_step <= len(old.grid)]
        # The new track needs as much room again for its own way out.
        if fitting and entry + 2 * steps[-1] * new_step <= len(new.grid):
            leave = min(fitting, key=lambda beat: abs(beat - wanted_exit))
            return _times(old.grid, leave + steps * old_step), _times(new.grid, entry + steps * new_step)
    raise _Unmatched(f"{(new if fitting else old).track.path.name} is too short to overlap")


def _times(grid: Grid, beats: Seconds) -> Seconds:
    """The times of beat numbers, which may be halves, or the line that ends the last bar."""
    times = np.append(grid.times, 2 * grid.times[-1] - grid.times[-2])
    return np.asarray(np.interp(beats, np.arange(len(times)), times))


def _crossfade(old: Deck, new: Deck) -> None:
    end = old.target[-1]
    length = max(min(_CROSSFADE, (end - old.alone_from) / 2, new.track.duration / 3), _MOMENT)
    old.fade_out = new.fade_in = Fade(end - length, end)
    new.target = new.source + end - length
