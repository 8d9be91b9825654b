"""Where to cut: just before each attack, at a quiet sample."""

import numpy as np

from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio
from dawsync.support.arrays import Array, Samples, Seconds

_ORDER = 12  # of the linear predictor: enough for the few partials of a ringing note
_ERROR_FLOOR = 1e-6  # of the peak's power, so that digital silence is not infinitely quiet
_PEAK_SPANS = 30  # the loudest moment is found in spans of 1/30 of the context, or a millisecond
_SHARP_RATIO = 3  # an attack is sharp if the error's power grows by more than this
_CONTEXT, _EARLY, _LATE = 0.03, 0.025, 0.02  # seconds to learn from, and to search either side
_LEAD = (0.0035, 0.0008)  # a cut lies between these distances before the attack


def refine(audio: Audio, times: Seconds, *, keep_near: float | None = None) -> Array:
    """The sample at which to cut for each time, in rising order.

    With `keep_near`, the times are a grid's: one with no attack that near is cut where it is.
    """
    rate, reader = audio.sample_rate, Reader(audio.blocks(), audio.channels)
    context, early, late = (round(seconds * rate) for seconds in (_CONTEXT, _EARLY, _LATE))
    cuts = []
    for time in times:
        start = round(time * rate) - early - context
        span = reader.read(start, start + context + early + late)
        attack, sharp = _attack(span, context)
        if keep_near is not None and not (sharp and abs(attack - context - early) <= keep_near * rate):
            attack = context + early
        elif not sharp:
            attack = min(attack, context + early)
        first, stop = (attack - round(seconds * rate) for seconds in _LEAD)
        backwards = np.abs(span[stop:first:-1]).sum(axis=1)  # of equally quiet samples, the latest
        cuts.append(start + stop - int(backwards.argmin()))
    return np.unique(np.array(cuts, int).clip(0))


def _attack(span: Samples, context: int) -> tuple[int, bool]:
    """The sample at which the sound stops being what it was, and whether the change is sharp.

    A linear predictor learns the old sound, so that even a loud bass note leaves little error. The
    attack is where splitting that error into a quiet and a loud part is likeliest.
    """
    samples = span.astype(np.float64)
    floor = _ERROR_FLOOR * (samples**2).max() + 1e-20
    windows = np.lib.stride_tricks.sliding_window_view(samples, _ORDER + 1, axis=0)
    past = windows[: context - _ORDER].reshape(-1, _ORDER + 1)
    products = past.T @ past / len(past) + floor * np.eye(_ORDER + 1)
    weights = np.append(-np.linalg.solve(products[:-1, :-1], products[:-1, -1]), 1)
    error = ((windows[context - _ORDER :] @ weights) ** 2).mean(axis=1) + floor
    # What follows the loudest moment is decay, which would pull the split late.
    width = max(context // _PEAK_SPANS, 2)
    loudest = int(np.convolve(error, np.ones(width), "same").argmax())
    error = error[: max(loudest + 2 * width, 4 * width)]
    count, total = np.arange(1, len(error)), np.cumsum(error)
    before, after = total[:-1] / count, (total[-1] - total[:-1]) / count[::-1] + 1e-30
    cost = count * np.log(before) + count[::-1] * np.log(after)
    split = int(np.where(after > before, cost, np.inf).argmin())
    return context + split + 1, bool(after[split] > _SHARP_RATIO * before[split])
