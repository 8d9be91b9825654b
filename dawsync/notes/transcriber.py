"""Transcribes a stream."""

import numpy as np
from numpy.typing import ArrayLike

from dawsync.audio.mono import MonoStream
from dawsync.errors import number, one_of
from dawsync.notes.chords.listener import live_delay
from dawsync.notes.events import NoteEvent
from dawsync.notes.instruments import INSTRUMENTS
from dawsync.notes.methods import DEFAULT, METHODS
from dawsync.notes.streaming import checked_sensitivity


class LiveTranscriber:
    """Reports notes as the audio arrives, each at most `delay` seconds after it happened.

    The events do not depend on the size of the blocks.

    >>> live = LiveTranscriber(44100, instrument="drums")
    >>> live.process(np.zeros(512)), live.delay < 0.3
    ([], True)

    Args:
        instrument: piano, guitar, ensemble, voice, melody, bass or drums.
        tuning_hz: the pitch of the A.
    """

    delay = live_delay(METHODS[DEFAULT])  # the piano's; an instance has its own instrument's

    def __init__(
        self,
        sample_rate: float,
        *,
        instrument: str = "piano",
        sensitivity: float = 0.5,
        tuning_hz: float = 440.0,
    ) -> None:
        semitones = float(12 * np.log2(number("tuning_hz", tuning_hz, 400, 480, "Hz") / 440))
        chosen = INSTRUMENTS[one_of("instrument", instrument, INSTRUMENTS)]
        self._listener = chosen.listener(checked_sensitivity(sensitivity), semitones)
        self._stream = MonoStream(sample_rate, self._listener.sample_rate)
        self.delay = self._listener.delay

    def process(self, block: ArrayLike) -> list[NoteEvent]:
        """The events that `block` reveals. It is mono, or frames by channels."""
        return self._listener.process(self._stream.process(block))

    def finish(self) -> list[NoteEvent]:
        """The events that were still waiting, and the ends of the notes still sounding."""
        return self._listener.finish()
