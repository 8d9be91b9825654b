"""A planned mix as a REAPER project: the tracks under stretch markers and fades, on the mix's tempo map."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dawsync.dj.mixdown import fader_seconds
from dawsync.dj.plan import Deck
from dawsync.formats import reaper
from dawsync.formats.media import Media
from dawsync.timeline.grid import Grid
from dawsync.timeline.mapping import map_grid
from dawsync.timeline.tempo_map import TempoMap

_TOLERANCE_MS = 2  # that the tempo map may stray from a beat
_SHORTEST_BEAT = 0.2  # seconds between one track's last beat on the map and the next one's first
_BPM_WITHOUT_BEATS = 120


def project_text(decks: Sequence[Deck], gains: Sequence[float], media: Sequence[Media], path: Path) -> str:
    """The project that is to be at `path`. A marker shows each swap of the bass."""
    swaps = [deck.fade_in.bass_swap for deck in decks if deck.fade_in and deck.fade_in.bass_swap is not None]
    lines = [f'MARKER {number} {time:.9f} "Bass swap" 0' for number, time in enumerate(swaps, 1)]
    for deck, gain, file in zip(decks, gains, media, strict=True):
        name = f"NAME {reaper.quoted(deck.track.title)}"
        item = [*_placement(deck, gain), name, *reaper.source(file, path)]
        lines += reaper.chunk("TRACK", [name, *reaper.chunk("ITEM", item)])
    return reaper.project(_tempo_map(decks), lines)


def _placement(deck: Deck, gain: float) -> list[str]:
    times = deck.target - deck.target[0]
    fades = {"FADEIN": deck.fade_in, "FADEOUT": deck.fade_out}
    return [
        f"POSITION {deck.target[0]:.9f}",
        f"LENGTH {times[-1]:.9f}",
        "BEAT 0",
        "LOOP 0",
        *(f"{word} 1 {fader_seconds(fade):.6f} 0" for word, fade in fades.items() if fade),
        f"VOLPAN {gain:.6f} 0 1 -1",
        f"SOFFS {deck.source[0]:.9f}",
        "PLAYRATE 1 1 0 -1",
        *(f"SM {time:.9f} {source:.9f}" for time, source in zip(times, deck.source, strict=True)),
    ]


def _tempo_map(decks: Sequence[Deck]) -> TempoMap:
    """Each track's beats from the start of its join until the start of the next."""
    rows = []
    for deck in decks:
        times = np.interp(deck.grid.times, deck.source, deck.target, left=-1, right=-1)
        until = deck.fade_out.start - _SHORTEST_BEAT if deck.fade_out else np.inf
        is_leading = (times >= 0) & (times < until)
        rows.append(np.column_stack([times, deck.grid.positions, deck.grid.quarters])[is_leading])
    times, positions, quarters = np.concatenate(rows).T
    if len(times) < 2 or 1 not in positions:
        return TempoMap.constant(_BPM_WITHOUT_BEATS)
    return map_grid(Grid(times, positions, quarters, np.ones(1)), _TOLERANCE_MS)
