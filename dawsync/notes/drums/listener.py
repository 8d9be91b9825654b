"""Drum hits from a recording or a stream. A hit is a peak of its family's probability."""

from collections.abc import Iterator

import numpy as np

from dawsync.audio.mono import listen
from dawsync.audio.source import Audio
from dawsync.dsp.peaks import between_frames, sigmoid
from dawsync.features.spectra import compress
from dawsync.neural import models
from dawsync.notes.drums import features
from dawsync.notes.drums.features import FAMILIES, FPS, HIT, VARIANT, VELOCITY
from dawsync.notes.events import NoteEvent, paired
from dawsync.notes.streaming import Runner, RunningLevel, mean_level, threshold_at
from dawsync.support.arrays import Array, Samples
from dawsync.timeline.notes import Note

# For each family: the probability that makes a hit, and its General MIDI keys from variant 0 to 1.
_THRESHOLDS = {"kick": 0.4, "snare": 0.4, "hat": 0.45, "tom": 0.25, "cymbal": 0.3}
_KEYS = {"kick": (36,), "snare": (38, 37), "hat": (42, 46), "tom": (43, 47, 50), "cymbal": (49, 51)}
_PEAK_REACH = 3  # frames either way in which a hit is its family's likeliest
_LEAD_FRAMES = 3  # of silence before the stream, so that a hit on its first sample rises like any other
_HIT_FRAMES = 10  # how long a hit's key stays down
_WHOLE_STEP, _LIVE_STEP = 1500, 5  # frames that the network is given at once
_SILENCE = 1e-5
_JUMP, _JUMP_FRAMES = 0.4, 3  # a clear hit adds this share of the recording's level within so many frames
# A bright snare sounds much like a hi-hat. A hat on a snare must be this sure, or follow one that was clear.
_SURE_HAT, _HAT_MEMORY_FRAMES = 0.8, 200
_SNARE, _HAT = FAMILIES.index("snare"), FAMILIES.index("hat")
_QUIETEST_LIVE_LEVEL = 0.05  # about that of a kit at -55 dBFS


def _activations(bands: Array) -> Array:
    (families,) = models.load("drums")(bands)
    families[..., [HIT, VARIANT]] = sigmoid(families[..., [HIT, VARIANT]])
    return families


class HitDecoder:
    """Takes the network's frames as they arrive."""

    def __init__(self, sensitivity: float) -> None:
        self._thresholds = np.array([threshold_at(sensitivity, _THRESHOLDS[name]) for name in FAMILIES])
        self._past = np.zeros((2 * _PEAK_REACH, len(FAMILIES), 3), np.float32)
        self._first = -2 * _PEAK_REACH - _LEAD_FRAMES  # the number of the first frame in `_past`
        self._key_ups: dict[int, float] = {}
        self._last_clear_hat = -np.inf

    def process(self, frames: Array) -> list[NoteEvent]:
        """The events up to `_PEAK_REACH` frames before the last."""
        frames, first = np.concatenate([self._past, frames]), self._first
        self._past = frames[-2 * _PEAK_REACH :]
        self._first += len(frames) - len(self._past)
        around = np.lib.stride_tricks.sliding_window_view(frames[..., HIT], 2 * _PEAK_REACH + 1, axis=0)
        is_hit = (around.argmax(axis=2) == _PEAK_REACH) & (around[..., _PEAK_REACH] > self._thresholds)
        events = []
        for index, family in np.argwhere(is_hit) + [_PEAK_REACH, 0]:
            if family == _HAT and not self._believes_hat(first + index, around[index - _PEAK_REACH]):
                continue
            place = between_frames(frames[index - 1 : index + 2, family, HIT], np.array([1]))[0] - 1
            time, keys = max(float(first + index + place) / FPS, 0.0), _KEYS[FAMILIES[family]]
            key = keys[min(int(frames[index, family, VARIANT] * len(keys)), len(keys) - 1)]
            velocity = int(np.clip(round(frames[index, family, VELOCITY] * 127), 1, 127))
            events += self._releases((first + index - 1) / FPS)
            if key in self._key_ups:
                events.append(NoteEvent("off", min(self._key_ups[key], time), key, 0, drum=True))
            self._key_ups[key] = time + _HIT_FRAMES / FPS
            events.append(NoteEvent("on", time, key, velocity, drum=True))
        return events + self._releases((self._first + _PEAK_REACH - 1) / FPS)

    def finish(self) -> list[NoteEvent]:
        """The events of the last frames, and the ends of their hits."""
        return self.process(np.zeros_like(self._past)) + self._releases(np.inf)

    def _believes_hat(self, frame: int, around: Array) -> bool:
        if around[_HAT].max() > _SURE_HAT or around[_SNARE].max() <= self._thresholds[_SNARE]:
            self._last_clear_hat = frame
        return frame - self._last_clear_hat <= _HAT_MEMORY_FRAMES

    def _releases(self, until: float) -> list[NoteEvent]:
        due = sorted((time, key) for key, time in self._key_ups.items() if time <= until)
        return [NoteEvent("off", self._key_ups.pop(key), key, 0, drum=True) for _, key in due]


class DrumListener:
    """With the `level` of a whole recording it works in long steps; without, live."""

    sample_rate = features.SAMPLE_RATE
    delay = (features.REACH_AHEAD + _LIVE_STEP + _PEAK_REACH + 2) / FPS + features.WINDOW / 2 / sample_rate

    def __init__(self, sensitivity: float, level: float | None = None) -> None:
        self._spectrogram, self._decoder = features.spectrogram(), HitDecoder(sensitivity)
        self._level, self._running = level, RunningLevel(FPS, features.reference(_QUIETEST_LIVE_LEVEL))
        reach, step = (features.REACH_BACK, features.REACH_AHEAD), _WHOLE_STEP if level else _LIVE_STEP
        self._runner = Runner(_activations, reach, step, (features.BANDS,))
        self.process(np.zeros(_LEAD_FRAMES * self.sample_rate // FPS, np.float32))

    def process(self, block: Samples) -> list[NoteEvent]:
        return self._events(self._spectrogram.process(block))

    def finish(self) -> list[NoteEvent]:
        events = self._events(self._spectrogram.finish())
        if len(last := self._runner.finish()):
            events += self._decoder.process(last)
        return events + self._decoder.finish()

    def _events(self, bands: Array) -> list[NoteEvent]:
        if self._level:
            bands = compress(bands, features.reference(self._level))
        else:
            bands = self._running.compress(bands, features.reference(1.0) * bands.mean(axis=1, dtype=float))
        return [event for frames in self._runner.process(bands) for event in self._decoder.process(frames)]


def find_hits(audio: Audio, sensitivity: float) -> list[Note]:
    """Every hit of a recording, on General MIDI's keys."""

    def survey(blocks: Iterator[Samples]) -> Array:
        spectrogram = features.spectrogram()
        return np.concatenate([spectrogram.process(block).mean(axis=1) for block in blocks])

    def consume(blocks: Iterator[Samples]) -> list[NoteEvent]:
        listener = DrumListener(sensitivity, level)
        return [event for block in blocks for event in listener.process(block)] + listener.finish()

    loudness = listen(audio, features.SAMPLE_RATE, survey)
    level = mean_level([loudness])
    if level <= _SILENCE:
        return []
    hits = paired(listen(audio, features.SAMPLE_RATE, consume))
    return hits if any(_is_struck(hit, loudness / level) for hit in hits) else []


def _is_struck(hit: Note, loudness: Array) -> bool:
    """Whether the level jumps at the hit. In breath or noise it never does, and then no hit is believed."""
    frame = min(round(hit.start * FPS), len(loudness) - 1)
    peak = loudness[frame : frame + _JUMP_FRAMES].max()
    # Any sound jumps at the start of the file, but only a hit dies away after it.
    around = (
        loudness[frame - _JUMP_FRAMES]
        if frame >= _JUMP_FRAMES
        else loudness[frame:][:FPS][1:].min(initial=peak)
    )
    return bool(peak - around > _JUMP)
