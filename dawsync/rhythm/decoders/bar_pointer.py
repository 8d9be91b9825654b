"""Böck's bar-pointer model (2016, chapter 7): bars of three or of four, and no change from one to the other."""

import numpy as np

from dawsync.rhythm.bars import Bars
from dawsync.rhythm.decoders.beat_dbn import pointer_path
from dawsync.rhythm.decoders.finishing import finished
from dawsync.rhythm.decoders.viterbi import NEVER
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter


def decode(evidence: Evidence, hints: Hints) -> Grid:
    """Beats and their places in the bar together."""
    bars = Bars((hints.meter,) if hints.meter else (Meter(3, 4), Meter(4, 4)))
    downbeat = np.minimum(evidence.downbeat, evidence.beat)
    classes = np.where(bars.positions == 1, downbeat[:, None], (evidence.beat - downbeat)[:, None])
    frames, places = pointer_path(evidence, hints, classes, np.where(bars.moves < 0, NEVER, 0))
    counted = Grid(frames.astype(float), bars.positions[places], bars.quarters[places], np.zeros(1))
    return finished(frames, evidence, hints, counted)
