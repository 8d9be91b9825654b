"""A line's pitch, level and attacks, frame by frame. Frame `i` is centred on sample `i * HOP`."""

import functools
from typing import Any

import numpy as np
import soxr

from dawsync.dsp.filters import FilterBank, mel_corners
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.notes.lines.styles import Style
from dawsync.notes.streaming import Runner
from dawsync.support.arrays import Array, Samples

SAMPLE_RATE, HOP = 16000, 256  # swift-f0's own
FPS = SAMPLE_RATE / HOP
PITCH, CONFIDENCE, LEVEL_DB, DIP_DB, ATTACK = range(5)
"""The columns of a track."""

_PITCH_REACH = 11  # frames of its own that swift-f0 hears on either side
_DIP_REACH = 6  # frames on either side whose loudest a dip is measured from
_PURE_SHARE, _PURE_CONFIDENCE = 0.99, 0.9  # one partial with this share of the power is so sure a pitch
_PLUCK_RANGE_DB = 12
_RELEASE_DB = 6  # a note is ending where the level falls by this much in 0.1 s
_FLUX_CORNERS = mel_corners(30, 7000, 40)
_FLOOR_REACH = 8  # frames on either side whose loudest band sets the floor of the flux


@functools.cache
def _swift_f0() -> Any:
    import swift_f0

    return swift_f0.SwiftF0(threads=1, spin=False)


def reach(style: Style) -> int:
    """The frames of audio that a frame of the track depends on, on either side."""
    return _PITCH_REACH * style.speed


def measure(audio: Samples, style: Style) -> Array:
    """The track of a whole number of frames of audio."""
    spectrum = Spectrogram(SAMPLE_RATE, style.window, FPS).whole(audio)
    pitch, confidence = _pitch(audio, style)
    tone, is_pure = _pure_tones(spectrum, style)
    helps = is_pure & (confidence < _PURE_CONFIDENCE) & (np.abs(tone - pitch) < 1)
    pitch[helps], confidence[helps] = tone[helps], _PURE_CONFIDENCE
    return np.column_stack([pitch, confidence, *loudness_cues(spectrum, style)]).astype(np.float32)


def _pure_tones(spectrum: Array, style: Style) -> tuple[Array, Array]:
    """The pitch of each frame's strongest partial, and whether there is nothing else.

    swift-f0 is unsure of a sine, such as a sub-bass or a whistle.
    """
    power = np.abs(spectrum) ** 2 + 1e-20
    bins = power.argmax(axis=1).clip(2, power.shape[1] - 3)[:, None] + np.arange(-2, 3)
    lobe = np.take_along_axis(power, bins, axis=1)  # a Hann window spreads a partial over these
    hz = (lobe * bins).sum(axis=1) / lobe.sum(axis=1) * SAMPLE_RATE / style.window
    return _midi(hz), lobe.sum(axis=1) > _PURE_SHARE * power.sum(axis=1)


def _midi(hz: Array) -> Array:
    return 69 + 12 * np.log2(np.maximum(hz, 1) / 440)


def _pitch(audio: Samples, style: Style) -> tuple[Array, Array]:
    sped_up = soxr.resample(audio, SAMPLE_RATE, SAMPLE_RATE // style.speed) if style.speed > 1 else audio
    found = _swift_f0().detect(sped_up, SAMPLE_RATE, fmin=style.lowest_hz * style.speed)
    pitch = _midi(found.pitch_hz / style.speed)
    places = np.arange(len(audio) // HOP) / style.speed
    nearest = (places + 0.5).astype(int).clip(0, len(pitch) - 1)
    return pitch[nearest], np.interp(places, np.arange(len(pitch)), found.confidence)


def loudness_cues(spectrum: Array, style: Style) -> tuple[Array, Array, Array]:
    """The level, how far it lies under the level on both sides, and the attack, which is 1 for a full one."""
    power = np.sum(np.abs(spectrum) ** 2, axis=1) / (3 / 16 * style.window**2)  # 3/8 is a Hann window's power
    level_db = 10 * np.log10(power + 1e-14)
    dip_db = np.minimum(_highest(level_db, _DIP_REACH, 0), _highest(level_db, 0, _DIP_REACH)) - level_db
    bands = FilterBank(_FLUX_CORNERS, SAMPLE_RATE / style.window, spectrum.shape[1])(spectrum)
    floor = style.flux_floor * _highest(bands.max(axis=1), _FLOOR_REACH, _FLOOR_REACH) + 1e-6
    # A band must pass its neighbours' earlier level too, so that vibrato is no attack.
    earlier = _highest(bands.T, 1, 1).T
    growth = (bands[2:] + floor[1:-1, None]) / (earlier[:-2] + floor[1:-1, None])
    flux = np.pad(np.log(growth).clip(0).mean(axis=1), 1)
    is_ending = np.pad(level_db[6:] - level_db[:-6], (2, 4)) < -_RELEASE_DB
    flux[is_ending] = 0  # a sudden end spreads over the bands too
    # Measured from no more than `_PLUCK_RANGE_DB` down, or the steepest rise would lie in the silence ahead.
    heard_db = np.maximum(level_db, _highest(level_db, 0, _DIP_REACH) - _PLUCK_RANGE_DB)
    rise_db = np.pad(heard_db[4:] - heard_db[:-4], 2)
    return level_db, dip_db, np.maximum(flux / style.full_attack, rise_db / style.pluck_db)


def _highest(values: Array, before: int, after: int) -> Array:
    """The highest value in each span along the first axis."""
    padded = np.pad(values, [(before, after), *[(0, 0)] * (values.ndim - 1)], "edge")
    return functools.reduce(np.maximum, (padded[i : i + len(values)] for i in range(before + after + 1)))


class Tracker:
    """Measures a stream, `step` frames at a time."""

    def __init__(self, style: Style, step: int) -> None:
        around = reach(style), reach(style)
        self._runner = Runner(lambda frames: measure(frames.ravel(), style), around, step, (HOP,))
        self._spare = np.zeros(0, np.float32)

    def process(self, block: Samples) -> list[Array]:
        """The pieces of the track that `block` completes."""
        samples = np.concatenate([self._spare, block])
        whole, self._spare = np.split(samples, [len(samples) // HOP * HOP])
        return self._runner.process(whole.reshape(-1, HOP))

    def finish(self) -> Array:
        """The rest of the track."""
        return self._runner.finish()
