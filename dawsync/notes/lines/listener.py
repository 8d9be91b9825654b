"""The notes of one voice or instrument, from a whole recording or from a stream."""

from collections.abc import Iterator

import numpy as np

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.notes.events import NoteEvent
from dawsync.notes.lines import tuning
from dawsync.notes.lines.cutting import cut
from dawsync.notes.lines.styles import Style
from dawsync.notes.lines.track import CONFIDENCE, FPS, LEVEL_DB, PITCH, SAMPLE_RATE, Tracker, reach
from dawsync.support.arrays import Array, Samples
from dawsync.timeline.notes import Note

_WHOLE_STEP, _LIVE_STEP = 400, 4  # frames that are measured at once; more take memory and gain no speed
_SILENCE, _PEAK = 1e-5, 0.7  # a recording is brought to this peak, unless it is silent
_RANGE_DB = 45  # what is this far under the loudest frame is the room
_ROOM_PEAK, _ROOM_SPREAD_DB = 0.01, 10  # a recording this quiet and this even holds nothing but the room
_LOUDEST_VELOCITY, _VELOCITY_A_DB = 112, 2.2
_VOICED = 0.5  # swift-f0's confidence

_LIVE_LOUDEST_DB, _LIVE_QUIETEST_DB = -12, -58  # of full scale
_SETTLING_FRAMES = 14  # a live note is announced once this much of it has been heard
_SLACK_FRAMES = 4  # one that shows later than that is still dated back by this much more
_LIVE_MEMORY_FRAMES = 120


def find_line(audio: Audio, style: Style) -> list[Note]:
    """Every note of a recording, each with its cents and its bend."""
    peak = listen(audio, SAMPLE_RATE, lambda blocks: max(np.abs(b).max(initial=0) for b in blocks))
    if peak <= _SILENCE:
        return []

    def consume(blocks: Iterator[Samples]) -> Array:
        tracker = Tracker(style, _WHOLE_STEP)
        pieces = [piece for block in blocks for piece in tracker.process(block * np.float32(_PEAK / peak))]
        return np.concatenate([*pieces, tracker.finish()])

    track = listen(audio, SAMPLE_RATE, consume)
    if not len(track):
        return []
    spread_db = track[:, LEVEL_DB].max() - np.percentile(track[:, LEVEL_DB], 5)
    return [] if peak < _ROOM_PEAK and spread_db < _ROOM_SPREAD_DB else notes_of_track(track, style)


def notes_of_track(track: Array, style: Style) -> list[Note]:
    """Cut a whole track into notes, and name them."""
    loudest_db = float(track[:, LEVEL_DB].max())
    spans = cut(track, style, loudest_db - _RANGE_DB)
    pitches = [_pitch(track[start:stop]) for start, stop in spans]
    offsets = tuning.offsets(pitches, [(stop - start) / FPS for start, stop in spans])
    notes = []
    for (start, stop), measured, offset in zip(spans, pitches, offsets, strict=True):
        frames = track[start:stop]
        pitch, cents = tuning.named(measured, offset)
        times = _seconds(start, style), _seconds(stop, style)
        notes.append(Note(*times, pitch, _velocity(frames, loudest_db), cents, bend=_bend(frames, pitch)))
    return notes


def _seconds(frame: int, style: Style) -> float:
    return max(frame / FPS + style.lag_seconds, 0.0)


def _pitch(frames: Array) -> float:
    voiced = frames[frames[:, CONFIDENCE] >= _VOICED]
    return float(np.median((voiced if len(voiced) else frames)[:, PITCH]))


def _velocity(frames: Array, loudest_db: float) -> int:
    under_db = loudest_db - float(frames[:, LEVEL_DB].max())
    return min(max(round(_LOUDEST_VELOCITY - _VELOCITY_A_DB * under_db), 1), 127)


def _bend(frames: Array, pitch: int) -> tuple[int, ...]:
    """Cents at each frame. Frames without a pitch, or half an octave off, take their neighbours'."""
    cents = 100 * (frames[:, PITCH] - pitch)
    sure = np.flatnonzero((frames[:, CONFIDENCE] >= _VOICED) & (np.abs(cents) < 600))
    if not len(sure):
        return ()
    return tuple(np.interp(np.arange(len(frames)), sure, cents[sure]).round().astype(int).tolist())


class LineListener:
    """Cuts the latest frames again at every step, and announces what has had time to settle."""

    sample_rate = SAMPLE_RATE

    def __init__(self, style: Style, tuning_semitones: float) -> None:
        waits = reach(style) + _LIVE_STEP + _SETTLING_FRAMES + _SLACK_FRAMES + 1
        self.delay = waits / FPS - min(style.lag_seconds, 0)
        self._style, self._tracker = style, Tracker(style, _LIVE_STEP)
        self._concert, self._tuning = tuning_semitones, tuning.Tuning()
        self._track = np.zeros((0, 5), np.float32)  # from the sounding note's start, or the last one's end
        self._first = 0  # the number of its first frame
        self._sounding: int | None = None

    def process(self, block: Samples) -> list[NoteEvent]:
        pieces = self._tracker.process(block)
        return [event for piece in pieces for event in self._events(piece, _SETTLING_FRAMES)]

    def finish(self) -> list[NoteEvent]:
        return self._events(self._tracker.finish(), settling=0)

    def _events(self, piece: Array, settling: int) -> list[NoteEvent]:
        self._forget(max(len(self._track) - _LIVE_MEMORY_FRAMES, 0))
        earliest = max(len(self._track) - _SETTLING_FRAMES - _SLACK_FRAMES, 0)
        self._track = np.concatenate([self._track, piece])
        settled, done, events = len(self._track) - settling, 0, []
        spans = cut(self._track, self._style, _LIVE_QUIETEST_DB)
        if self._sounding is not None and (not spans or spans[0][0] > _SETTLING_FRAMES):
            events.append(self._release(earliest))  # what came after has shown it to be no note
        for start, stop in spans:
            if self._sounding is None:
                if start > settled:
                    break
                events.append(self._strike(max(start, earliest), self._track[start:stop]))
                done = start
            if stop > settled:
                break
            events.append(self._release(max(stop, earliest)))
            done = stop
        self._forget(done)
        return events

    def _forget(self, frames: int) -> None:
        self._track = self._track[frames:]
        self._first += frames

    def _strike(self, frame: int, frames: Array) -> NoteEvent:
        measured = _pitch(frames) - self._concert
        self._tuning.add(measured, len(frames) / FPS)
        self._sounding, cents = tuning.named(measured, self._tuning.offset)
        time = _seconds(self._first + frame, self._style)
        return NoteEvent("on", time, self._sounding, _velocity(frames, _LIVE_LOUDEST_DB), cents)

    def _release(self, frame: int) -> NoteEvent:
        assert self._sounding is not None
        pitch, self._sounding = self._sounding, None
        return NoteEvent("off", _seconds(self._first + frame, self._style), pitch, 0)
