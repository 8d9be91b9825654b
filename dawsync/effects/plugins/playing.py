"""An instrument plugin at the head of a chain. It ignores the audio that it is given, but for its length."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dawsync.effects.base import Effect, Processor
from dawsync.effects.clock import Clock
from dawsync.effects.plugins.finding import is_vst2
from dawsync.effects.plugins.host import BUFFER, Control, Hosted
from dawsync.effects.plugins.isolation import announce
from dawsync.effects.plugins.settings import PluginSettings
from dawsync.effects.plugins.transport import ECHO_GAP_SECONDS, with_transport
from dawsync.errors import DawsyncError
from dawsync.formats.midi_reader import MidiEvents
from dawsync.support.arrays import Samples
from dawsync.support.paths import PathLike

_MOST_AT_ONCE = 100  # messages on one sample; pedalboard takes more for a mistake, and refuses


@dataclass(frozen=True)
class Playing(Effect):
    """An instrument, and what it plays."""

    instrument: PluginSettings
    midi: MidiEvents

    def files(self) -> list[PathLike]:
        return self.instrument.files()

    def start(self, clock: Clock, channels: int) -> Processor:
        if self.instrument.transport or is_vst2(self.instrument.path):
            return with_transport(self.instrument, clock, midi=self.midi)
        make, controls = self.instrument.for_streaming(clock, as_instrument=True)
        return _Player(self.instrument.title, make, clock.rate, self.midi, controls)


class _Player(Hosted):
    """Plays in stereo; a mono instrument sounds on both sides."""

    silent_seconds = ECHO_GAP_SECONDS

    def __init__(
        self, title: str, make: Callable[[], Any], rate: int, midi: MidiEvents, controls: list[Control]
    ) -> None:
        self._title, self._messages = title, midi.messages
        self._samples = np.round(midi.seconds * rate).astype(np.int64)
        earlier_on_same_sample = np.arange(len(self._samples)) - self._samples.searchsorted(self._samples)
        self._samples = np.maximum.accumulate(self._samples + earlier_on_same_sample // (_MOST_AT_ONCE // 2))
        self._outputs = 2
        super().__init__(make, rate, 2, controls)

    def _prime(self, plugin: Any) -> int:
        for self._outputs in (2, 1):
            try:
                return int(self._run(plugin, np.zeros((2, BUFFER), np.float32), None).shape[1])
            except ValueError as error:
                refusal = error
        raise DawsyncError(f"{self._title}: plays neither in mono nor in stereo: {refusal}")

    def _run(self, plugin: Any, audio: Samples, start: int | None) -> Samples:
        announce(self._title)
        length = audio.shape[1]
        # pedalboard rounds seconds down to samples, so each time is the middle of its sample.
        messages = []
        if start is not None:
            for index in range(*self._samples.searchsorted([start, start + length])):
                messages.append((self._messages[index], (self._samples[index] - start + 0.5) / self._rate))
        sound = plugin.process(
            messages, (length + 0.5) / self._rate, self._rate, self._outputs, BUFFER, False
        )
        return np.broadcast_to(sound, audio.shape)
