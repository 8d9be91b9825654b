"""Ableton Link: the session's tempo and phase follow the clock."""

import time

from dawsync.errors import DawsyncError
from dawsync.live.messages import Message, Output

_MOST_STEERING, _GENTLE_BPM, _NEARLY = 0.06, 0.25, 0.02


class LinkOutput(Output):
    """Brings the session's beats onto ours by leaning on its tempo, so no peer ever jumps.

    With `force`, or with no peer to disturb, its bar lines are put onto ours at once.
    """

    def __init__(self, force: bool = False) -> None:
        try:
            import link
        except ImportError as error:
            raise DawsyncError(
                "Ableton Link needs its library; run: pip install LinkPython-extern"
            ) from error
        self._link, self._force = link.Link(120), force
        self._link.enabled = True

    def send(self, message: Message, wall_time: float) -> None:
        values = message.values
        if message.kind != "tick" or values["quarters"] * 2 % 1:
            return
        # Link has a clock of its own.
        at = self._link.clock().micros() + round((wall_time - time.perf_counter()) * 1e6)
        state, quantum, bpm = self._link.captureAppSessionState(), values["bar_quarters"], values["bpm"]
        ahead = state.phaseAtTime(at, quantum) - values["in_bar"]
        ahead = (ahead + quantum / 2) % quantum - quantum / 2
        if (self._force or not self._link.numPeers()) and abs(ahead) * 60 / bpm > 2 * _NEARLY:
            state.forceBeatAtTime(values["in_bar"], at, quantum)
            ahead = 0.0
        ahead = (ahead + 0.5) % 1 - 0.5
        # Once close, the tempo stays within a fraction of a BPM of the band's.
        limit = min(_GENTLE_BPM + 60 * max(abs(ahead) * 60 / bpm - _NEARLY / 2, 0), _MOST_STEERING * bpm)
        state.setTempo(bpm - min(max(0.4 * ahead * bpm, -limit), limit), at)
        self._link.commitAppSessionState(state)

    def close(self) -> None:
        self._link.enabled = False
