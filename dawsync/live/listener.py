"""The thread that reads the input and analyses it, so that the clock never waits for either."""

import queue
import threading
from collections import deque

import numpy as np

from dawsync.live.analyzer import LiveAnalyzer
from dawsync.live.follower import COAST_SECONDS, Beat
from dawsync.live.inputs import Block, Input
from dawsync.live.messages import Message, note_message
from dawsync.notes.transcriber import LiveTranscriber
from dawsync.support.arrays import Samples

_ORIGIN_SECONDS = 1.0  # of blocks, among which at least one is taken to have come on time
_PAUSE_SECONDS = 0.5  # a block this late means that the input paused, which counts as silence
_LEVEL_SECONDS = 0.1  # between two readings of the meter


class Listener(threading.Thread):
    """The other thread only reads these.

    Attributes:
        messages: onsets, notes and levels.
        latest: the state, and the coming beat.
        origin: the wall time of the input's time 0; None before the first block.
        heard: the seconds of input so far.
        error: what ended the thread, to be raised again.
    """

    def __init__(self, source: Input, analyzer: LiveAnalyzer, transcriber: LiveTranscriber | None) -> None:
        super().__init__(daemon=True)
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.latest: tuple[str, Beat | None] = analyzer.state, analyzer.next_beat
        self.origin: float | None = None
        self.heard = 0.0
        self.error: Exception | None = None
        self.stopping = False
        self._source, self._analyzer, self._transcriber = source, analyzer, transcriber
        self._origins: deque[tuple[float, float]] = deque()  # by when it was heard; rising
        self._coast_until = 0.0
        self._peak, self._level_due = 0.0, 0.0

    def run(self) -> None:
        try:
            for block in self._source.blocks:
                if self.stopping:
                    return
                self._analyse(self._timed(block), block.is_stand_in)
        except Exception as error:
            self.error = error

    def _timed(self, block: Block) -> Samples:
        """Count the block's time, and return its samples, after silence for any pause before them."""
        samples, rate = block.samples, self._source.sample_rate
        self.heard += len(samples) / rate
        late = 0 if self.origin is None else block.wall_time - self.heard - self.origin
        if late > _PAUSE_SECONDS:
            missing = round(late * rate)
            samples = np.pad(samples, ((missing, 0), (0, 0)))
            self.heard += missing / rate
        # Blocks can come late but never early, so the earliest of the last few shows the true time.
        origin = block.wall_time - self.heard
        while self._origins and self._origins[-1][1] >= origin:
            self._origins.pop()
        self._origins.append((self.heard, origin))
        while self._origins[0][0] < self.heard - _ORIGIN_SECONDS:
            self._origins.popleft()
        self.origin = self._origins[0][1]
        return samples

    def _analyse(self, samples: Samples, is_stand_in: bool) -> None:
        for event in self._analyzer.process(samples):
            if event.kind == "onset":
                self.messages.put(Message("onset", event.time))
        if is_stand_in:  # coast while the device is away, and for a break's length after it
            self._coast_until = self.heard + COAST_SECONDS
        if self.heard < self._coast_until and self.latest[1] and self._analyzer.state != "locked":
            self.latest = "coasting", self.latest[1]
        else:
            self.latest = self._analyzer.state, self._analyzer.next_beat
        for note in self._transcriber.process(samples) if self._transcriber else ():
            self.messages.put(note_message(note.time, note.pitch, note.velocity, note.drum))
        self._peak = max(self._peak, float(np.abs(np.nan_to_num(samples)).max(initial=0)))
        if self.heard >= self._level_due:
            self.messages.put(Message("level", self.heard, {"peak": self._peak}))
            self._peak, self._level_due = 0.0, self.heard + _LEVEL_SECONDS
