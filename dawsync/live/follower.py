"""Turns the decoder's estimates into beats that are known before they sound, and says whether to trust them."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from dawsync.features.spectra import FPS
from dawsync.live.bars import BarCounter
from dawsync.live.clicks import Count
from dawsync.live.decoder import ForwardFilter
from dawsync.live.network import Opinion
from dawsync.timeline.meter import Meter

COAST_SECONDS = 5.0
"""How long the beat goes on through a break."""
_LONG_AGO = -9.0  # seconds
_LOCK_ABOVE, _DOUBT_BELOW = 0.3, 0.12  # the mean probability of the latest beats
_LATEST_WEIGHT = 0.3  # of each new beat in that mean
_COUNTED_STRENGTH = 0.7  # what that mean is after a count-in
_SILENT_BELOW = 0.04  # of the recent level
_SILENT_SECONDS = 0.3
_IDLE_SECONDS = 2.5  # without an onset, as under a held chord
_BACK_SECONDS = 1.0  # of sound while coasting, after which the old beat is given up
_JUDGE_AFTER_SECONDS = 0.07  # by then a beat's onset is known
_FRAMES_AROUND_BEAT = 7
_BEAT_REACH_SECONDS = 0.04  # within which an onset is taken for the beat
_SHORTEST_BEAT = 0.55  # of the period; a beat any sooner is the last one again
_LATEST_SECONDS = 0.75 / FPS  # a beat is never dated further back than this
_STILL_WORTH_GIVING_SECONDS = 0.05  # a beat that the filter has only just noticed
_HITS_KEPT, _FEWEST_HITS, _MOST_MISSES = 8, 3, 3
_HIT_DECAY = 0.8  # the weight of a hit against the one a beat later
_FIT_REACH_SECONDS, _FIT_REACH_TEMPO = 0.035, 0.05  # the hits' line is used if it is this near the filter's
_JUMP = 0.12  # of the period: two hits that disagree by this much mean a new tempo or phase
_CLICK_AWAITED = 1.25  # periods after a click, for which the clicks lead and not the filter


@dataclass(frozen=True)
class Beat:
    """A beat that is still to come. It lasts `period` seconds, which are `quarters` quarter notes."""

    time: float
    period: float
    position: int
    bar_beats: int
    quarters: float = 1.0


class Follower:
    """The filter says which beat comes next; the onsets on the last few, its hits, say exactly when.

    Attributes:
        state: "searching", "locked", "coasting" or "lost".
        coming: the next beat, whatever the state.
    """

    def __init__(self, decoder: ForwardFilter, meter: Meter | None) -> None:
        self.state = "searching"
        self.coming: Beat | None = None
        self._decoder, self._meter, self._bars = decoder, meter, BarCounter(meter)
        self._last_beat = self._last_sound = self._clicks_lead_until = _LONG_AGO
        self._coasting_since = 0.0
        self._beat_count = 0
        self._hits: deque[tuple[int, float]] = deque(maxlen=_HITS_KEPT)  # each beat's number and onset
        self._onsets: deque[float] = deque(maxlen=4)
        self._recent: deque[Opinion] = deque(maxlen=_FRAMES_AROUND_BEAT)
        self._strength = 0.0
        self._is_judged = True

    def step(self, now: float, opinion: Opinion, onset: float | None, count: Count | None) -> Beat | None:
        """Take one frame, and return the beat that falls on it, if any."""
        period, phase = self._decoder.step(opinion)
        self._recent.append(opinion)
        if onset is not None:
            self._onsets.append(onset)
        if opinion.loudness > _SILENT_BELOW:
            self._last_sound = now
        if count:
            self._follow_clicks(now, count)
        if not self._is_judged and now >= self._last_beat + _JUDGE_AFTER_SECONDS:
            self._judge(now)
        if self.state == "coasting" and now - self._coasting_since > COAST_SECONDS:
            self.state = "lost"
            self._decoder.forget_count()
        filter_leads = self.state != "coasting" and self._is_judged and now > self._clicks_lead_until
        if self.coming is None or filter_leads:
            self.coming = _beat(*self._predict(now, period, phase), *self._bars.place)
        beat = self.coming
        if beat.time > now + 0.5 / FPS:
            return None
        self._last_beat = beat.time
        self._beat_count += 1
        self._is_judged = False
        self.coming = replace(beat, time=beat.time + beat.period, position=beat.position % beat.bar_beats + 1)
        return beat if self.state in ("locked", "coasting") else None

    def _follow_clicks(self, now: float, count: Count) -> None:
        """Each click is a beat, whatever the network makes of it."""
        meter = self._meter or Meter(count.bar_beats or 4, 4)
        position = (count.since_downbeat + 1) % meter.beats + 1
        self.coming = _beat(count.last + count.period, count.period, meter, position)
        self._decoder.count_in(count.period, now - count.last)
        self._bars.count_in(meter, position)
        self._hits.clear()
        self._hits.extend(
            (self._beat_count - back, count.last - back * count.period) for back in range(_FEWEST_HITS)[::-1]
        )
        self._last_beat, self._is_judged = count.last, True
        self._clicks_lead_until = count.last + _CLICK_AWAITED * count.period
        self.state, self._strength = "locked", _COUNTED_STRENGTH

    def _predict(self, now: float, period: float, phase: float) -> tuple[float, float]:
        """The next beat's time, and its length."""
        time = now - phase * period
        not_before, just_now = self._last_beat + _SHORTEST_BEAT * period, now - _LATEST_SECONDS
        while time < max(not_before, just_now):
            is_worth_giving = time > max(not_before, now - _STILL_WORTH_GIVING_SECONDS)
            time = just_now if is_worth_giving else time + period
        if len(self._hits) >= _FEWEST_HITS and self._beat_count - self._hits[-1][0] <= _MOST_MISSES:
            exact_time, exact_period = self._line_through_hits()
            if (
                abs(exact_time - time) < _FIT_REACH_SECONDS
                and abs(exact_period / period - 1) < _FIT_REACH_TEMPO
            ):
                return max(exact_time, just_now), exact_period
        return time, period

    def _line_through_hits(self) -> tuple[float, float]:
        """The next beat's time and the period, by weighted least squares."""
        numbers, times = np.array(self._hits).T
        weights = _HIT_DECAY ** (numbers[-1] - numbers)
        weights /= weights.sum()
        mean_number, mean_time = weights @ numbers, weights @ times
        offsets = numbers - mean_number
        period = weights @ (offsets * (times - mean_time)) / (weights @ offsets**2)
        return float(mean_time + period * (self._beat_count + 1 - mean_number)), float(period)

    def _judge(self, now: float) -> None:
        """Just after a beat: was it played, and where exactly?"""
        self._is_judged = True
        self._note_hit()
        is_silent = now - self._last_sound > _SILENT_SECONDS
        last_onset = self._onsets[-1] if self._onsets else _LONG_AGO
        is_playing = not is_silent and now - last_onset <= _IDLE_SECONDS
        probability = max(opinion.beat for opinion in self._recent) if is_playing else 0.0
        self._strength += _LATEST_WEIGHT * (probability - self._strength)
        if not is_silent:
            self._bars.weigh(self._recent[-1].place)
        self._bars.advance()
        if self.state == "locked" and (not is_playing or self._strength < _DOUBT_BELOW):
            self.state, self._coasting_since = "coasting", now
            if is_playing:  # the band is at some other tempo than was counted
                self._decoder.forget_count()
        elif is_playing and self._strength > _LOCK_ABOVE:
            self.state = "locked"
        elif (
            self.state == "coasting"
            and is_playing
            and self._last_sound - self._coasting_since > _BACK_SECONDS
        ):
            self.coming = None  # the music is back, but elsewhere: ask the filter again
            self._decoder.forget_count()

    def _note_hit(self) -> None:
        onset = min(self._onsets, key=lambda time: abs(time - self._last_beat), default=np.inf)
        if abs(onset - self._last_beat) < _BEAT_REACH_SECONDS:
            self._hits.append((self._beat_count, onset))
        if len(self._hits) >= _FEWEST_HITS and self.coming:
            beats_apart, seconds_apart = np.subtract(self._hits[-1], self._hits[-2])
            if abs(seconds_apart / beats_apart / self.coming.period - 1) > _JUMP:
                self._hits.clear()


def _beat(time: float, period: float, meter: Meter, position: int) -> Beat:
    return Beat(time, period, position, meter.beats, meter.beat_quarters)
