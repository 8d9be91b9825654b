"""Runs the network again around each pause, with the silence cut out.

It has learnt to count on through a gap. That is right for a rest, but after a pause it puts the bar lines
where they would have been without one. A silence is a rest if the band comes back in time, on a bar
line, and a pause if it comes back far out of time. Otherwise the reading with the clearer downbeats wins.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from dawsync.dsp.peaks import between_frames, median, runs, sigmoid, windows
from dawsync.features.extraction import Features
from dawsync.features.spectra import FPS, SLOW, band_mean
from dawsync.rhythm.stops import CUT_OUT_LOGIT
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
_FAR_OUT_OF_TIME = 2  # times what is allowed
_COMPARED_FRAMES = 5 * FPS  # on either side: two bars or so
_TINY = 1e-9


def mend_pauses(outputs: list[Array], features: Features, run: Callable[[Array, Array], list[Array]]) -> None:
    """Change the network's events, tempo and place around each pause. `run` gives them for a mel and a pitch."""
    silent = features.mel.map(band_mean) < _SILENT_SHARE * features.level
    pauses = [(start, end) for start, end in runs(silent) if end - start >= _SHORTEST_PAUSE_FRAMES]
    edges = [(0, 0), *pauses, (len(silent), len(silent))]
    for (_, music_start), (start, end), (music_end, _) in zip(edges, pauses, edges[2:], strict=False):
        if min(start - music_start, music_end - end) < _LEAST_MUSIC_FRAMES:
            continue
        heard = sigmoid(outputs[0][music_start:music_end, :2])
        kind = _kind_of_silence(heard, start - music_start, end - music_start)
        if kind == "rest":
            continue
        first, last = max(music_start, start - _CONTEXT_FRAMES), min(music_end, end + _CONTEXT_FRAMES)
        # The windows blur the sound into the silence by about a frame.
        frames = np.r_[first : start - 1, end:last]
        cut = _run_on(frames, features, run)
        near = (frames >= start - _COMPARED_FRAMES) & (frames < end + _COMPARED_FRAMES)
        if kind == "pause" or _clarity(cut[0][near, 1]) > _clarity(outputs[0][frames[near], 1]):
            _put_in(frames, cut, outputs)


def _clarity(logits: Array) -> float:
    """The usual height of the peaks. A network that has lost count spreads its downbeats thinly."""
    probabilities = sigmoid(logits) + _TINY
    return float((probabilities**2).sum() / probabilities.sum())


def _kind_of_silence(events: Array, start: int, end: int) -> Literal["rest", "pause", "either"]:
    """What the count says of a silence, given (frame, 2) probabilities of beats and downbeats."""
    beat, downbeat = events.T
    peaks = np.flatnonzero((beat > _CLEAR) & (beat == windows(beat, _PEAK_REACH_FRAMES).max(axis=1)))
    before, after = peaks[peaks < start - _PEAK_REACH_FRAMES], peaks[peaks >= end - _PEAK_REACH_FRAMES]
    if len(before) <= _BEATS_FOR_PHASE or len(after) < _BEATS_FOR_PHASE:
        return "rest"
    last = between_frames(beat, before[-_BEATS_FOR_TEMPO:]) / FPS
    line = fit_line(last, np.ones(len(last)))
    allowed = _IN_TIME_SECONDS + _IN_TIME_SPREADS * median(np.abs(line.errors(last)))
    error = median(np.abs(line.errors(between_frames(beat, after[:_BEATS_FOR_PHASE]) / FPS)))
    if error > allowed:
        return "pause" if error > _FAR_OUT_OF_TIME * allowed else "either"
    # A pause may last whole beats by chance. If it lasts whole bars, the two readings are the same.
    period = line.period * FPS
    count = (before[-1] - before[downbeat[before] > beat[before] / 2][-2:]) / period
    if len(count) < 2 or (bar := round(count[0] - count[1])) < 2:
        return "either"
    return "either" if round(count[1] + (after[0] - before[-1]) / period) % bar else "rest"


def _rows_of(frames: Array, row_count: int) -> Array:
    return np.asarray(np.round(frames[::SLOW] / SLOW).astype(int).clip(0, row_count - 1))


def _run_on(frames: Array, features: Features, run: Callable[[Array, Array], list[Array]]) -> list[Array]:
    """The outputs that the network gives for these frames alone."""
    rows = _rows_of(frames, len(features.pitch))
    mel = features.mel[frames[0] : frames[-1] + 1][frames - frames[0]]
    return run(mel, features.pitch[rows[0] : rows[-1] + 1][rows - rows[0]])


def _put_in(frames: Array, new: list[Array], outputs: list[Array]) -> None:
    """Replace the outputs over the span of `frames`. Those left out are marked for the decoder."""
    events, tempo, place = outputs
    new_events, new_tempo, new_place = new
    rows = _rows_of(frames, len(tempo))
    events[frames[0] : frames[-1]] = CUT_OUT_LOGIT
    events[frames] = new_events
    nearest_new = np.searchsorted(rows, np.arange(rows[0], rows[-1] + 1))
    tempo[rows[0] : rows[-1] + 1] = new_tempo[nearest_new]
    place[rows[0] : rows[-1] + 1] = new_place[nearest_new]
