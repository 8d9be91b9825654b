"""The loops that run in real time: following a band, and playing an analysed file's map."""

import contextlib
import time
from collections.abc import Callable, Iterable, Sequence

from dawsync.live import playback
from dawsync.live.analyzer import LiveAnalyzer
from dawsync.live.clock import FollowingClock
from dawsync.live.dispatch import Dispatcher
from dawsync.live.follower import COAST_SECONDS
from dawsync.live.inputs import Input
from dawsync.live.listener import Listener
from dawsync.live.messages import Output
from dawsync.notes.transcriber import LiveTranscriber
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Timeline

_NAP_SECONDS = 0.001
_STALLED_SECONDS = COAST_SECONDS + 1  # an input that gives nothing for this long has stopped
_JOIN_SECONDS = 1.0  # the listener may be stuck in a read
_READY_SECONDS = 0.1  # before playback, so that its first messages are not late


def follow(
    source: Input,
    analyzer: LiveAnalyzer,
    outputs: Sequence[Output],
    *,
    controls: Callable[[], Iterable[str]],
    transcriber: LiveTranscriber | None = None,
    latency: float = 0.0,
    meter: Meter | None = None,
) -> None:
    """Run until the input ends or the user quits. Outputs fire `latency` seconds before the beat."""
    listener, clock = Listener(source, analyzer, transcriber), FollowingClock(meter)
    dispatcher = Dispatcher(outputs)
    listener.start()
    try:
        while listener.is_alive() or not listener.messages.empty():
            dispatcher.wait_until(time.perf_counter() + _NAP_SECONDS)
            if (origin := listener.origin) is None:
                continue
            now = time.perf_counter() - origin
            for control in controls():
                if control == "quit":
                    return
                clock.control(control, now)
                analyzer.expect(clock.tapped_bpm)
            clock.hear(*(listener.latest if now - listener.heard < _STALLED_SECONDS else ("lost", None)))
            for message in clock.due(now + latency + dispatcher.lead_seconds + _NAP_SECONDS):
                dispatcher.add(message, origin + message.time - latency)
            while not listener.messages.empty():  # these have happened already
                message = listener.messages.get()
                dispatcher.add(message, min(origin + message.time, time.perf_counter()))
        if listener.error:
            raise listener.error
    finally:
        listener.stopping = True
        dispatcher.close()
        listener.join(_JOIN_SECONDS)


def play(
    timeline: Timeline,
    outputs: Sequence[Output],
    *,
    start: float,
    latency: float,
    start_heard: float | None = None,
) -> None:
    """Send each message at its time. `start_heard` is the wall time at which `start` sounds."""
    if start_heard is None:
        start_heard = time.perf_counter() + _READY_SECONDS + max(latency, 0)
    origin = start_heard - start - latency
    with contextlib.closing(Dispatcher(outputs)) as dispatcher:
        for message in playback.messages(timeline, start):
            dispatcher.wait_until(origin + message.time - dispatcher.lead_seconds)
            dispatcher.add(message, origin + message.time)
        dispatcher.wait_until(origin + timeline.duration)
