"""What the beat networks learn from: stretched, shifted and coloured crops of examples, with their targets.

Pairs of numbers are the ends of an even choice, unless they are called a mean and a spread.
"""

import numpy as np
from numpy.random import Generator

from dawsync.dsp.filters import mel_corners, pitch_corners
from dawsync.features import spectra
from dawsync.features.spectra import FPS, MEL_BANDS, PITCH_BANDS, PLACES, SLOW, TEMPO_BINS_BPM
from dawsync.support.arrays import Array
from dawsync.training import augment
from dawsync.training.examples import Example, bar_lengths

FRAMES = 768
_HZ = np.concatenate(
    [mel_corners(20, 10500, MEL_BANDS)[1:-1], pitch_corners(spectra.LOW_PITCH, PITCH_BANDS)[1:-1]]
)

# The mean and the spread of the log of the speed. Model labels hold no very fast or slow music, so
# only wide stretching shows that there is any.
_GENTLE_SPEED, _RENDERED_SPEED, _REAL_SPEED = (0.0, 0.1), (-0.04, 0.1), (0.02, 0.23)
_SPEED_LIMITS = 0.65, 1.55
_OVERHANG_FRAMES = 20  # a crop may start before the take, or end after it
_RENDERED_SHIFT_OCTAVES, _REAL_SHIFT_OCTAVES = 0.1, 0.2  # spreads
_MOST_SEMITONES = 3
_LOG_LEVEL = 0.05, 0.35  # the mean and the spread of the error in the level that is measured
_PACKED_LEVEL = 40  # of every example, as `spectra.compress` leaves it

_MUDDIED_SHARE, _MASKED_SHARE, _GAP_SHARE = 0.5, 0.35, 0.3  # of the crops
_MASKED_BANDS, _MASKED_GAIN, _GAP_STEPS = (4, 24), (0, 0.6), (3, 20)
_INTRUDER_START_FRAMES, _INTRUDER_LOG_SPEED = (0, 100), (-0.1, 0.1)  # the latter a mean and a spread
_INTRUDER_LOG_HZ, _INTRUDER_OCTAVES, _INTRUDER_DB = (5.3, 8.3), (0.7, 2.5), (-16, -2)
_ROOM_MEMORY, _ROOM_LEVEL, _INTRUDER_MEMORY = (0.5, 0.93), (0, 1.5), 0.6

# Past about 180 BPM, most listeners tap straight music at half the written tempo. Real music is
# labelled as it is tapped, and keeps that level for longer.
_HALVED_FROM_BPM, _REAL_EXTRA_BPM = (170, 205), 40
_FAST_STYLES = ("swing", "stride", "shuffle", "jazz waltz", "country")
_BEAT_FRAMES, _DOWNBEAT_FRAMES, _ONSET_FRAMES = 1.2, 1.4, 0.8  # the widths of the targets
_SOLO_ONSET_WEIGHT, _BAND_ONSET_WEIGHT = 3, 0.35  # a solo's soft onsets are the hard ones
_NEAR_A_BEAT = 0.6  # of a beat; any further from one, a step has no tempo to learn
_TEMPO_BINS_AN_OCTAVE, _TEMPO_WIDTH_BINS = 16, 0.8


def sample(rng: Generator, example: Example, other: Example | None = None) -> dict[str, Array]:
    """One crop with its targets. With `other`, the changes are stronger, and that example may intrude."""
    is_real, is_strong = example["style"] == "real", other is not None
    log_speed = (_REAL_SPEED if is_real else _RENDERED_SPEED) if is_strong else _GENTLE_SPEED
    speed = float(np.exp(rng.normal(*log_speed)).clip(*_SPEED_LIMITS))
    latest = max(len(example["mel"]) - FRAMES * speed, 0)
    first = rng.uniform(-_OVERHANG_FRAMES, latest + _OVERHANG_FRAMES)
    mel, pitch = _shifted(rng, example, first + speed * np.arange(FRAMES), is_real)
    has_beats = len(example["beats"]) > 0
    if other is not None and example["style"] != "solo" and has_beats and rng.random() < _MUDDIED_SHARE:
        mel, pitch = _muddied(rng, mel, pitch, other)
        example = example | {"onsets": None}
    mel, pitch = _coloured(rng, mel, pitch)
    audible = _hide_parts(rng, mel, pitch, has_beats)

    def moved(times: Array) -> Array:
        return (times - first / FPS) / speed

    beats, positions = moved(example["beats"]), example["positions"]
    if is_strong and example["style"] not in _FAST_STYLES:
        beats, positions = _as_tapped(rng, beats, positions, is_real)
    onsets = None if example["onsets"] is None else moved(example["onsets"])
    return {"mel": mel, "pitch": pitch} | _targets(example, beats, positions, onsets, audible)


def _shifted(rng: Generator, example: Example, rows: Array, is_real: bool) -> tuple[Array, Array]:
    scale = 2 ** rng.normal(0, _REAL_SHIFT_OCTAVES if is_real else _RENDERED_SHIFT_OCTAVES)
    bands = np.interp(_HZ[:MEL_BANDS] * scale, _HZ[:MEL_BANDS], np.arange(MEL_BANDS))
    semitones = np.arange(PITCH_BANDS) + rng.integers(-_MOST_SEMITONES, _MOST_SEMITONES + 1)
    mel = augment.resample(example["mel"], rows, bands)
    return mel, augment.resample(example["pitch"], rows[::SLOW] / SLOW, semitones)


def _muddied(rng: Generator, mel: Array, pitch: Array, other: Example) -> tuple[Array, Array]:
    """Softer attacks, and a band of other music that keeps no time with this: renders are too clean."""
    rows = rng.uniform(*_INTRUDER_START_FRAMES) + np.exp(rng.normal(*_INTRUDER_LOG_SPEED)) * np.arange(FRAMES)
    octaves_away = np.log2(_HZ / np.exp(rng.uniform(*_INTRUDER_LOG_HZ)))
    gains = np.exp(-0.5 * (octaves_away / rng.uniform(*_INTRUDER_OCTAVES)) ** 2)
    gains = (gains * 10 ** (rng.uniform(*_INTRUDER_DB) / 20)).astype(np.float32)
    intruder = augment.resample(other["mel"], rows, np.arange(MEL_BANDS)) * gains[:MEL_BANDS]
    notes = augment.resample(other["pitch"], rows[::SLOW] / SLOW, np.arange(PITCH_BANDS)) * gains[MEL_BANDS:]
    room = augment.smeared(mel**2, rng.uniform(*_ROOM_MEMORY)) * np.float32(rng.uniform(*_ROOM_LEVEL))
    mel = np.sqrt(mel**2 + room)
    return np.sqrt(mel**2 + augment.smeared(intruder**2, _INTRUDER_MEMORY)), np.sqrt(pitch**2 + notes**2 / 2)


def _coloured(rng: Generator, mel: Array, pitch: Array) -> tuple[Array, Array]:
    """Through another microphone, and compressed as the network hears it."""
    gains, before = augment.colouring(rng, _HZ), spectra.level(mel)
    mel, pitch = mel * gains[:MEL_BANDS], pitch * gains[MEL_BANDS:]
    level = _PACKED_LEVEL * (spectra.level(mel) + 1e-6) / (before + 1e-6) * np.exp(rng.normal(*_LOG_LEVEL))
    return spectra.compress(mel, level), spectra.compress(pitch, level)


def _hide_parts(rng: Generator, mel: Array, pitch: Array, has_beats: bool) -> Array:
    """Dim some bands, and blur a moment whose beats must be inferred. Returns which frames are left."""
    audible = np.ones(FRAMES, np.float32)
    if rng.random() < _MASKED_SHARE:
        low = rng.integers(MEL_BANDS - _MASKED_BANDS[0])
        mel[:, low : low + rng.integers(*_MASKED_BANDS)] *= rng.uniform(*_MASKED_GAIN)
    if has_beats and rng.random() < _GAP_SHARE:
        start = SLOW * rng.integers(FRAMES // SLOW)
        gap = slice(start, start + SLOW * rng.integers(*_GAP_STEPS))
        mel[gap], audible[gap] = mel[gap].mean(axis=0), 0
        pitch[gap.start // SLOW : gap.stop // SLOW] = pitch[gap.start // SLOW]
    return audible


def _as_tapped(rng: Generator, beats: Array, positions: Array, is_real: bool) -> tuple[Array, Array]:
    """Very fast music in two or four is counted at half its tempo, and its bar lines are then unknown."""
    if len(beats) <= 8 or positions.max() not in (2, 4):
        return beats, positions
    fastest = rng.uniform(*_HALVED_FROM_BPM) + (_REAL_EXTRA_BPM if is_real else 0)
    if 60 / np.median(np.diff(beats)) <= fastest:
        return beats, positions
    kept = positions % 2 == 1
    return beats[kept], np.zeros_like(positions[kept])


def _targets(
    example: Example, beats: Array, positions: Array, onsets: Array | None, audible: Array
) -> dict[str, Array]:
    events = [
        augment.bumps(beats, FRAMES, FPS, _BEAT_FRAMES),
        augment.bumps(beats[positions == 1], FRAMES, FPS, _DOWNBEAT_FRAMES),
        augment.bumps(np.zeros(0) if onsets is None else onsets, FRAMES, FPS, _ONSET_FRAMES),
    ]
    has_bars = example["has_grid"] and (not len(beats) or positions.max() > 0)
    onset_weight = _SOLO_ONSET_WEIGHT if example["style"] == "solo" else _BAND_ONSET_WEIGHT
    weights = [
        np.full(FRAMES, example["has_grid"]),
        np.full(FRAMES, has_bars),
        audible * (0 if onsets is None else onset_weight),
    ]
    known_beats = beats if example["has_grid"] else beats[:0]
    tempo, place = _slow_targets(known_beats, positions, example["compound"])
    return {
        "events": np.stack(events, 1),
        "weights": np.stack(weights, 1).astype(np.float32),
        "tempo": tempo,
        "place": place,
        "phase": _phase(known_beats),
    }


def _phase(beats: Array) -> Array:
    """How far each frame is through its beat, from 0 to 1; -1 outside the beats."""
    if len(beats) < 2:
        return np.full(FRAMES, -1, np.float32)
    count = np.interp(np.arange(FRAMES) / FPS, beats, np.arange(len(beats)), left=-1, right=-1)
    return np.where(count < 0, -1, count % 1).astype(np.float32)


def _slow_targets(beats: Array, positions: Array, compound: bool) -> tuple[Array, Array]:
    """The tempo and the place in the bar of the nearest beat; all zeros where there is none."""
    steps = FRAMES // SLOW
    tempo, place = (
        np.zeros((steps, len(TEMPO_BINS_BPM)), np.float32),
        np.zeros((steps, len(PLACES)), np.float32),
    )
    if len(beats) < 4:
        return tempo, place
    index, distance = augment.nearest(beats, np.arange(steps) * SLOW / FPS)
    period = np.gradient(beats)[index]
    near = distance < _NEAR_A_BEAT * period
    bump = np.exp(
        -0.5
        * (np.log2(60 / period[:, None] / TEMPO_BINS_BPM) * _TEMPO_BINS_AN_OCTAVE / _TEMPO_WIDTH_BINS) ** 2
    )
    tempo[near] = (bump / (bump.sum(1, keepdims=True) + 1e-6))[near]
    meters = ["6/8" if compound and n == 2 else f"{n}/4" for n in bar_lengths(positions)]
    classes = np.array([PLACES.index(p) if p in PLACES else -1 for p in zip(meters, positions, strict=True)])
    known = near & (classes[index] >= 0)
    place[known, classes[index][known]] = 1
    return tempo, place
