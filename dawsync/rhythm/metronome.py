"""A click track has one right tempo, however slow or fast: a beat on each click.

The network would count a slow one double and a fast one half, as it does music. So clicks are told by
what they are: short sounds of one kind, or two with an accent, at even distances with nothing between.
"""

import numpy as np

from dawsync.dsp.peaks import running_median, windows
from dawsync.rhythm.evidence import Evidence
from dawsync.rhythm.hints import Hints
from dawsync.rhythm.timing.exact import exact_times
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid, count_positions
from dawsync.timeline.results import STEPS_A_NEPER

_FEWEST_CLICKS = 5
_BPM_LIMITS = (28, 260)
_LOUD_SHARE = 0.6  # of the loudest level, which is logarithmic
_CLICK_FRAMES = np.arange(-1, 3)  # around its loudest, over which a click's spectrum is taken
_DECAY_SECONDS = 0.14
_DECAYED_SHARE = 0.1  # of the click's magnitude
_UNEVEN = 0.15  # the ratio less one by which a distance may differ from its neighbours'
_OTHER_SOUND = 0.3  # a distance between two spectra, as a share of the larger
_LONGEST_BAR = 16
_CONFIDENCE_WITH_ACCENTS, _CONFIDENCE_WITHOUT = 0.99, 0.8


def metronome_grid(evidence: Evidence, hints: Hints) -> Grid | None:
    """A beat on each click and a bar line on each accent; None if this is no click track."""
    levels = evidence.activations.band_levels
    if levels is None or (clicks := _even_clicks(levels.max(axis=1), evidence.fps)) is None:
        return None
    accents = _accents(_magnitudes(levels[(clicks[:, None] + _CLICK_FRAMES).clip(0, len(levels) - 1)]))
    if accents is None:
        return None
    times = exact_times(clicks / evidence.fps, evidence, hints)
    if len(times) != len(clicks):
        return None
    starts = 1 + np.flatnonzero(accents[1:])
    if len(starts) > 1 and starts[1] == 2 * starts[0]:
        starts = np.append(0, starts)
    if len(starts) < 2 or np.diff(starts).max() > _LONGEST_BAR:
        starts, confidence = np.arange(starts[0] if len(starts) else 0, len(times), 4), _CONFIDENCE_WITHOUT
    else:
        confidence = _CONFIDENCE_WITH_ACCENTS
    if hints.meter:
        starts = np.arange(starts[0], len(times), hints.meter.beats)
    first_bar = int(np.append(np.diff(starts), 4)[0])
    quarters = np.array(hints.meter.beat_quarters if hints.meter else 1)
    return Grid(times, count_positions(starts, len(times), first_bar), quarters, np.array(confidence))


def _magnitudes(levels: Array) -> Array:
    return np.asarray(np.expm1(levels / STEPS_A_NEPER))


def _even_clicks(level: Array, fps: float) -> Array | None:
    """The frame of each click, if the recording holds nothing else."""
    decay = round(_DECAY_SECONDS * fps)
    loud = level > _LOUD_SHARE * level.max()
    starts = np.flatnonzero(loud & ~np.append(False, loud[:-1]))
    if len(starts) < _FEWEST_CLICKS:
        return None
    clicks = (starts + windows(level, 2)[starts, 2:].argmax(axis=1)).clip(0, len(level) - 1)
    distances = np.diff(clicks)
    is_even = (np.abs(distances / running_median(distances, 2) - 1) < _UNEVEN).all()
    if not is_even or not _BPM_LIMITS[0] <= 60 * fps / distances.mean() <= _BPM_LIMITS[1]:
        return None
    # The loudest moment from each click's decay until just before the next.
    between = np.maximum.reduceat(
        level, np.column_stack([clicks[:-1] + decay, clicks[1:] - 3]).ravel().clip(0, len(level) - 1)
    )[::2]
    return clicks if (_magnitudes(between) < _DECAYED_SHARE * _magnitudes(level[clicks[:-1]])).all() else None


def _accents(magnitudes: Array) -> Array | None:
    """Given (click, frame, band), which clicks are of the louder or rarer kind; None if there are three kinds."""
    spectra = np.sqrt((magnitudes**2).sum(axis=1))
    sizes = np.linalg.norm(spectra, axis=1)

    def unlike(click: int) -> Array:
        distances = np.linalg.norm(spectra - spectra[click], axis=1)
        return np.asarray(distances > _OTHER_SOUND * np.maximum(sizes, sizes[click]))

    others = unlike(int(np.argsort(sizes)[len(sizes) // 2]))
    members = 1 + np.flatnonzero(others[1:])  # the first click may be cut short by the start of the file
    if not len(members):
        return np.zeros(len(others), bool)
    if unlike(int(members[np.argsort(sizes[members])[len(members) // 2]]))[members].any():
        return None
    are_as_many = abs(2 * others.sum() - len(others)) <= 1
    if are_as_many:
        return others if sizes[others].mean() > sizes[~others].mean() else ~others
    return others if 2 * others.sum() < len(others) else ~others
