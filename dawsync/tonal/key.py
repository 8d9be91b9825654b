"""The key of a recording, by a small network that hears half a minute at a time.

The tuning is measured first, so the network hears the recording's own pitches however it is tuned.
It gives a probability for each of `KEYS`, and a last one for no key.
"""

from itertools import cycle
from typing import NamedTuple

import numpy as np

from dawsync.dsp.peaks import softmax
from dawsync.dsp.spool import Spool
from dawsync.features import harmony
from dawsync.neural import models
from dawsync.support.arrays import Array
from dawsync.timeline.keys import KEYS

_SECTION_FRAMES = 30 * harmony.FPS  # the length on which the network was trained
_FRAMES_A_STEP = 3  # 0.4 s, as in training
_STARTS = (0, 2, 4)  # frames, spread over the two steps that the network pools
_SECTIONS_FOR_TURNS = 4
_FEWEST_FRAMES = max(_STARTS) + 4 * _FRAMES_A_STEP  # 2.1 s, which hold one change of chord
_MOST_DOUBT = 0.3  # a section's chance of having no key; music rarely reaches 0.1, and drums are near 0.9
_QUIET_SECTION = 0.1  # of the loudest one's level; a quieter section counts for less
_LEAST_KEYED_SHARE = 0.2  # of the sections; a dance track may be drums alone for most of its length


class KeyEstimate(NamedTuple):
    """A key such as "A minor", or None, and how likely that key is to be right, from 0 to 1."""

    name: str | None
    confidence: float


_NO_KEY = KeyEstimate(None, 0.0)


def estimate_key(frames: Spool) -> KeyEstimate:
    """The key of a recording, from its `harmony_spectrogram`. Drums, speech and noise have none.

    >>> from dawsync.audio.source import open_audio
    >>> from dawsync.features.extraction import extract_features
    >>> estimate_key(extract_features(open_audio("take.wav")).harmony).name
    'A minor'
    """
    if len(frames) < _FEWEST_FRAMES:
        return _NO_KEY
    tuning = harmony.tuning(frames.map(harmony.tuning_votes))
    edges = np.linspace(0, len(frames), max(round(len(frames) / _SECTION_FRAMES), 1) + 1).astype(int)
    levels, heard = [], []
    # Where there are sections enough, they take turns at the starts.
    turns = cycle([(start,) for start in _STARTS] if len(edges) > _SECTIONS_FOR_TURNS else [_STARTS])
    for start, stop, starts in zip(edges, edges[1:], turns, strict=False):
        section = frames[start:stop]
        levels.append(section.mean())
        heard.append(_probabilities(section, tuning, starts))
    if not max(levels):
        return _NO_KEY
    weights = np.minimum(np.array(levels) / max(levels), _QUIET_SECTION)
    keys = np.average(heard, axis=0, weights=weights)[: len(KEYS)]
    has_keyed_section = any(section[-1] < _MOST_DOUBT for section in heard)
    if keys.sum() < _LEAST_KEYED_SHARE or not has_keyed_section:
        return _NO_KEY
    return KeyEstimate(KEYS[keys.argmax()], float(keys.max() / keys.sum()))


def _probabilities(section: Array, tuning: float, starts: tuple[int, ...]) -> Array:
    """In a close call, where the network's steps happen to start would decide. So several starts count."""
    network, levels = models.load("key"), harmony.contrasts(harmony.tuned(section, tuning))
    # It has learnt from half-minutes, so a short clip is played round.
    levels = np.tile(levels, (max(int(_SECTION_FRAMES / len(levels)), 1), 1))
    logits = [network(harmony.network_input(levels[start:], _FRAMES_A_STEP))[0] for start in starts]
    return softmax(np.mean(logits, axis=0))
