"""Runs a pedalboard plugin over a stream while its parameters move."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dawsync.effects.base import Processor
from dawsync.support.arrays import Array, Samples

Plan = Callable[[int, int], tuple[Array, Array]]
"""Given a span of samples: those at which a parameter is set, and its values. The first is in force."""
_BUFFER, _LFO_STEP = 8192, 256


@dataclass(frozen=True)
class Control:
    setter: Callable[[Any], Callable[[float], None]]  # given a plugin
    plan: Plan


def stepped(curve: Callable[[Array], Array]) -> Plan:
    def plan(start: int, stop: int) -> tuple[Array, Array]:
        edges = np.arange(start // _LFO_STEP * _LFO_STEP, stop, _LFO_STEP)
        return edges, curve(edges + _LFO_STEP // 2)

    return plan


class Hosted(Processor):
    """Cuts the stream at each change of a parameter, and at fixed distances after it.

    The cuts do not depend on the caller's blocks, so neither does the sound. A plugin's latency is
    dropped from its output, which so lines up with its input.
    """

    silent_seconds = 2.0

    def __init__(self, make: Callable[[], Any], rate: int, channels: int, controls: list[Control]) -> None:
        self._rate, self._controls = rate, controls
        self._pending, self._done = np.zeros((channels, 0), np.float32), 0
        self._values = [float(control.plan(0, 1)[1][0]) for control in controls]
        self._plugins: list[Any] = []
        self._setters = [list[Callable[[float], None]]() for _ in controls]
        self._skip = _BUFFER
        self._width = min(channels, 2)
        while len(self._plugins) * self._width < channels:
            self._plugins.append(plugin := make())
            for control, setters, value in zip(controls, self._setters, self._values, strict=True):
                setters.append(control.setter(plugin))
                setters[-1](value)
            withheld = _BUFFER - self._prime(plugin)
            self._skip = max(withheld, getattr(plugin, "reported_latency_samples", 0))

    def _prime(self, plugin: Any) -> int:
        """Play a full buffer of silence: a buffer longer than all before would clear the plugin."""
        try:
            return int(self._run(plugin, np.zeros((self._width, _BUFFER), np.float32)).shape[1])
        except ValueError:  # the plugin is for mono alone, or for stereo alone
            self._width = 3 - self._width
            return int(self._run(plugin, np.zeros((self._width, _BUFFER), np.float32)).shape[1])

    def _run(self, plugin: Any, audio: Samples) -> Samples:
        return plugin.process(audio, self._rate, _BUFFER, False)

    def process(self, block: Samples) -> Samples:
        audio = np.concatenate([self._pending, block.T], axis=1)
        start, stop = self._done, self._done + audio.shape[1]
        pieces = [audio[:, :0]]
        for sample, index, value in self._changes(start, stop):
            pieces += self._play(audio[:, self._done - start : sample - start])
            for setter in self._setters[index]:
                setter(value)
            self._values[index] = value
        pieces += self._play(audio[:, self._done - start :][:, : (stop - self._done) // _BUFFER * _BUFFER])
        self._pending = audio[:, self._done - start :]
        out = np.concatenate(pieces, axis=1)
        skipped = min(self._skip, out.shape[1])
        self._skip -= skipped
        return out[:, skipped:].T

    def _changes(self, start: int, stop: int) -> list[tuple[int, int, float]]:
        changes = []
        for index, control in enumerate(self._controls):
            # Two samples short of the end, so that no piece is ever left shorter than that.
            edges, values = control.plan(start, max(stop - 2, start + 1))
            moved = values != np.append(self._values[index], values[:-1])
            changes += [
                (max(e, start), index, v)
                for e, v in zip(edges[moved].tolist(), values[moved].tolist(), strict=True)
            ]
        return sorted(changes)

    def _play(self, audio: Samples) -> list[Samples]:
        """pedalboard would take one or two samples for as many channels, so those wait."""
        channels, length = audio.shape
        if length <= 2:
            return []
        self._done += length
        if channels == self._width:
            return [self._run(self._plugins[0], audio)]
        groups = np.pad(audio, ((0, channels % self._width), (0, 0)), "edge").reshape(-1, self._width, length)
        outputs = [self._run(plugin, group) for plugin, group in zip(self._plugins, groups, strict=True)]
        return [np.concatenate(outputs)[:channels]]
