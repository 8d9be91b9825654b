"""Loudness by ITU-R BS.1770, and how the level of three broad bands moves."""

from dataclasses import dataclass

import numpy as np

from dawsync.audio.metadata import read_metadata
from dawsync.audio.source import Audio
from dawsync.support.arrays import Array, Samples
from dawsync.support.jit import kernel

STEP = 0.1  # seconds
_BAND_EDGES_HZ = (150, 4000)  # between bass, middle and treble

# The standard's figures. It gives its two filters for 48 kHz; these designs give them for any rate.
_SHELF_HZ, _SHELF_Q, _SHELF_DB, _SHELF_SLOPE = 1681.9745, 0.70717524, 3.9998439, 0.49966677
_HIGH_PASS_HZ, _HIGH_PASS_Q = 38.135471, 0.50032704
_STEPS_A_WINDOW = 4
_CALIBRATION_DB = -0.691
_SILENCE_LUFS = -70  # quieter windows do not count,
_PAUSE = 0.1  # nor do those under this share of the mean power
_SURROUND_WEIGHT = 1.41

_HIGHEST_CORNER = 0.45  # of the rate, for files whose rate is too low for the shelf
_USUAL_SPEAKERS = {
    3: "FL FR FC",
    4: "FL FR BL BR",
    5: "FL FR FC BL BR",
    6: "FL FR FC LFE BL BR",
    7: "FL FR FC LFE BC SL SR",
    8: "FL FR FC LFE BL BR SL SR",
}


@dataclass(frozen=True)
class Levels:
    """`lufs` is None for silence. `bands` has the power of bass, middle and treble, a row for each step."""

    lufs: float | None
    bands: Array


def channel_speakers(audio: Audio) -> list[str]:
    """FFmpeg's name for each channel's speaker: as the file states them, or else in WAV's usual order."""
    stated = read_metadata(audio).speakers if audio.channels > 2 else ()
    if len(stated) == audio.channels:
        return list(stated)
    if audio.channels in _USUAL_SPEAKERS:
        return _USUAL_SPEAKERS[audio.channels].split()
    return ["FR" if channel % 2 else "FL" for channel in range(audio.channels)]


def measure(audio: Audio) -> Levels:
    """Read the recording through once.

    >>> from dawsync.audio.source import open_audio
    >>> full_scale_tone = np.sin(2 * np.pi * 997 * np.arange(48000) / 48000)
    >>> measure(open_audio(full_scale_tone, 48000)).lufs
    -3.01
    """
    rate, weights = audio.sample_rate, np.array([_weight(speaker) for speaker in channel_speakers(audio)])
    filters, poles = _k_weighting(rate), 1 - np.exp(-2 * np.pi * np.array(_BAND_EDGES_HZ) / rate)
    state, step = np.zeros((audio.channels, 7)), round(STEP * rate)
    finished, unfinished, done = [np.zeros((0, 4))], np.zeros(4), 0
    for block in audio.blocks():
        sums = np.zeros(((done % step + len(block)) // step + 1, 4))
        _add_energies(sums, np.ascontiguousarray(block), state, filters, poles, weights, done % step, step)
        sums[0] += unfinished
        finished.append(sums[:-1])
        unfinished = sums[-1]
        done += len(block)
    powers = np.concatenate(finished) / step
    return Levels(_gated_lufs(powers[:, 0]), powers[:, 1:])


def _weight(speaker: str) -> float:
    if speaker.startswith("LFE"):
        return 0.0
    return _SURROUND_WEIGHT if speaker in ("BL", "BR", "BC", "SL", "SR") else 1.0


def _gated_lufs(powers: Array) -> float | None:
    if len(powers) < _STEPS_A_WINDOW:
        return None
    windows = np.convolve(powers, np.ones(_STEPS_A_WINDOW) / _STEPS_A_WINDOW, "valid")
    sounding = windows[windows > 10 ** ((_SILENCE_LUFS - _CALIBRATION_DB) / 10)]
    if not len(sounding):
        return None
    playing = sounding[sounding > _PAUSE * sounding.mean()]
    return round(float(_CALIBRATION_DB + 10 * np.log10(playing.mean())), 2)


def _k_weighting(rate: int) -> Array:
    """The shelf and the high-pass, as rows of b0, b1, b2, a1, a2."""

    def warped(hz: float) -> float:
        return float(np.tan(np.pi * min(hz / rate, _HIGHEST_CORNER)))

    def denominator(k: float, q: float) -> Array:
        return np.array([1 + k / q + k * k, 2 * (k * k - 1), 1 - k / q + k * k])

    k, high = warped(_SHELF_HZ), 10 ** (_SHELF_DB / 20)
    band = high**_SHELF_SLOPE * k / _SHELF_Q
    a0, *feedback = denominator(k, _SHELF_Q)
    shelf = np.array([high + band + k * k, 2 * (k * k - high), high - band + k * k, *feedback]) / a0
    a0, a1, a2 = denominator(warped(_HIGH_PASS_HZ), _HIGH_PASS_Q)
    return np.array([shelf, [1, -2, 1, a1 / a0, a2 / a0]])


@kernel
def _add_energies(
    sums: Array,
    block: Samples,
    state: Array,
    filters: Array,
    poles: Array,
    weights: Array,
    offset: int,
    step: int,
) -> None:
    """To the row of each step that the block touches: its K-weighted energy, and its bass's, middle's and treble's.

    `offset` samples of the first step came in earlier blocks. `state` carries each channel's filters on.
    """
    b0, b1, b2, a1, a2 = filters[0, 0], filters[0, 1], filters[0, 2], filters[0, 3], filters[0, 4]
    c1, c2 = filters[1, 3], filters[1, 4]
    for channel in range(len(weights)):
        kept = state[channel]
        s1, s2, t1, t2, low, lower, middle = kept[0], kept[1], kept[2], kept[3], kept[4], kept[5], kept[6]
        for row in range(len(sums)):
            loud = bass = mids = highs = 0.0
            for i in range(max(row * step - offset, 0), min((row + 1) * step - offset, len(block))):
                x = block[i, channel] + 1e-15 * (i & 1)  # keeps the filters off denormal numbers
                shelved = b0 * x + s1
                s1 = b1 * x - a1 * shelved + s2
                s2 = b2 * x - a2 * shelved
                weighted = shelved + t1
                t1 = -2 * shelved - c1 * weighted + t2
                t2 = shelved - c2 * weighted
                low += poles[0] * (x - low)
                lower += poles[0] * (low - lower)
                middle += poles[1] * (x - middle)
                loud += weighted * weighted
                bass += lower * lower
                mids += (middle - low) ** 2
                highs += (x - middle) ** 2
            sums[row, 0] += weights[channel] * loud
            sums[row, 1] += bass
            sums[row, 2] += mids
            sums[row, 3] += highs
        kept[0], kept[1], kept[2], kept[3], kept[4], kept[5], kept[6] = s1, s2, t1, t2, low, lower, middle
