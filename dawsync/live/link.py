"""Ableton Link: the session's tempo and phase follow the clock. Link's beats are our quarter notes."""

import time

from dawsync.errors import DawsyncError
from dawsync.live.messages import Message, Output
from dawsync.support.installation import how_to_mend

_STEP_QUARTERS = 0.5  # between two corrections
_MOST_STEERING = 0.06  # of the tempo
_PULL = 0.4  # the change of tempo, as a share, for each quarter note of error
_GENTLE_BPM = 0.25  # the most steering once the error is small
_SMALL_SECONDS = 0.01
_BPM_A_SECOND = 60  # the steering that each further second of error allows
_FORCE_SECONDS = 0.04  # an error beyond this is forced away, where that is allowed
_JOINING_SECONDS = 1.0  # Link takes half of this to join a session
_FAREWELL_SECONDS = 0.1  # for the stop to reach the peers before we leave


class LinkOutput(Output):
    """Brings the session's beats onto ours by leaning on its tempo, so no peer ever jumps.

    Args:
        force: put its bar lines onto ours at once, as is done anyway with no peer to disturb.
        transport: start and stop the peers that have asked for that.
    """

    def __init__(self, force: bool = False, transport: bool = False) -> None:
        try:
            import link
        except ImportError as error:
            raise DawsyncError(
                f"Ableton Link needs its library; {how_to_mend('LinkPython-extern')}"
            ) from error
        self._force, self._transport = force, transport
        self._has_started = False
        self._link = link.Link(120)
        self._link.startStopSyncEnabled = transport
        self._link.enabled = True
        self._peers_told = 0
        if transport:  # a start that is sent before we have joined a session never reaches it
            deadline = time.perf_counter() + _JOINING_SECONDS
            while not self._link.numPeers() and time.perf_counter() < deadline:
                time.sleep(_JOINING_SECONDS / 20)

    def send(self, message: Message, wall_time: float) -> None:
        if message.kind == "tick" and message.values["quarters"] % _STEP_QUARTERS == 0:
            self._steer(message.values, self._link_time(wall_time))
            if self._has_started and not self._peers_told and self._link.numPeers():
                self._set_playing(True, self._link_time(wall_time))
        elif message.kind in ("start", "stop") and self._transport:
            self._set_playing(message.kind == "start", self._link_time(wall_time))

    def _link_time(self, wall_time: float) -> int:
        """Link has a clock of its own, in microseconds."""
        return int(self._link.clock().micros() + round((wall_time - time.perf_counter()) * 1e6))

    def _steer(self, tick: dict[str, float], at: int) -> None:
        state, bar, bpm = self._link.captureAppSessionState(), tick["bar_quarters"], tick["bpm"]
        ahead = _nearest(state.phaseAtTime(at, bar) - tick["in_bar"], bar)
        may_force = self._force or not self._link.numPeers()
        if may_force and abs(ahead) * 60 / bpm > _FORCE_SECONDS:
            state.forceBeatAtTime(tick["in_bar"], at, bar)
            ahead = 0.0
        ahead = _nearest(ahead, tick["beat_quarters"])
        beyond_small = max(abs(ahead) * 60 / bpm - _SMALL_SECONDS, 0)
        most = min(_GENTLE_BPM + _BPM_A_SECOND * beyond_small, _MOST_STEERING * bpm)
        state.setTempo(bpm - min(max(_PULL * ahead * bpm, -most), most), at)
        self._link.commitAppSessionState(state)

    def _set_playing(self, is_playing: bool, at: int) -> None:
        self._has_started, self._peers_told = is_playing, self._link.numPeers()
        state = self._link.captureAppSessionState()
        state.setIsPlaying(is_playing, at)
        self._link.commitAppSessionState(state)

    def close(self) -> None:
        if self._has_started:
            self._set_playing(False, self._link.clock().micros())
        if self._transport:
            time.sleep(_FAREWELL_SECONDS)
        self._link.enabled = False


def _nearest(offset: float, cycle: float) -> float:
    """The offset from the nearest multiple of `cycle`."""
    return (offset + cycle / 2) % cycle - cycle / 2
