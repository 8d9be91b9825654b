"""Recognises a metronome or a count-in: like sounds, evenly spaced, with quiet between them.

The network learnt from bands, and hears every second click of a slow metronome as an off-beat.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from dawsync.features.spectra import MEL_BANDS
from dawsync.support.arrays import Array

_CLICK_FRAMES = 4  # over which a click is measured, once its onset is known
_LONGEST_CLICK_SECONDS = 0.125  # a beep that is cut off has a second onset at its end
_FRAMES_BEFORE = 2  # an onset is known this long after its frame
_GAP = slice(-(_CLICK_FRAMES + 8), -(_CLICK_FRAMES + 3))  # the 100 ms before the click
_QUIET_GAP = 0.03  # the most power in the gap, against the click's loudest frame: -15 dB
_MOST_BANDS_APART = 20  # an accent may be an octave higher; a kick and a hi-hat are much further apart
_MOST_DB_APART = 14
_UNEVEN = 0.08  # of a beat: how far a drummer's sticks may stray
_ACCENT_BANDS, _ACCENT_DB = 2.5, 3.0  # a click that is this much higher, lower or louder is beat 1
_FEWEST_CLICKS = 3
_CLICKS_FOR_TEMPO = 6
_CLICKS_KEPT = 32
_LONGEST_BAR = 12  # beats


@dataclass(frozen=True)
class Count:
    """What the clicks so far say.

    Attributes:
        last: the time of the latest click.
        since_downbeat: beats from the latest accent to that click; without accents, from the first click.
        bar_beats: None unless accents have shown it.
    """

    last: float
    period: float
    since_downbeat: int
    bar_beats: int | None


@dataclass(frozen=True)
class _Click:
    time: float
    band: float  # the centre of its spectrum
    db: float
    peak: float


class ClickFinder:
    """Takes each frame's mel bands and onset, and gives a `Count` soon after each click of a run."""

    def __init__(self, bpm_range: tuple[float, float]) -> None:
        self._shortest, self._longest = 60 / bpm_range[1], 60 / bpm_range[0]
        self._powers = deque([np.zeros(MEL_BANDS)] * -_GAP.start, maxlen=-_GAP.start)
        self._onset: float | None = None
        self._frames_to_wait = 0
        self._run: deque[_Click] = deque(maxlen=_CLICKS_KEPT)
        self._counted = 0  # clicks in the run, with those that are no longer kept

    def step(self, mel: Array, onset: float | None) -> Count | None:
        """Take one frame."""
        self._powers.append(np.square(mel, dtype=float))
        is_same_click = (
            onset is not None and self._run and onset - self._run[-1].time < _LONGEST_CLICK_SECONDS
        )
        if onset is not None and self._onset is None and not is_same_click:
            self._onset, self._frames_to_wait = onset, _CLICK_FRAMES - _FRAMES_BEFORE
        if self._onset is None:
            return None
        self._frames_to_wait -= 1
        if self._frames_to_wait >= 0:
            return None
        self._add(self._onset)
        self._onset = None
        return self._count() if len(self._run) >= _FEWEST_CLICKS else None

    def _add(self, time: float) -> None:
        powers = np.array(self._powers)
        background = powers[_GAP].mean(axis=0)
        frames = (powers[-_CLICK_FRAMES - 1 :] - background).clip(0)
        spectrum = frames.sum(axis=0) + np.finfo(float).tiny
        band = spectrum @ np.arange(MEL_BANDS) / spectrum.sum()
        click = _Click(time, band, 10 * np.log10(spectrum.sum()), frames.sum(axis=1).max())
        if background.sum() > _QUIET_GAP * click.peak:
            self._run.clear()
            self._counted = 0
            return
        while self._run and not self._continues(click):
            # The click before may still be the first of a new run.
            self._run = deque([self._run[-1]] if len(self._run) > 1 else [], _CLICKS_KEPT)
            self._counted = len(self._run)
        self._run.append(click)
        self._counted += 1

    def _continues(self, click: _Click) -> bool:
        gap = click.time - self._run[-1].time
        is_even = len(self._run) < 2 or abs(gap / self._line()[1] - 1) < _UNEVEN
        is_alike = all(
            abs(click.band - other.band) < _MOST_BANDS_APART and abs(click.db - other.db) < _MOST_DB_APART
            for other in self._run
        )
        return self._shortest <= gap <= self._longest and is_even and is_alike

    def _line(self) -> tuple[float, float]:
        """The latest click's time and the period, fitted to the last few."""
        times = [click.time for click in self._run][-_CLICKS_FOR_TEMPO:]
        period, last = np.polyfit(np.arange(1 - len(times), 1), times, 1).tolist()
        return last, period

    def _count(self) -> Count:
        by_level = sorted(self._run, key=lambda click: click.db)
        alike = [sum(abs(c.band - other.band) < _ACCENT_BANDS for other in by_level) for c in by_level]
        # The quietest of the most common pitch; in 2/4 the accents can be one ahead.
        plain = next(click for click, count in zip(by_level, alike, strict=True) if count >= max(alike) - 1)
        accents = np.flatnonzero(
            [abs(c.band - plain.band) > _ACCENT_BANDS or c.db - plain.db > _ACCENT_DB for c in self._run]
        )
        bars = set(np.diff(accents[-3:]).tolist())
        bar_beats = bars.pop() if len(bars) == 1 else None
        is_regular = len(accents) == 1 or (bar_beats is not None and 2 <= bar_beats <= _LONGEST_BAR)
        if not is_regular:
            return Count(*self._line(), self._counted - 1, None)
        return Count(*self._line(), len(self._run) - 1 - int(accents[-1]), bar_beats)
