"""An instrument plugin at the head of a chain. It ignores the audio that it is given, but for its length."""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dawsync.effects.base import SILENCE, Effect, Processor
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

# pedalboard strikes middle C as it loads an instrument, and ends it by a message that some ignore.
_RELEASE_TRIAL_NOTE = bytes([0x80, 60, 0])
_LONGEST_RELEASE_SECONDS = 10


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
        self._outputs = 2
        super().__init__(make, rate, 2, controls)

    def _prime(self, plugin: Any) -> int:
        """Find out whether it is stereo, and let the note with which pedalboard tried it die away."""
        for self._outputs in (2, 1):
            with contextlib.suppress(ValueError):
                self._sound(plugin, [_RELEASE_TRIAL_NOTE], BUFFER)
                break
        else:
            raise DawsyncError(f"{self._title}: plays neither in mono nor in stereo")
        for _ in range(round(_LONGEST_RELEASE_SECONDS * self._rate / BUFFER)):
            if np.abs(self._sound(plugin, [], BUFFER)).max() < SILENCE:
                break
        return BUFFER

    def _run(self, plugin: Any, audio: Samples, start: int) -> Samples:
        # Each message opens a call of its own: some plugins misplace, or drop, those inside a block.
        stop = start + audio.shape[1]
        inside = self._samples[slice(*self._samples.searchsorted([start, stop]))]
        pieces = []
        for first, last in itertools.pairwise(np.unique([start, *inside, stop]).tolist()):
            messages = self._messages[slice(*self._samples.searchsorted([first, first + 1]))]
            pieces.append(self._sound(plugin, messages, last - first))
        return np.broadcast_to(np.concatenate(pieces, axis=1), audio.shape)

    def _sound(self, plugin: Any, messages: Sequence[bytes], length: int) -> Samples:
        announce(self._title)
        seconds = (length + 0.5) / self._rate  # pedalboard rounds down to samples
        at_once = [(message, 0.0) for message in messages]
        return plugin.process(at_once, seconds, self._rate, self._outputs, BUFFER, False)
