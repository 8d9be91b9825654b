"""A calm line through the beats of played music."""

from dataclasses import dataclass

import numpy as np

from dawsync.support.arrays import Array, Seconds

_FEWEST_BEATS = 5
_ROUNDS = 3  # of fitting, and loosening the line where it bends hard
_STIFFNESSES = 4.0 ** np.arange(-2, 6)  # from a line through every beat to one that spans about six
_INAUDIBLE_SECONDS = 0.012
_SHORTEST_BEAT_SECONDS = 0.02
_LEAST_WEIGHT = 1e-3
_LEAST_VARIANCE = 1e-8  # a tenth of a millisecond, squared


@dataclass(frozen=True)
class _Fit:
    times: Seconds
    noise_variance: float
    cost: float  # the negative log likelihood, doubled


def smooth(times: Seconds, weights: Array) -> Seconds:
    """Take out the jitter of single hits, and keep what the players really did.

    The beats are modelled as a wandering tempo plus noise. The ratio of the two is the one that
    makes this recording likeliest; sudden changes, such as a pause, then loosen it locally.
    """
    if len(times) < _FEWEST_BEATS:
        return times
    looseness = np.ones(len(times) - 2)
    for _ in range(_ROUNDS):
        fits = {
            stiffness: _whittaker_fit(times, weights, stiffness / looseness) for stiffness in _STIFFNESSES
        }
        stiffness, best = min(fits.items(), key=lambda item: item[1].cost)
        # As under Student's t, a bend that is far beyond the usual one is cheaper in the next round.
        looseness = 3 / 4 + np.diff(best.times, 2) ** 2 * stiffness / best.noise_variance
    # However calm the line, a clearly played beat may not end up audibly off it.
    slack = _INAUDIBLE_SECONDS / weights.clip(_LEAST_WEIGHT, 1)
    fitted = best.times.clip(times - slack, times + slack)
    return fitted if (np.diff(fitted) > _SHORTEST_BEAT_SECONDS).all() else times


def _whittaker_fit(times: Seconds, weights: Array, stiffness: Array) -> _Fit:
    """Least squares, with a penalty on each second difference."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    bands = np.zeros((3, len(times)))
    bands[0, 2:] = stiffness
    bands[1, 1:] = np.convolve(stiffness, [-2, -2])
    bands[2] = weights + np.convolve(stiffness, [1, 4, 1])
    factor = cholesky_banded(bands, check_finite=False)
    fitted = cho_solve_banded((factor, False), weights * times, check_finite=False)
    energy = weights @ (times - fitted) ** 2 + stiffness @ np.diff(fitted, 2) ** 2
    freedom = len(times) - 2
    variance = energy / freedom + _LEAST_VARIANCE
    return _Fit(
        fitted, variance, freedom * np.log(variance) + 2 * np.log(factor[2]).sum() - np.log(stiffness).sum()
    )
