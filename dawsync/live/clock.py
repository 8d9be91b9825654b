"""A clock that follows the analyser by changing its speed, never by jumping."""

import math
from collections.abc import Iterator

import numpy as np

from dawsync.live.follower import Beat
from dawsync.live.messages import TICKS, Message

CONTROLS = ("tap", "one", "double", "halve", "hold")
_MOST_STEERING = 0.2  # of a tick's length
_TAPS_APART, _TAP_HOLD = (0.15, 2.0), 4.0  # seconds


class FollowingClock:
    """Counts each beat as a quarter note. All times are seconds of the input."""

    def __init__(self) -> None:
        self.held = False
        self.tapped_bpm: float | None = None
        self._heard: Beat | None = None
        self._guide: Beat | None = None  # the beat that the ticks are steered towards
        self._state, self._told = "searching", ""
        self._running = self._started = self._counts_itself = False
        self._next_time, self._tick, self._bar, self._position = 0.0, 0, 0, 0
        self._ratio, self._off_beat = 1.0, False
        self._taps: list[float] = []

    def hear(self, state: str, beat: Beat | None) -> None:
        self._state, self._heard = state, beat

    def control(self, name: str, now: float) -> None:
        if name == "hold":
            self.held = not self.held
        elif name == "tap":
            self._tap(now)
        elif name == "one" and self._guide:
            early = -self._tick % TICKS < TICKS / 2  # the nearest beat is still to come
            self._position, self._counts_itself, self._started = 0 if early else 1, True, False
        elif name in ("double", "halve") and self._guide:
            factor = 2 if name == "double" else 0.5
            if 20 <= 60 / self._guide.period * factor <= 500:
                self._ratio, self._counts_itself = self._ratio * factor, True
                self._guide = Beat(self._guide.time, self._guide.period / factor, 1, self._guide.bar_beats)

    def _tap(self, now: float) -> None:
        gap = now - self._taps[-1] if self._taps else math.inf
        if gap < _TAPS_APART[0]:
            return
        self._taps = [*self._taps[-7:], now] if gap < _TAPS_APART[1] else [now]
        if len(self._taps) >= 3:
            period, first = np.polyfit(range(len(self._taps)), self._taps, 1).tolist()
            self._guide = Beat(
                first + period * len(self._taps), period, 1, self._guide.bar_beats if self._guide else 4
            )
            self.tapped_bpm, self._counts_itself = 60 / period, True

    def _aim(self, now: float) -> None:
        heard, guide = self._heard, self._guide
        if len(self._taps) >= 3 and now - self._taps[-1] < _TAP_HOLD and guide:
            if heard:  # learn how the taps relate to what is heard, for when they stop
                self._ratio = 2.0 ** round(math.log2(heard.period / guide.period))
                self._off_beat = (
                    self._ratio <= 1 and abs((guide.time - heard.time) / heard.period % 1 - 0.5) < 0.2
                )
        elif heard and not (self.held and guide):
            time = heard.time + self._off_beat * heard.period / 2
            self._guide = Beat(time, heard.period / self._ratio, heard.position, heard.bar_beats)
        elif not self.held:
            self._guide = None

    def due(self, now: float) -> Iterator[Message]:
        self._aim(now)
        state = "held" if self.held else "tapped" if self._guide and not self._heard else self._state
        if state != self._told:
            self._told = state
            yield Message("lock", now, {"state": state})
        if not self._guide:
            if self._running:
                self._running = self._started = self._counts_itself = False
                yield Message("stop", now)
            return
        if not self._running or now - self._next_time > 1:  # after a stall, a burst would help no one
            self._running, self._tick = True, -(-self._tick // TICKS) * TICKS
            self._next_time = now + (self._guide.time - now) % self._guide.period
        while self._next_time <= now:
            yield from self._one_tick(self._guide)

    def _one_tick(self, guide: Beat) -> Iterator[Message]:
        time, part, bpm = self._next_time, self._tick % TICKS, 60 / guide.period
        if not part:
            self._position = self._position % guide.bar_beats + 1
            if not self._counts_itself:
                self._position = (
                    guide.position - 1 + round((time - guide.time) / guide.period)
                ) % guide.bar_beats + 1
            self._bar += self._position == 1
            if self._position == 1 and not self._started:
                self._started = True
                yield Message("start", time, {"quarters": (self._bar - 1) * guide.bar_beats})
        place = {"in_bar": self._position - 1 + part / TICKS, "bar_quarters": guide.bar_beats}
        yield Message("tick", time, {"quarters": self._tick / TICKS, "bpm": bpm, **place})
        if not part:
            yield Message("beat", time, {"position": self._position, "bar": self._bar, "bpm": bpm})
        # The ticks that are left of this beat share out its distance from the guide's nearest.
        left, step, spacing = TICKS - part, guide.period / TICKS, guide.period * min(self._ratio, 1)
        early = (guide.time - (time + left * step) + spacing / 2) % spacing - spacing / 2
        self._next_time += step + min(max(early / left, -_MOST_STEERING * step), _MOST_STEERING * step)
        self._tick += 1
