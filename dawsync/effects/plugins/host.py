"""Runs a pedalboard plugin over a stream while its parameters move.

pedalboard takes audio as channels by frames; the rest of the package has frames by channels.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dawsync.effects.base import Processor
from dawsync.support.arrays import Array, Samples

Plan = Callable[[int, int], tuple[Array, Array]]
"""Given a span of samples: those at which a parameter is set, and its values. The first is in force."""
Setter = Callable[[float], None]

BUFFER = 8192
"""Samples in the longest call. pedalboard cuts one whole call into the same."""
_LFO_STEP = 256  # samples between two settings of a moving parameter; 6 ms, which plugins smooth over
_AMBIGUOUS = 2  # pedalboard would take this many samples, or fewer, for as many channels


@dataclass(frozen=True)
class Control:
    """A moving parameter: how to set it on a given plugin, and when."""

    setter: Callable[[Any], Setter]
    plan: Plan


def stepped(curve: Callable[[Array], Array]) -> Plan:
    """The plan that follows a function of the sample's number in small steps."""

    def plan(start: int, stop: int) -> tuple[Array, Array]:
        edges = np.arange(start // _LFO_STEP * _LFO_STEP, stop, _LFO_STEP)
        return edges, curve(edges + _LFO_STEP // 2)

    return plan


class Hosted(Processor):
    """Cuts the stream at each change of a parameter, and at fixed distances after it.

    The cuts do not depend on the caller's blocks, so neither does the sound. A plugin's latency is
    dropped from its output, which so lines up with its input. Each pair of channels gets an instance
    from `make`, or each channel if the plugin is mono.
    """

    silent_seconds = 2.0

    def __init__(self, make: Callable[[], Any], rate: int, channels: int, controls: list[Control]) -> None:
        self._rate, self._controls = rate, controls
        self._pending = np.zeros((channels, 0), np.float32)
        self._done = 0
        self._values = [float(control.plan(0, 1)[1][0]) for control in controls]
        self._setters: list[list[Setter]] = [[] for _ in controls]
        self._plugins: list[Any] = []
        self._width = min(channels, 2)
        self._to_drop = 0
        while len(self._plugins) * self._width < channels:
            self._add(make())

    def _add(self, plugin: Any) -> None:
        self._plugins.append(plugin)
        for control, setters, value in zip(self._controls, self._setters, self._values, strict=True):
            setters.append(control.setter(plugin))
            setters[-1](value)
        is_external = hasattr(plugin, "reported_latency_samples")
        if self._controls or is_external:
            withheld = BUFFER - self._prime(plugin)
            self._to_drop = max(withheld, plugin.reported_latency_samples if is_external else 0)

    def _prime(self, plugin: Any) -> int:
        """Play a full buffer of silence, since one longer than all before would clear the plugin."""
        try:
            return int(self._run(plugin, np.zeros((self._width, BUFFER), np.float32), -BUFFER).shape[1])
        except ValueError:  # the plugin is for mono alone, or for stereo alone
            self._width = 2 if self._width == 1 else 1
            return int(self._run(plugin, np.zeros((self._width, BUFFER), np.float32), -BUFFER).shape[1])

    def _run(self, plugin: Any, audio: Samples, start: int) -> Samples:
        """One call of one instance. `start` is the audio's first sample."""
        return plugin.process(audio, self._rate, BUFFER, False)

    def process(self, block: Samples) -> Samples:
        audio = np.concatenate([self._pending, block.T], axis=1)
        start, stop = self._done, self._done + audio.shape[1]
        pieces = [audio[:, :0]]

        def play_until(sample: int) -> None:
            if sample - self._done > _AMBIGUOUS:
                pieces.append(self._play(audio[:, self._done - start : sample - start]))
                self._done = sample

        for sample, index, value in self._changes(start, stop):
            play_until(sample)
            for setter in self._setters[index]:
                setter(value)
            self._values[index] = value
        play_until(stop - (stop - self._done) % BUFFER)
        self._pending = audio[:, self._done - start :]
        out = np.concatenate(pieces, axis=1)
        dropped = min(self._to_drop, out.shape[1])
        self._to_drop -= dropped
        return out[:, dropped:].T

    def _changes(self, start: int, stop: int) -> list[tuple[int, int, float]]:
        """The sample, the control's index and the new value of each change, in order."""
        changes = []
        for index, control in enumerate(self._controls):
            edges, values = control.plan(start, max(stop - _AMBIGUOUS, start + 1))
            moved = values != np.append(self._values[index], values[:-1])
            for edge, value in zip(edges[moved].tolist(), values[moved].tolist(), strict=True):
                changes.append((max(edge, start), index, value))
        return sorted(changes)

    def _play(self, audio: Samples) -> Samples:
        channels, length = audio.shape
        if channels == self._width:
            return self._run(self._plugins[0], audio, self._done)
        padded = np.pad(audio, ((0, channels % self._width), (0, 0)), "edge")
        groups = zip(self._plugins, padded.reshape(-1, self._width, length), strict=True)
        return np.concatenate([self._run(plugin, group, self._done) for plugin, group in groups])[:channels]
