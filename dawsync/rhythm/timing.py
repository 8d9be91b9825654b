"""Exact times for tracked beats: steady sections for sequenced music, a calm line for played."""

import numpy as np

from dawsync.dsp.peaks import nearest, windows
from dawsync.support.arrays import Array, Seconds

_ATTACK_REACH = 0.014
_STEADY_WITHIN = 0.004  # seconds that the local middle of a sequenced track strays from its grid
_OUTLIER = 0.035
_SHORTEST_SECTION, _MOST_SECTIONS = 16, 8


def on_attacks(times: Seconds, attacks: Seconds, soft_lag: float) -> tuple[Seconds, Array]:
    """Move beats onto the waveform's attacks, and say which have one.

    The rest move as those do, or by `soft_lag` in music whose attacks are mostly soft.
    """
    if not len(attacks):
        return times + soft_lag, np.zeros(len(times), bool)
    offsets = attacks[nearest(attacks, times)] - times
    hit = np.abs(offsets) < _ATTACK_REACH
    usual = np.median(offsets[hit]) if hit.mean() > 0.5 else soft_lag
    return times + np.where(hit, offsets, usual), hit


def smooth(times: Seconds, weights: Array) -> Seconds:
    """Take out the jitter of single hits, and keep what the players really did.

    The beats are modelled as a wandering tempo plus noise. The ratio of the two is the one that
    makes this recording likeliest; sudden changes, such as a pause, then loosen it locally.
    """
    if len(times) < 5:
        return times
    loose = np.ones(len(times) - 2)
    for _ in range(3):
        fits = [(*_penalised_fit(times, weights, s / loose), s) for s in 4.0 ** np.arange(-2, 6)]
        _, fitted, noise, stiffness = min(fits, key=lambda fit: fit[0])
        loose = (3 + np.diff(fitted, 2) ** 2 * stiffness / noise * 4) / 4
    # However calm the line, a clearly played beat may not end up audibly off it.
    slack = 0.012 / weights.clip(1e-3, 1)
    fitted = fitted.clip(times - slack, times + slack)
    return fitted if (np.diff(fitted) > 0.02).all() else times


def _penalised_fit(times: Seconds, weights: Array, stiffness: Array) -> tuple[float, Seconds, float]:
    """A Whittaker smoother. Returns the negative log likelihood, the fit and the noise's variance."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    bands = np.zeros((3, len(times)))
    bands[0, 2:] = stiffness
    bands[1, 1:] = np.convolve(stiffness, [-2, -2])
    bands[2] = weights + np.convolve(stiffness, [1, 4, 1])
    factor = cholesky_banded(bands)
    fitted = cho_solve_banded((factor, False), weights * times)
    energy = weights @ (times - fitted) ** 2 + stiffness @ np.diff(fitted, 2) ** 2
    noise = energy / (len(times) - 2) + 1e-8
    return (
        (len(times) - 2) * np.log(noise) + 2 * np.log(factor[2]).sum() - np.log(stiffness).sum(),
        fitted,
        noise,
    )


def steady_sections(times: Seconds, weights: Array) -> Seconds | None:
    """The beats of one exact tempo, or of a few exact sections; None if the tempo moves."""
    sections: list[Seconds] = []
    start = 0
    while start < len(times):
        stop = _steady_until(times, weights, start)
        if stop is None or len(sections) > min(_MOST_SECTIONS, len(times) // 32):
            return None
        sections.append(constant_grid(times[start:stop], weights[start:stop]))
        start = stop
    beats = sections[0]
    for section in sections[1:]:
        before, after = beats[-1] - beats[-2], section[1] - section[0]
        gap = (section[0] - beats[-1]) / after
        if abs(before / after - 1) < 0.01 and abs(gap - 1) < 0.05:
            return None  # a slow drift, not a new section
        section = section[int(gap < 0.4) :]
        misfit = min((beats[-1] + step - section[0] for step in (before, after)), key=abs)
        beats = np.concatenate([beats, section + misfit * (abs(misfit) < 0.002)])
    return beats


def on_one_grid(times: Seconds, weights: Array) -> Seconds | None:
    """One exact tempo for a track that keeps returning to it; None if there is no such tempo.

    Players never find their way back to the millisecond, so a stretch between two that are locked
    to the grid was only hard to track. One that clearly has a timing of its own keeps it.
    """
    origin, period = _line(times, weights)
    errors = _errors(times, origin, period)
    near = windows(errors, 8)
    locked = (np.abs(np.median(near, axis=1)) < _STEADY_WITHIN) & (
        np.median(np.abs(near), axis=1) < _STEADY_WITHIN
    )
    if locked.sum() < max(40, 0.3 * len(times)):
        return None
    inliers = locked & (np.abs(errors) < 2 * _STEADY_WITHIN)
    exact = constant_grid(times[inliers], weights[inliers], period)
    period = exact[1] - exact[0]
    counts = np.round((times - exact[0]) / period)
    beats = exact[0] + period * np.arange(counts[0], counts[-1] + 1)
    smoothed = smooth(times, weights)
    edges = np.flatnonzero(np.diff(np.concatenate([[True], locked, [True]])))
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        span, inner = slice(start, stop), start > 0 and stop < len(times)
        if _has_own_timing(times[span], weights[span], errors[span], period, inner):
            low = smoothed[start] - period / 2 if start else -np.inf
            high = smoothed[stop - 1] + period / 2 if stop < len(times) else np.inf
            beats = np.sort(np.concatenate([beats[(beats < low) | (beats > high)], smoothed[span]]))
    return beats


def _has_own_timing(times: Seconds, weights: Array, errors: Array, period: float, inner: bool) -> bool:
    off_grid = np.minimum(np.abs(errors), period / 2 - np.abs(errors)) > 2 * _STEADY_WITHIN
    if len(times) < 3 or weights @ off_grid < 0.15 * len(times):
        return False
    span = min(4, len(times) // 2)
    slower = (times[span:] - times[:-span]) / span / period - 1
    plainly_played = weights @ off_grid > 0.5 * len(times)
    return bool(plainly_played or abs(np.median(slower)) > (0.02 if inner or len(times) < 24 else 0.004))


def _steady_until(times: Seconds, weights: Array, start: int) -> int | None:
    def holds(stop: int) -> bool:
        whole = stop - start == len(times)  # any drift can be cut into sections, so they must be tighter
        return _is_steady(times[start:stop], weights[start:stop], 0.0025 if whole else 0.0007)

    low, high = start + _SHORTEST_SECTION, len(times)
    if high - start >= (_SHORTEST_SECTION if start else 4) and holds(high):
        return high
    if low >= high or not holds(low):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    # A steady stretch tolerates a few beats of the next tempo: give those back.
    errors = np.abs(_errors(times[start:low], *_line(times[start:low], weights[start:low])))
    return start + max(int(np.flatnonzero(errors <= max(0.002, 2 * np.median(errors)))[-1]) + 1, 4)


def _errors(times: Seconds, origin: float, period: float) -> Array:
    return np.asarray((times - origin + period / 2) % period - period / 2)


def _line(times: Seconds, weights: Array, period: float | None = None) -> tuple[float, float]:
    """The origin and period of the grid that most beats lie on, whatever was lost or slipped."""
    span = min(16, len(times) // 2)
    period = period or float(np.median(times[span:] - times[:-span])) / span
    # Grow outwards from the surest stretch, so that the count of beats is never in doubt.
    origin = times[int((windows(weights, 4).sum(axis=1) + weights).argmax())]
    reach, length = 12 * period, 2 * (times[-1] - times[0])
    for growing in range(32):
        near = np.abs(times - origin) <= reach
        errors = _errors(times[near], origin, period)
        counts = np.round((times[near] - origin) / period)
        scale = min(3 * np.median(np.abs(errors)), 0.02) + 0.001
        trust = np.sqrt(weights[near] / (1 + (errors / scale) ** 4))
        basis = np.stack([trust, trust * counts], axis=1)
        shift, stretch = np.linalg.solve(basis.T @ basis + 1e-9 * np.eye(2), basis.T @ (trust * errors))
        origin, period, reach = origin + shift, period + stretch.clip(-period / 20, period / 20), 2 * reach
        if reach > 2 * length and growing > 3:
            break
    return float(origin), float(period)


def _is_steady(times: Seconds, weights: Array, within: float) -> bool:
    origin, period = _line(times, weights)
    sure = weights > 0.3 * np.percentile(weights, 75)
    errors = _errors(times[sure], origin, period)
    # Beats on the off-beat are the tracker's slip, and no sign that the tempo moves.
    slipped = np.abs(errors) > period / 2 - 0.015
    if slipped.mean() > 0.3 or len(errors := errors[~slipped]) < 4:
        return False
    # The noisier the beats, the more they may stray by chance.
    noise = float(np.median(np.abs(np.diff(errors))))
    allowed = min(within + noise, _STEADY_WITHIN)
    slow, quick = (np.abs(np.median(windows(errors, reach), axis=1)) for reach in (6, 2))
    ends = max(np.abs(errors[:3]).min(), np.abs(errors[-3:]).min())
    close = np.percentile(slow, 85) < allowed and np.percentile(quick, 90) < allowed + 2 * noise
    never_far = slow.max() < 3 * allowed and ends < 2 * allowed + 2 * noise
    return bool(close and never_far and np.mean(np.abs(errors) > _OUTLIER) < 0.05)


def constant_grid(times: Seconds, weights: Array, period: float | None = None) -> Seconds:
    """One exact tempo over the span of `times`.

    A round tempo wins only if it fits as well as the measured one: over five minutes, 174 in place
    of 173.97 ends 50 ms off.
    """
    origin, period = _line(times, weights, period)
    errors = _errors(times, origin, period)
    if np.median(np.abs(errors)) > 0.03:  # the tempo moves: keep the count of beats, at least
        period, origin = np.polyfit(np.arange(len(times)), times, 1, w=np.sqrt(weights))
    centre = origin + period * np.round((np.average(times, weights=weights) - origin) / period)
    noise = 1.5 * np.median(np.abs(errors)) / np.sqrt(len(times))
    for step in (1, 0.5, 0.1, 0.01):
        rounded = 60 / (round(60 / period / step) * step)
        if abs(rounded / period - 1) * (times[-1] - times[0]) / 2 < min(0.0012 + 4 * noise, 0.003):
            period = rounded
            break
    first, last = np.round((times[[0, -1]] - centre) / period)
    return np.asarray(centre + period * np.arange(first, max(last, first + 1) + 1))
