"""The loops that run in real time: one thread listens and analyses, and another keeps the clock."""

import queue
import threading
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dawsync.audio.reader import Reader
from dawsync.audio.source import Audio
from dawsync.errors import warn
from dawsync.live import playback
from dawsync.live.analyzer import LiveAnalyzer
from dawsync.live.clock import FollowingClock
from dawsync.live.inputs import Input, device_errors, find_device, import_sounddevice
from dawsync.live.messages import Message, Output
from dawsync.notes.transcriber import LiveTranscriber
from dawsync.timeline.results import Timeline

_NAP = 0.001
_DRIFT = 1e-3  # the most that a sound card's clock may run slow


class _Listener(threading.Thread):
    def __init__(self, source: Input, analyzer: LiveAnalyzer, transcriber: LiveTranscriber | None) -> None:
        super().__init__(daemon=True)
        self._source, self._analyzer, self._transcriber = source, analyzer, transcriber
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.latest = (analyzer.state, analyzer.next_beat)
        self.origin: float | None = None  # the moment of the input's time 0
        self.heard = 0.0
        self.error: Exception | None = None
        self.stopping = False

    def run(self) -> None:
        try:
            self._listen()
        except Exception as error:  # raised again in the main thread
            self.error = error

    def _listen(self) -> None:
        peak, level_due = 0.0, 0.0
        for block, arrived in self._source.blocks:
            if self.stopping:
                return
            seconds = len(block) / self._source.sample_rate
            self.heard += seconds
            # Blocks can come late but never early, so the earliest shows the true time.
            origin = arrived - self.heard
            self.origin = origin if self.origin is None else min(origin, self.origin + _DRIFT * seconds)
            if origin > self.origin + 0.5:  # the input paused: count that as silence
                block = np.concatenate(
                    [
                        np.zeros(
                            (round((origin - self.origin) * self._source.sample_rate), *block.shape[1:]),
                            np.float32,
                        ),
                        block,
                    ]
                )
                self.heard += origin - self.origin
            for event in self._analyzer.process(block):
                if event.kind == "onset":
                    self.messages.put(Message("onset", event.time))
            self.latest = (self._analyzer.state, self._analyzer.next_beat)
            for note in self._transcriber.process(block) if self._transcriber else ():
                self.messages.put(
                    Message("note", note.time, {"pitch": note.pitch, "velocity": note.velocity})
                )
            peak = max(peak, float(np.abs(np.nan_to_num(block)).max(initial=0)))
            if self.heard >= level_due:
                self.messages.put(Message("level", self.heard, {"peak": peak}))
                peak, level_due = 0.0, self.heard + 0.1


def follow(
    source: Input,
    analyzer: LiveAnalyzer,
    outputs: Sequence[Output],
    *,
    controls: Callable[[], Iterable[str]],
    transcriber: LiveTranscriber | None = None,
    latency: float = 0.0,
) -> None:
    """Run until the input ends or the user quits. Outputs fire `latency` seconds before the beat."""
    listener, clock = _Listener(source, analyzer, transcriber), FollowingClock()
    listener.start()
    try:
        while (alive := listener.is_alive()) or not listener.messages.empty():
            time.sleep(_NAP * alive)
            if (origin := listener.origin) is None:
                continue
            now = time.perf_counter() - origin
            for control in controls():
                if control == "quit":
                    return
                clock.control(control, now)
                analyzer.expect(clock.tapped_bpm)
            clock.hear(*(listener.latest if now - listener.heard < 6 else ("lost", None)))
            messages = list(clock.due(now + latency + _NAP / 2))
            while not listener.messages.empty():
                messages.append(listener.messages.get())
            for message in messages:
                for output in outputs:
                    output.send(message, origin + message.time - latency)
        if listener.error:
            raise listener.error
    finally:
        listener.stopping = True
        listener.join(1)


def play(
    timeline: Timeline,
    outputs: Sequence[Output],
    *,
    start: float,
    latency: float,
    origin: float | None = None,
) -> None:
    """Send each message at its time. `origin` is the moment at which `start` sounds."""
    origin = (time.perf_counter() + 0.1 + max(latency, 0) if origin is None else origin) - start - latency
    for message in playback.messages(timeline, start):
        time.sleep(max(origin + message.time - time.perf_counter(), 0))
        for output in outputs:
            output.send(message, origin + message.time)


def sound(audio: Audio, device: str | None, start: float) -> float:
    """Start playing the audio through a device, and return the moment at which `start` is heard."""
    library, found = import_sounddevice(), find_device(device, "output")
    channels = min(audio.channels, found["max_output_channels"])
    with device_errors(found):
        stream = library.OutputStream(
            audio.sample_rate, device=found["index"], channels=channels, dtype="float32"
        )
    reader, first = Reader(audio.blocks(), audio.channels), round(start * audio.sample_rate)
    reader.read(first, first + 1)  # decode up to the start before the clock runs

    def feed() -> None:
        try:
            for block in reader.blocks(first - audio.sample_rate // 4 * (not first), audio.frames, 1024):
                stream.write(np.ascontiguousarray(block[:, :channels]))
        except library.PortAudioError as error:
            if threading.main_thread().is_alive():  # on the way out, PortAudio is shut under this thread
                warn(f"{found['name']}: the sound has stopped: {error}")

    with device_errors(found):
        stream.start()
    threading.Thread(target=feed, daemon=True).start()
    return time.perf_counter() + stream.latency + 0.25 * (not first)
