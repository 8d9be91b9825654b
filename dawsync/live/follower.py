"""Turns the decoder's estimates into beats that are known before they sound."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from dawsync.features.spectra import FPS, PLACES
from dawsync.live.decoder import ForwardFilter
from dawsync.live.network import Opinion
from dawsync.support.arrays import Array
from dawsync.timeline.meter import Meter

COAST_SECONDS = 5.0
_LOCK_ABOVE, _DOUBT_BELOW = 0.3, 0.12  # the mean probability of the latest beats
_SILENT_BELOW, _SILENT_SECONDS = 0.04, 0.3
_BEAT_REACH = 0.04  # seconds within which an onset is taken for the beat


@dataclass(frozen=True)
class Beat:
    """A beat that is still to come."""

    time: float
    period: float
    position: int
    bar_beats: int


class BarCounter:
    """A forward filter over the places in the bar, moved on once a beat."""

    def __init__(self, meter: Meter | None) -> None:
        known = meter is None or (str(meter), 1) in PLACES
        self._places = [p for p in PLACES if meter is None or p[0] == str(meter)]
        if meter and not known:
            self._places = [(str(meter), position) for position in range(1, meter.beats + 1)]
        firsts = np.array([position == 1 for _, position in PLACES])
        self._hearing = np.array(
            [[p == q for q in PLACES] if known else firsts == (p[1] == 1) for p in self._places], float
        )
        self._hearing /= 1 if known else (self._hearing @ np.ones(len(PLACES)) / firsts.sum())[:, None]
        self._lengths = [Meter.parse(name).beats for name, _ in self._places]
        self._next = [
            i + 1 if place[1] < n else i + 1 - n
            for i, (place, n) in enumerate(zip(self._places, self._lengths, strict=True))
        ]
        self._belief = np.full(len(self._places), 1 / len(self._places))

    def hear(self, place: Array) -> None:
        self._belief = self._belief * (self._hearing @ place + 0.02) ** 0.6
        self._belief /= self._belief.sum()

    def advance(self) -> None:
        self._belief[self._next] = self._belief + 0.002

    @property
    def place(self) -> tuple[int, int]:
        """The position in the bar, and the bar's length."""
        best = int(self._belief.argmax())
        return self._places[best][1], self._lengths[best]


class Follower:
    """The filter says which beat comes next; the onsets on the last few say exactly when."""

    def __init__(self, bpm_range: tuple[float, float], meter: Meter | None) -> None:
        self.filter, self._bars = ForwardFilter(bpm_range), BarCounter(meter)
        self.state = "searching"
        self.coming: Beat | None = None
        self._last, self._count, self._last_sound, self._coasting_since = -9.0, 0, -9.0, 0.0
        self._hits: deque[tuple[int, float]] = deque(maxlen=8)
        self._onsets: deque[float] = deque(maxlen=4)
        self._recent: deque[Opinion] = deque(maxlen=7)
        self._strength, self._judged = 0.0, True

    def step(self, now: float, opinion: Opinion, onset: float | None) -> Beat | None:
        """Take one frame, and return the beat that falls on it, if any."""
        period, phase, _ = self.filter.step(opinion)
        self._recent.append(opinion)
        self._onsets.extend([] if onset is None else [onset])
        if opinion.loudness > _SILENT_BELOW:
            self._last_sound = now
        if not self._judged and now >= self._last + 0.07:
            self._judge(now)
        if self.state == "coasting" and now - self._coasting_since > COAST_SECONDS:
            self.state = "lost"
        if self.coming is None or (self.state != "coasting" and self._judged):
            self.coming = Beat(*self._predict(now, period, phase), *self._bars.place)
        beat = self.coming
        if beat.time > now + 0.5 / FPS:
            return None
        self._last, self._count, self._judged = beat.time, self._count + 1, False
        self.coming = replace(beat, time=beat.time + beat.period, position=beat.position % beat.bar_beats + 1)
        return beat if self.state in ("locked", "coasting") else None

    def _predict(self, now: float, period: float, phase: float) -> tuple[float, float]:
        time = now - phase * period
        while time < max(self._last + 0.55 * period, now - 0.75 / FPS):
            # A beat that the filter has only just noticed is still worth giving.
            time = now - 0.75 / FPS if now - 0.05 < time > self._last + 0.55 * period else time + period
        if len(self._hits) >= 3 and self._count - self._hits[-1][0] < 4:
            counts, times = np.array(self._hits).T
            weights = 0.8 ** (counts[-1] - counts)
            counts = counts - self._count - 1
            mean_count, mean_time = weights @ counts / weights.sum(), weights @ times / weights.sum()
            slope = (
                weights
                @ ((counts - mean_count) * (times - mean_time))
                / (weights @ (counts - mean_count) ** 2)
            )
            exact = float(mean_time - slope * mean_count)
            if abs(exact - time) < 0.035 and abs(slope / period - 1) < 0.05:
                return max(exact, now - 0.75 / FPS), float(slope)
        return time, period

    def _judge(self, now: float) -> None:
        """Just after a beat: was it played, and where exactly?"""
        self._judged = True
        onset = min(self._onsets, key=lambda time: abs(time - self._last), default=np.inf)
        if abs(onset - self._last) < _BEAT_REACH:
            self._hits.append((self._count, onset))
        if len(self._hits) > 2 and self.coming:
            (a, first), (b, second) = self._hits[-2], self._hits[-1]
            if abs((second - first) / (b - a) / self.coming.period - 1) > 0.12:
                self._hits.clear()  # the tempo or the phase has jumped
        silent = now - self._last_sound > _SILENT_SECONDS
        idle = now - (self._onsets[-1] if self._onsets else -9) > 2.5
        heard = 0.0 if silent or idle else max(opinion.beat for opinion in self._recent)
        self._strength += 0.3 * (heard - self._strength)
        if not silent:
            self._bars.hear(self._recent[-1].place)
        self._bars.advance()
        if self.state == "locked" and (silent or idle or self._strength < _DOUBT_BELOW):
            self.state, self._coasting_since = "coasting", now
        elif not (silent or idle) and self._strength > _LOCK_ABOVE:
            self.state = "locked"
        elif (
            self.state == "coasting" and not (silent or idle) and self._last_sound - self._coasting_since > 1
        ):
            self.coming = None  # the music is back, but elsewhere: ask the filter again
