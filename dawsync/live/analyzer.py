"""Onsets, beats and bars from blocks of audio, as they arrive."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dawsync.audio.mono import MonoStream
from dawsync.dsp.peaks import between_frames
from dawsync.features import spectra
from dawsync.live.clicks import ClickFinder
from dawsync.live.decoder import ForwardFilter
from dawsync.live.follower import Beat, Follower
from dawsync.live.network import LiveNetwork
from dawsync.rhythm.hints import Hints

_USUAL_BPM = (52, 220)
_COUNTED_BPM = (46, 220)  # a count-in at 50 BPM, with room to drag
_ONSET_ABOVE = 0.4  # the network's probability
_QUIETEST_ONSET = 0.01  # of the recent level
_LEAST_PROBABILITY = 1e-4  # keeps the logarithm finite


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
    a beat, read `next_beat`, which is known in advance. `method` may be "causal-tcn", for Richter's network.

    >>> import soundfile
    >>> audio, rate = soundfile.read("take.wav")
    >>> live = LiveAnalyzer(rate)
    >>> events = live.process(audio[: 8 * rate])
    >>> live.state, live.next_beat.bar_beats
    ('locked', 4)
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        bpm: float | None = None,
        bpm_range: Sequence[float] | None = None,
        meter: str | None = None,
        method: str = "default",
    ) -> None:
        hints = Hints.checked(bpm, bpm_range, meter, None, "auto")
        self._stream = MonoStream(sample_rate, spectra.SAMPLE_RATE)
        self._spectrogram, self._network = spectra.mel_spectrogram(), LiveNetwork(method)
        counted_range = hints.tempo_limits or _COUNTED_BPM
        self._decoder = ForwardFilter(hints.tempo_limits or _USUAL_BPM, counted_range)
        self._clicks = ClickFinder(counted_range)
        self._follower = Follower(self._decoder, hints.meter)
        self._frame = 0
        self._onset_logs = np.full(3, np.log(_LEAST_PROBABILITY))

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
        """The coming beat's time, period, position, bar_beats and quarters; None without a lock."""
        return self._follower.coming if self.locked else None

    @property
    def bpm(self) -> float | None:
        """Beats a minute; None without a lock."""
        return 60 / beat.period if (beat := self.next_beat) else None

    def expect(self, bpm: float | None) -> None:
        """Favour tempos near this one from now on, as after a tap; None forgets it."""
        self._decoder.expect(bpm)

    def process(self, block: ArrayLike) -> list[Event]:
        """Take mono or (frames, channels) samples of any length. NaN counts as silence."""
        events = []
        for mel in self._spectrogram.process(self._stream.process(block)):
            now = self._frame / spectra.FPS
            opinion = self._network.step(mel)
            self._frame += 1
            onset = self._onset(now, opinion.onset if opinion.loudness > _QUIETEST_ONSET else 0)
            if onset is not None:
                events.append(Event("onset", onset))
            if beat := self._follower.step(now, opinion, onset, self._clicks.step(mel, onset)):
                events.append(Event("beat", beat.time, beat.position, 60 / beat.period))
        return events

    def _onset(self, now: float, probability: float) -> float | None:
        """The time of the peak at the frame before, if there was one."""
        self._onset_logs = np.append(self._onset_logs[1:], np.log(probability + _LEAST_PROBABILITY))
        before, peak, after = self._onset_logs
        if not (peak > np.log(_ONSET_ABOVE) and before < peak >= after):
            return None
        frames_ago = 2 - float(between_frames(self._onset_logs, np.ones(1, int))[0])
        return max(now - frames_ago / spectra.FPS, 0.0)
