"""Which part of the recording each frame of a stretch plays. All places are in samples.

Every frame that holds an attack moves at the recording's own speed, and those between make up for it.
"""

from typing import NamedTuple

import numpy as np

from dawsync.support.arrays import Array

_ATTACK_SPACING = 1.5  # windows; closer attacks would leave no frames between them to do the stretching
_MARGIN = 4  # windows by which the first and last speeds are continued
_ROUND_UP = 1e-3  # so that places exactly halfway between samples all round one way


class Plan(NamedTuple):
    """One entry for each frame of the output."""

    centres: Array
    """The sample of the recording on which the frame is centred."""
    meets_attack: Array
    """Whether it is the first frame that reaches an attack."""


def plan_frames(source: Array, target: Array, attacks: Array, *, size: int, hop: int, end: int) -> Plan:
    """Frames of `size`, `hop` apart, which put each `source` on its `target` and run past `end`."""
    source, target = _continued(source, target, _MARGIN * size + max(target[0], 0))
    outputs = np.arange(-size // 2, end + size, hop)
    centres = np.interp(outputs, target, source)
    meets_attack = np.zeros(len(outputs), bool)
    recorded, played = _spaced_attacks(attacks, np.interp(attacks, source, target), size, end)
    if len(played):
        # Each attack has a span of one window, from an even edge to the next odd one.
        half_window = np.array([-0.5, 0.5]) * size
        edges = (played[:, None] + half_window).ravel()
        bends = (recorded[:, None] + half_window).ravel() - np.interp(edges, target, source)
        centres += np.interp(outputs, [edges[0] - size, *edges, edges[-1] + size], [0, *bends, 0])
        edges_passed = np.searchsorted(edges, outputs, "right")
        in_span = edges_passed % 2 == 1
        centres[in_span] = outputs[in_span] + np.round(recorded - played)[edges_passed[in_span] // 2]
        meets_attack[1:] = in_span[1:] & (np.diff(edges_passed) != 0)
    return Plan(np.maximum.accumulate(np.round(centres + _ROUND_UP).astype(np.int64)), meets_attack)


def _continued(source: Array, target: Array, margin: float) -> tuple[Array, Array]:
    """With one more point at each end, at the speed that holds there."""
    speeds = np.diff(source) / np.diff(target)
    return (
        np.concatenate([[source[0] - margin * speeds[0]], source, [source[-1] + margin * speeds[-1]]]),
        np.concatenate([[target[0] - margin], target, [target[-1] + margin]]),
    )


def _spaced_attacks(recorded: Array, played: Array, size: int, end: int) -> tuple[Array, Array]:
    """The attacks within the output that leave room after the one before, in the recording and the output."""
    kept: list[int] = []
    for index in np.flatnonzero((played >= 0) & (played < end)):
        gaps = [places[index] - places[kept[-1]] for places in (recorded, played)] if kept else [np.inf]
        if min(gaps) > _ATTACK_SPACING * size:
            kept.append(int(index))
    return recorded[kept], played[kept]
