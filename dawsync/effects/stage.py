"""One effect in a chain: its wet level, its range of bars and its tail."""

from collections.abc import Iterator

import numpy as np

from dawsync.effects.base import Effect
from dawsync.effects.clock import Clock
from dawsync.effects.processors import Gain
from dawsync.support.arrays import Array, Samples

_SILENCE = 3e-5  # -90 dB


class Stage:
    def __init__(self, effect: Effect, clock: Clock, channels: int) -> None:
        self._effect, self._rate, self._channels = effect, clock.rate, channels
        self._processor = effect.start(clock, channels)
        self._gate = None
        if effect.bars:
            lines = clock.samples(clock.map.quarters_at_bar(np.array(effect.bars) - [1, 0]))
            first, stop = lines - round(0.002 * clock.rate)  # just before each downbeat's attack

            def inside(samples: Array) -> Array:
                return ((samples >= first) & (samples < stop)).astype(float)

            self._gate = Gain(clock.rate, inside)
        self._only_wet = effect.wet == 1 and not effect.adds and not effect.bars
        self._dry: list[Samples] = []
        self._owed = 0  # samples that went in and have not come out

    def process(self, block: Samples) -> Samples:
        if not len(block):
            return block
        block = np.ascontiguousarray(block)
        heard = self._gate.process(block) if self._gate else block
        self._owed += len(block)
        if not self._only_wet:
            self._dry.append(
                block.copy() if self._effect.adds else block - np.float32(self._effect.wet) * heard
            )
        return self._mixed(self._processor.process(heard))

    def _mixed(self, wet: Samples) -> Samples:
        self._owed -= len(wet)
        if self._only_wet or not len(wet):
            return wet
        out = wet * np.float32(self._effect.wet)
        if self._dry:
            dry = np.concatenate(self._dry)
            out[: len(dry)] += dry[: len(out)]
            self._dry = [dry[len(out) :]]
        return out

    def finish(self, longest_tail: float) -> Iterator[Samples]:
        """What is still owed, and then the tail up to its last sound."""
        quiet = np.zeros((0, self._channels), np.float32)
        room = round(longest_tail * self._rate)
        for wet in self._processor.silence(self._channels):
            owed = max(self._owed, 0)
            due, tail = np.split(self._mixed(wet), [owed])
            yield due
            tail, room = tail[:room], room - len(tail)
            loud = np.flatnonzero(np.abs(tail).max(axis=1, initial=0) > _SILENCE)
            if len(loud):
                yield np.concatenate([quiet, tail[: loud[-1] + 1]])
                quiet, tail = quiet[:0], tail[loud[-1] + 1 :]
            quiet = np.concatenate([quiet, tail])
            if self._owed <= 0 and (room <= 0 or len(quiet) > self._processor.silent_seconds * self._rate):
                return
