"""Lays out a mix: the order of the tracks, and when each of their beats sounds."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dawsync.dj.track import Track
from dawsync.errors import warn
from dawsync.support.arrays import Seconds
from dawsync.timeline.grid import Grid

MOST_STRETCH = 1.12  # the furthest apart that two tempos may be matched
_CROSSFADE = 6.0


@dataclass
class Deck:
    """A track's place in the mix. `source` times, from its first used to its last, sound at `target`."""

    track: Track
    grid: Grid
    onsets: Seconds
    source: Seconds
    target: Seconds
    fade_in: tuple[float, float] | None = None
    fade_out: tuple[float, float] | None = None
    bass: list[float] = field(default_factory=lambda: [-np.inf, np.inf])  # when its bass is in

    def sounds_at(self, time: float) -> float:
        return float(np.interp(time, self.source, self.target))


def _mismatch(a: Track, b: Track) -> float:
    """A step of 3% in tempo counts like one on the wheel of fifths."""
    tempo = abs(np.log(a.bpm / b.bpm)) / 0.03 if a.bpm and b.bpm else 10
    if not (a.camelot and b.camelot):
        return tempo + 1.5
    steps = abs(int(a.camelot[:-1]) - int(b.camelot[:-1]))
    return tempo + min(min(steps, 12 - steps) + (a.camelot[-1] != b.camelot[-1]), 3)


def order(tracks: Sequence[Track]) -> list[int]:
    """From slow to fast, with any stretch reversed that makes the joins smoother."""
    path = sorted(range(len(tracks)), key=lambda i: tracks[i].bpm or np.inf)
    costs = np.pad([[_mismatch(a, b) for b in tracks] for a in tracks], (0, 1))
    path, improved = [-1, *path, -1], True
    while improved:
        improved = False
        for i in range(1, len(path) - 2):
            for j in range(i + 1, len(path) - 1):
                if (
                    costs[path[i - 1], path[j]] + costs[path[i], path[j + 1]]
                    < costs[path[i - 1], path[i]] + costs[path[j], path[j + 1]] - 1e-6
                ):
                    path[i : j + 1], improved = path[i : j + 1][::-1], True
    first, last = (tracks[i].bpm or np.inf for i in (path[1], path[-2]))
    return path[1:-1] if first <= last else path[-2:0:-1]


def lay_out(tracks: Sequence[tuple[Track, Grid, Seconds]], bars: int) -> list[Deck]:
    """Each track plays at its own tempo; through a join, the two glide together from one to the other."""
    decks: list[Deck] = []
    for track, grid, onsets in tracks:
        whole = np.array([0, track.duration])
        deck = Deck(track, grid, onsets, whole, whole)
        if decks and (problem := _join(decks[-1], deck, bars)):
            warn(
                f"{decks[-1].track.path.name} into {track.path.name}: {problem}, so this is a plain crossfade"
            )
            _crossfade(decks[-1], deck)
        decks.append(deck)
    return decks


def _join(old: Deck, new: Deck, bars: int) -> str | None:
    """Match the two, or say why not."""
    if not (old.track.bpm and new.track.bpm):
        return f"{(new if old.track.bpm else old).track.path.name} has no tempo"
    if old.grid.main_meter.beats != new.grid.main_meter.beats:
        return "their meters differ"
    per_bar, free_from = (
        old.grid.main_meter.beats,
        np.interp(old.fade_in[1], old.target, old.source) if old.fade_in else 0,
    )
    enter = new.grid.index_at(dict(new.track.cues)["Mix in"])
    exits = [
        old.grid.index_at(time)
        for time in old.track.phrases
        if free_from - 0.01 <= time and time > old.track.phrases[0]
    ]
    wanted = old.grid.index_at(dict(old.track.cues)["Mix out"])
    fitting: list[int] = []
    for length in (n * per_bar for n in (bars, 16, 8, 4, 2) if n <= bars):
        fitting = [beat for beat in exits if beat + length <= len(old.grid)]
        if fitting and enter + 2 * length <= len(new.grid):
            leave = min(fitting, key=lambda beat: abs(beat - wanted))
            break
    else:
        return f"{(new if fitting else old).track.path.name} is too short to overlap"
    ours, theirs = _beats(old.grid, leave, length), _beats(new.grid, enter, length)
    if not 1 / MOST_STRETCH <= np.ptp(ours) / np.ptp(theirs) <= MOST_STRETCH:
        return f"{old.track.bpm:.0f} and {new.track.bpm:.0f} BPM are too far apart"
    share = (np.arange(length) + 0.5) / length
    together = old.sounds_at(ours[0]) + np.append(
        0, np.cumsum(np.diff(ours) * (1 - share) + np.diff(theirs) * share)
    )
    kept = old.source < ours[0] - 1e-6
    old.source, old.target = np.append(old.source[kept], ours), np.append(old.target[kept], together)
    rest = max(new.track.duration - theirs[-1], 0.001)
    # The new track comes in a moment early, so that its first attack is whole.
    new.source = np.concatenate([[theirs[0] - 0.02], theirs, [theirs[-1] + rest]])
    new.target = np.concatenate([[together[0] - 0.02], together, [together[-1] + rest]])
    old.fade_out = new.fade_in = together[0], together[-1]
    old.bass[1] = new.bass[0] = together[length // per_bar // 2 * per_bar]
    return None


def _beats(grid: Grid, first: int, length: int) -> Seconds:
    """`length` beats and the line that ends them, which the last bar lacks."""
    return np.append(grid.times, 2 * grid.times[-1] - grid.times[-2])[first : first + length + 1]


def _crossfade(old: Deck, new: Deck) -> None:
    free = old.target[-1] - (old.fade_in[1] if old.fade_in else old.target[0])
    length = max(min(_CROSSFADE, free / 2, new.track.duration / 3), 0.001)
    old.fade_out = new.fade_in = old.target[-1] - length, old.target[-1]
    new.target = new.source + new.fade_in[0]
