"""How each kind of line is played, as far as cutting it into notes goes.

Costs are in the unit of `cutting.py`: one frame that is one semitone from its note's pitch.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    """The tuned values for one kind of line."""

    note_cost: float
    """What a new note must explain to be worth starting. The higher, the wider the vibrato and scoops."""
    full_attack: float
    """The spectral flux, in nepers a band, at which a new note costs next to nothing."""
    dip_db: float
    """The level may dip this far inside a note."""
    dip_cost: float
    """For each further decibel, and each frame. This parts repeated notes."""
    leeway: float
    """Semitones by which the pitch may stray at no cost."""
    voicing_bias: float
    """Added to swift-f0's log-odds that a frame has a pitch."""
    shortest_frames: int
    lag_seconds: float
    """Added to starts and ends. A sung note is heard to start with its vowel, and a bowed one before its pitch."""
    lowest_hz: float
    parting_attack: float = 1.0
    """An attack of this many times a full one parts a note from the same note before it."""
    flux_floor: float = 0.03
    """Bands under this share of the loudest add little to the flux. A finger's click lies far under a bass."""
    pluck_db: float = math.inf
    """A rise of the level by this much within 64 ms is a full attack too."""
    damped_db: float = math.inf
    """A note has ended once its level is this far under that of the 0.1 s before, and stays there."""
    window: int = 640
    """Samples in which the level and the flux are measured: two periods of the lowest note, or more."""
    speed: int = 1
    """swift-f0 hears the audio this many times as fast, since it knows no pitch under 47 Hz."""


VOICE = Style(
    note_cost=15, full_attack=0.6, dip_db=1, dip_cost=1.5, leeway=0, voicing_bias=0,
    shortest_frames=4, lag_seconds=0.008, lowest_hz=65,
)  # fmt: skip
MELODY = Style(
    note_cost=5, full_attack=0.24, dip_db=3, dip_cost=0.7, leeway=0.15, voicing_bias=-1,
    shortest_frames=5, lag_seconds=-0.008, lowest_hz=52, parting_attack=3,
)  # fmt: skip
BASS = Style(
    note_cost=8, full_attack=0.2, dip_db=3, dip_cost=0.7, leeway=0.15, voicing_bias=0.5,
    shortest_frames=4, lag_seconds=0.0, lowest_hz=26, flux_floor=0.002,
    pluck_db=4, damped_db=9, window=1280, speed=2,
)  # fmt: skip
