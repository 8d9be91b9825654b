"""Runs the network again around each pause, with the silence cut out.

It has learnt to count on through a gap. That is right for a rest, but after a pause it puts the bar lines
where they would have been without one. A silence is a rest if the band comes back in time.
"""

from collections.abc import Callable

import numpy as np

from dawsync.dsp.peaks import between_frames, median, runs, sigmoid, windows
from dawsync.features.extraction import Features
from dawsync.features.spectra import FPS, SLOW
from dawsync.rhythm.timing.line import fit_line
from dawsync.support.arrays import Array

_SILENT_SHARE = 0.04  # of the recording's level: 28 dB down
_SHORTEST_PAUSE_FRAMES = 15  # 0.3 s
_LEAST_MUSIC_FRAMES = 3 * FPS  # on either side; silences that come more often are part of the rhythm
_CONTEXT_FRAMES = 24 * FPS  # on either side, beyond which the network has forgotten the pause
_CLEAR = 0.3  # a probability
_PEAK_REACH_FRAMES = 4
_BEATS_FOR_TEMPO = 12
_BEATS_FOR_PHASE = 3
_IN_TIME_SECONDS = 0.02  # for a sequencer; players get more, by how far they stray before the silence
_IN_TIME_SPREADS = 3
_NO_EVENT = -8  # a logit


def mend_pauses(outputs: list[Array], features: Features, run: Callable[[Array, Array], list[Array]]) -> None:
    """Change the network's events, tempo and place around each pause. `run` gives them for a mel and a pitch."""
    silent = features.mel.map(lambda rows: rows.mean(axis=1)) < _SILENT_SHARE * features.level
    pauses = [(start, end) for start, end in runs(silent) if end - start >= _SHORTEST_PAUSE_FRAMES]
    edges = [(0, 0), *pauses, (len(silent), len(silent))]
    for (_, music_start), (start, end), (music_end, _) in zip(edges, pauses, edges[2:], strict=False):
        if min(start - music_start, music_end - end) < _LEAST_MUSIC_FRAMES:
            continue
        if _is_rest(sigmoid(outputs[0][music_start:music_end, :2]), start - music_start, end - music_start):
            continue
        first, last = max(music_start, start - _CONTEXT_FRAMES), min(music_end, end + _CONTEXT_FRAMES)
        # The windows blur the sound into the silence by about a frame.
        _run_again(np.r_[first : start - 1, end:last], outputs, features, run)


def _is_rest(events: Array, start: int, end: int) -> bool:
    """Whether the count runs on through the silence, given (frame, 2) probabilities of beats and downbeats."""
    beat, downbeat = events.T
    peaks = np.flatnonzero((beat > _CLEAR) & (beat == windows(beat, _PEAK_REACH_FRAMES).max(axis=1)))
    before, after = peaks[peaks < start - _PEAK_REACH_FRAMES], peaks[peaks >= end - _PEAK_REACH_FRAMES]
    if len(before) <= _BEATS_FOR_PHASE or len(after) < _BEATS_FOR_PHASE:
        return True
    last = between_frames(beat, before[-_BEATS_FOR_TEMPO:]) / FPS
    line = fit_line(last, np.ones(len(last)))
    allowed = _IN_TIME_SECONDS + _IN_TIME_SPREADS * median(np.abs(line.errors(last)))
    if median(np.abs(line.errors(between_frames(beat, after[:_BEATS_FOR_PHASE]) / FPS))) > allowed:
        return False
    period = line.period * FPS
    # A pause may last whole beats by chance. But a band that stops at a bar line comes back on one.
    count = (before[-1] - before[downbeat[before] > beat[before] / 2][-2:]) / period
    if len(count) < 2 or (bar := round(count[0] - count[1])) < 2:
        return True
    to_stop, to_return = (round(count[1] + (frame - before[-1]) / period) for frame in (start, after[0]))
    return bool(to_stop % bar or not to_return % bar)


def _run_again(
    frames: Array, outputs: list[Array], features: Features, run: Callable[[Array, Array], list[Array]]
) -> None:
    """Put in the outputs that the network gives for these frames alone."""
    events, tempo, place = outputs
    rows = np.round(frames[::SLOW] / SLOW).astype(int).clip(0, len(tempo) - 1)
    mel = features.mel[frames[0] : frames[-1] + 1][frames - frames[0]]
    new_events, new_tempo, new_place = run(mel, features.pitch[rows[0] : rows[-1] + 1][rows - rows[0]])
    events[frames[0] : frames[-1]] = _NO_EVENT
    events[frames] = new_events
    nearest_new = np.searchsorted(rows, np.arange(rows[0], rows[-1] + 1))
    tempo[rows[0] : rows[-1] + 1] = new_tempo[nearest_new]
    place[rows[0] : rows[-1] + 1] = new_place[nearest_new]
