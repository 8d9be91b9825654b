"""Onsets, beats and bars from blocks of audio, as they arrive."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dawsync.audio.mono import MonoStream
from dawsync.dsp.peaks import between_frames
from dawsync.features import spectra
from dawsync.live.follower import Beat, Follower
from dawsync.live.network import LiveNetwork
from dawsync.rhythm.hints import Hints

_ONSET_ABOVE, _QUIETEST_ONSET = 0.4, 0.01


@dataclass(frozen=True)
class Event:
    """An "onset" or a "beat", at `time` seconds from the start of the stream."""

    kind: str
    time: float
    position: int | None = None
    """Of a beat in its bar; 1 is the downbeat."""
    bpm: float | None = None


class LiveAnalyzer:
    """Follows music block by block. The events depend neither on the blocks' sizes nor on later audio.

    An event comes out 15 to 40 ms after its time, and an onset 20 ms later still. To act exactly on
    a beat, read `next_beat`, which is known in advance.
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        bpm: float | None = None,
        bpm_range: Sequence[float] | None = None,
        meter: str | None = None,
    ) -> None:
        hints = Hints.checked(bpm, bpm_range, meter, None, "auto")
        self._stream = MonoStream(sample_rate, spectra.SAMPLE_RATE)
        self._spectrogram, self._network = spectra.mel_spectrogram(), LiveNetwork()
        self._follower = Follower(hints.tempo_limits or (52, 220), hints.meter)
        self._frame, self._onset_logits = 0, np.full(3, -9.0)

    @property
    def state(self) -> str:
        """ "searching" at first, "locked", "coasting" through a break, or "lost" once the music has stopped."""
        return self._follower.state

    @property
    def locked(self) -> bool:
        """Whether beats are being given."""
        return self.state in ("locked", "coasting")

    @property
    def next_beat(self) -> Beat | None:
        """The coming beat's time, period, position and bar_beats; None without a lock."""
        return self._follower.coming if self.locked else None

    @property
    def bpm(self) -> float | None:
        return 60 / beat.period if (beat := self.next_beat) else None

    def expect(self, bpm: float | None) -> None:
        """Favour tempos near this one from now on, as after a tap; None forgets it."""
        self._follower.filter.expect(bpm)

    def process(self, block: ArrayLike) -> list[Event]:
        """Take mono or (frames, channels) samples of any length. NaN counts as silence."""
        events = []
        for mel in self._spectrogram.process(self._stream.process(block)):
            now, opinion = self._frame / spectra.FPS, self._network.hear(mel)
            self._frame += 1
            onset = self._onset(now, opinion.onset if opinion.loudness > _QUIETEST_ONSET else 0)
            if onset is not None:
                events.append(Event("onset", onset))
            if beat := self._follower.step(now, opinion, onset):
                events.append(Event("beat", beat.time, beat.position, 60 / beat.period))
        return events

    def _onset(self, now: float, probability: float) -> float | None:
        """The time of the peak at the frame before, if there was one."""
        self._onset_logits = np.append(self._onset_logits[1:], np.log(probability + 1e-4))
        before, peak, after = self._onset_logits
        if not (peak > np.log(_ONSET_ABOVE) and before < peak >= after):
            return None
        return max(
            now + (float(between_frames(self._onset_logits, np.ones(1, int))[0]) - 2) / spectra.FPS, 0.0
        )
