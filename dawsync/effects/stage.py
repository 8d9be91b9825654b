"""One effect in a chain: its wet level, its range of bars and its tail."""

from collections.abc import Iterator

import numpy as np

from dawsync.effects.base import SILENCE, Effect
from dawsync.effects.clock import Clock
from dawsync.effects.gain import Gain
from dawsync.support.arrays import Array, Samples

_BEFORE_ATTACK_SECONDS = 0.002  # a range of bars opens this early, so that its first attack is whole


class Stage:
    """Mixes a processor's output with the dry sound, which waits for as long as the processor lags."""

    def __init__(self, effect: Effect, clock: Clock, channels: int) -> None:
        self._effect, self._rate, self._channels = effect, clock.rate, channels
        self._processor = effect.start(clock, channels)
        self._gate = _open_in(effect.bars, clock) if effect.bars else None
        self._only_wet = effect.wet == 1 and not effect.adds_to_dry and not effect.bars
        self._dry: list[Samples] = []
        self._owed = 0  # samples that went in and have not come out

    def process(self, block: Samples) -> Samples:
        """Take the next block, and return what is ready."""
        if not len(block):
            return block
        block = np.ascontiguousarray(block)
        sent = self._gate.process(block) if self._gate else block
        self._owed += len(block)
        if self._effect.adds_to_dry:
            self._dry.append(block.copy())
        elif not self._only_wet:
            self._dry.append(block - np.float32(self._effect.wet) * sent)
        return self._mixed(self._processor.process(sent))

    def _mixed(self, wet: Samples) -> Samples:
        self._owed -= len(wet)
        if self._only_wet or not len(wet):
            return wet
        out = wet * np.float32(self._effect.wet)
        if self._dry:
            dry = np.concatenate(self._dry) if len(self._dry) > 1 else self._dry[0]
            out[: len(dry)] += dry[: len(out)]
            self._dry = [dry[len(out) :]]
        return out

    def finish(self, tail_seconds: float) -> Iterator[Samples]:
        """What is still owed, and then the tail up to its last sound."""
        quiet = np.zeros((0, self._channels), np.float32)  # kept back until more sound follows it
        room = round(tail_seconds * self._rate)
        for wet in self._processor.ring_out(self._channels, room):
            owed = max(self._owed, 0)
            due, tail = np.split(self._mixed(wet), [owed])
            yield due
            tail = tail[:room]
            room -= len(tail)
            loud = np.flatnonzero(np.abs(tail).max(axis=1, initial=0) > SILENCE)
            if len(loud):
                yield np.concatenate([quiet, tail[: loud[-1] + 1]])
                quiet = tail[loud[-1] + 1 :]
            else:
                quiet = np.concatenate([quiet, tail])
            has_died_away = len(quiet) > self._processor.silent_seconds * self._rate
            if self._owed <= 0 and (room <= 0 or has_died_away):
                return


def _open_in(bars: tuple[int, int], clock: Clock) -> Gain:
    lines = clock.samples(clock.map.quarters_at_bar(np.array([bars[0] - 1, bars[1]])))
    first, stop = lines - round(_BEFORE_ATTACK_SECONDS * clock.rate)

    def inside(samples: Array) -> Array:
        return ((samples >= first) & (samples < stop)).astype(float)

    return Gain(clock.rate, inside)
