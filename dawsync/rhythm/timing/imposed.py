"""A steady grid at a tempo that is known, so that only its phase is left to find."""

import numpy as np

from dawsync.dsp.peaks import median
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.timing.attacks import measured_times
from dawsync.rhythm.timing.exact import inside_audio
from dawsync.rhythm.timing.line import Line
from dawsync.rhythm.tracking import any_level_gains
from dawsync.support.arrays import Seconds

_FAINT_PULSE = 0.5  # the mean gain by which the best phase must beat the usual one, or the grid starts at 0
_END_MARGIN_SECONDS = 0.01  # a beat on the very end belongs to the next turn of a loop


def beats_at(bpm: float, evidence: Evidence, duration: float) -> Seconds:
    """Beats at exactly this tempo, all through the recording."""
    period = 60 / bpm
    gains = any_level_gains(evidence)
    beats = np.arange(0, max(duration - period, period), period)
    phases = np.arange(0, period, 1 / evidence.fps / 2)
    fits = gains[evidence.frames(phases[:, None] + beats)].mean(axis=1)
    line = Line(0, period)
    if fits.max() - median(fits) > _FAINT_PULSE:
        line = Line(float(phases[fits.argmax()]), period)
        played, weights = measured_times(line.origin + beats, evidence)
        well_timed = played[weights >= median(weights)]
        line = Line(line.origin + median(line.errors(well_timed)), period)
    return inside_audio(line.beats(-period, duration), duration - _END_MARGIN_SECONDS)
