"""A clock that follows the analyser by changing its speed, never by jumping.

It ticks 24 times to the quarter note in every meter, as a tempo map counts: a beat of 6/8 has 36 ticks.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dawsync.live.follower import Beat
from dawsync.live.messages import TICKS, Message
from dawsync.rhythm.hints import FASTEST, SLOWEST
from dawsync.timeline.meter import Meter

CONTROLS = ("tap", "one", "double", "halve", "hold")
_MOST_STEERING = 0.2  # of a tick's length
_STALL_SECONDS = 1.0  # after a stall this long, a burst of late ticks would help no one
_BOUNCE_SECONDS = 0.15  # a tap this soon after another is the same tap
_TAP_PAUSE_SECONDS = 2.0  # a tap this long after another starts afresh
_TAP_HOLD_SECONDS = 4.0  # after the last tap, until the band leads again
_FEWEST_TAPS, _MOST_TAPS = 3, 8
_NEAR_OFF_BEAT = 0.2  # of a beat
_BEATS_TO_CHANGE_UNIT = 16  # between 2/4 and 6/8 every machine's tempo jumps, so the tracker must insist


class FollowingClock:
    """Turns the beats that are heard, or tapped, into ticks, beats, starts and stops."""

    def __init__(self, meter: Meter | None = None) -> None:
        """`meter` is for taps that come before anything has been heard."""
        meter = meter or Meter(4, 4)
        self._unheard = Beat(0.0, 1.0, 1, meter.beats, meter.beat_quarters)
        self.held = False
        self.tapped_bpm: float | None = None
        self._heard: Beat | None = None
        self._guide: Beat | None = None  # the beat that the ticks are steered towards
        self._state, self._told_state = "searching", ""
        self._running = False
        self._started = False  # machines have been told to start
        self._counts_itself = False  # the user has overruled the tracker's bar lines
        self._next_time = 0.0
        self._ticks = 0  # since the start
        self._in_beat = 0  # the next tick's number in its beat
        self._bar, self._position = 0, 0
        self._beat_quarters = 1.0
        self._recent_quarters: deque[float] = deque(maxlen=_BEATS_TO_CHANGE_UNIT)
        self._ratio = 1.0  # our beats to one of the tracker's
        self._off_beat = False  # ours lie between the tracker's
        self._taps: list[float] = []

    def hear(self, state: str, beat: Beat | None) -> None:
        """Take the analyser's state and its coming beat."""
        self._state, self._heard = state, beat

    def control(self, name: str, now: float) -> None:
        """Obey one of `CONTROLS`."""
        if name == "hold":
            self.held = not self.held
        elif name == "tap":
            self._tap(now)
        elif name == "one" and self._guide:
            is_still_to_come = not self._in_beat or self._in_beat > self._beat_ticks / 2
            self._position = 0 if is_still_to_come else 1
            self._counts_itself, self._started = True, False
        elif name in ("double", "halve") and self._guide:
            factor = 2 if name == "double" else 0.5
            if SLOWEST <= 60 / self._guide.period * factor <= FASTEST:
                self._ratio *= factor
                self._counts_itself = True
                self._guide = replace(self._guide, period=self._guide.period / factor)

    def due(self, now: float) -> Iterator[Message]:
        """The messages whose time has come."""
        self._aim(now)
        state = self._shown_state()
        if state != self._told_state:
            self._told_state = state
            yield Message("lock", now, {"state": state})
        if not self._guide:
            if self._running:
                self._running = self._started = self._counts_itself = False
                yield Message("stop", now)
            return
        if not self._running or now - self._next_time > _STALL_SECONDS:
            self._begin_on_next_beat(self._guide, now)
        while self._next_time <= now:
            yield from self._tick(self._guide)

    @property
    def _beat_ticks(self) -> int:
        return round(TICKS * self._beat_quarters)

    def _shown_state(self) -> str:
        if self.held:
            return "held"
        return "tapped" if self._guide and not self._heard else self._state

    def _tap(self, now: float) -> None:
        gap = now - self._taps[-1] if self._taps else math.inf
        if gap < _BOUNCE_SECONDS:
            return
        self._taps = [*self._taps, now][-_MOST_TAPS:] if gap < _TAP_PAUSE_SECONDS else [now]
        if len(self._taps) >= _FEWEST_TAPS:
            period, first = np.polyfit(range(len(self._taps)), self._taps, 1).tolist()
            like = self._guide or self._unheard
            self._guide = replace(like, time=first + period * len(self._taps), period=period)
            self.tapped_bpm = 60 / period
            self._counts_itself = True

    def _aim(self, now: float) -> None:
        heard, guide = self._heard, self._guide
        is_tapping = len(self._taps) >= _FEWEST_TAPS and now - self._taps[-1] < _TAP_HOLD_SECONDS
        if is_tapping and guide:
            if heard:  # learn how the taps relate to what is heard, for when they stop
                self._ratio = 2.0 ** round(math.log2(heard.period / guide.period))
                phase = (guide.time - heard.time) / heard.period % 1
                self._off_beat = self._ratio <= 1 and abs(phase - 0.5) < _NEAR_OFF_BEAT
        elif heard and not (self.held and guide):
            time = heard.time + heard.period / 2 if self._off_beat else heard.time
            self._guide = replace(heard, time=time, period=heard.period / self._ratio)
        elif not self.held:
            self._guide = None

    def _begin_on_next_beat(self, guide: Beat, now: float) -> None:
        self._ticks += -self._in_beat % self._beat_ticks
        self._in_beat = 0
        self._running = True
        self._next_time = now + (guide.time - now) % guide.period

    def _tick(self, guide: Beat) -> Iterator[Message]:
        time, is_beat = self._next_time, not self._in_beat
        if is_beat:
            self._count_beat(guide, time)
        bpm, bar_quarters = 60 / guide.period, guide.bar_beats * self._beat_quarters
        if is_beat and self._position == 1 and not self._started:
            self._started = True
            yield Message("start", time, {"quarters": (self._bar - 1) * bar_quarters})
        yield Message("tick", time, {
            "bpm": bpm * self._beat_quarters,
            "quarters": self._ticks / TICKS,
            "in_bar": (self._position - 1) * self._beat_quarters + self._in_beat / TICKS,
            "beat_quarters": self._beat_quarters,
            "bar_quarters": bar_quarters,
        })  # fmt: skip
        if is_beat:
            yield Message("beat", time, {"position": self._position, "bar": self._bar, "bpm": bpm})
        self._next_time += self._steered_step(guide, time)
        self._ticks += 1
        self._in_beat = (self._in_beat + 1) % self._beat_ticks

    def _count_beat(self, guide: Beat, time: float) -> None:
        if self._counts_itself:
            beats_into_bar = self._position
        else:
            beats_into_bar = guide.position - 1 + round((time - guide.time) / guide.period)
        self._position = beats_into_bar % guide.bar_beats + 1
        self._recent_quarters.append(guide.quarters)
        is_insistent = self._recent_quarters.count(guide.quarters) == _BEATS_TO_CHANGE_UNIT
        if self._position == 1:
            self._bar += 1
        if not self._started or (self._position == 1 and is_insistent):
            self._beat_quarters = guide.quarters

    def _steered_step(self, guide: Beat, time: float) -> float:
        """The ticks that are left of this beat share out its distance from the guide's nearest."""
        left = self._beat_ticks - self._in_beat
        step = guide.period / self._beat_ticks
        spacing = guide.period * min(self._ratio, 1)
        too_early = (guide.time - (time + left * step) + spacing / 2) % spacing - spacing / 2
        most = _MOST_STEERING * step
        return step + min(max(too_early / left, -most), most)
