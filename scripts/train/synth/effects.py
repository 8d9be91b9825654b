"""What amplifiers, rooms, microphones and mastering do to a sound."""

import numpy as np
import scipy.fft
from numpy.random import Generator
from scipy.signal import butter, oaconvolve, sosfilt

from dawsync.support.arrays import Array
from dawsync.support.jit import kernel

from .song import RATE


def at_level(audio: Array, decibels: float = 0) -> Array:
    """Scale so that the sounding parts have this RMS."""
    power = np.mean(audio[: len(audio) // 1024 * 1024].reshape(-1, 1024) ** 2, axis=1)
    rms = np.sqrt(power[power >= 0.02 * power.mean()].mean())
    return np.asarray(audio * np.float32(10 ** (decibels / 20) / (rms + 1e-9)))


def band_limit(audio: Array, low_hz: float, high_hz: float, order: int = 2, rate: int = RATE) -> Array:
    sections = butter(order, [low_hz, high_hz], "bandpass", fs=rate, output="sos")
    # The offset keeps the filter's state off denormal numbers, which are slow.
    return np.asarray(sosfilt(sections, audio + 1e-10 * (np.arange(len(audio)) & 2)), np.float32)


def room(
    rng: Generator,
    audio: Array,
    colour_db: float,
    wet_db: float | None,
    longest: float = 2.2,
    rate: int = RATE,
) -> Array:
    """A random equaliser and, unless `wet_db` is None, early reflections and a noise tail."""
    seconds = np.exp(rng.uniform(np.log(0.2), np.log(longest)))
    response = np.zeros(1024 if wet_db is None else int(seconds * rate) + 1024, np.float32)
    if wet_db is not None:
        time = np.arange(len(response)) / rate
        noise = rng.standard_normal(len(time), np.float32)
        dark = band_limit(noise, rng.uniform(40, 250), rng.uniform(1500, 5000), 1, rate)
        response += (dark + 0.5 * noise * np.exp(-8 * time / seconds)) * np.exp(-6.9 * time / seconds)
        response[: int(rng.uniform(0.003, 0.03) * rate)] = 0
        response[rng.integers(30, 1000, 8)] += rng.normal(0, 0.12, 8) * np.linalg.norm(response)
        response *= 10 ** (wet_db / 20) / np.linalg.norm(response)
    response[0] = 1
    return np.asarray(oaconvolve(audio, oaconvolve(response, _equaliser(rng, colour_db, rate)))[: len(audio)])


def _equaliser(rng: Generator, spread_db: float, rate: int) -> Array:
    """A minimum-phase filter, so that attacks stay where they are."""
    octaves = np.log2(np.maximum(scipy.fft.rfftfreq(1024, 1 / rate), 20) / 40)
    gains = rng.normal(0, spread_db, 9) + rng.normal(0, spread_db / 4) * np.arange(-4, 5)
    cepstrum = scipy.fft.irfft(np.interp(octaves, np.arange(9), gains) / 8.686)
    cepstrum[1:512] *= 2
    cepstrum[513:] = 0
    return np.asarray(scipy.fft.irfft(np.exp(scipy.fft.rfft(cepstrum))), np.float32)


def overdrive(rng: Generator, audio: Array) -> Array:
    driven = np.tanh(at_level(audio, rng.uniform(0, 24)))
    return band_limit(driven, rng.uniform(60, 140), rng.uniform(3000, 6000))


def echo(audio: Array, seconds: float, gain: float) -> Array:
    out, delay = audio.copy(), int(seconds * RATE)
    for repeat in (1, 2, 3):
        out[repeat * delay :] += audio[: max(len(audio) - repeat * delay, 0)] * gain**repeat
    return out


def chorus(rng: Generator, audio: Array) -> Array:
    index = np.arange(len(audio))
    delay = 200 + rng.uniform(20, 70) * np.sin(
        index.astype(np.float32) * np.float32(rng.uniform(1, 8) / RATE)
    )
    return np.asarray(audio + 0.7 * audio[(index - delay.astype(int)).clip(0)])


def duck(rng: Generator, audio: Array, times: Array) -> Array:
    """Side-chain pumping."""
    count = int(rng.uniform(0.12, 0.35) * RATE)
    dip = 1 - rng.uniform(0.5, 0.95) * np.minimum(np.arange(count) / 60, np.linspace(1, 0, count))
    out = audio.copy()
    for start in (times[times >= 0] * RATE).astype(int):
        out[start : start + count] *= dip[: len(out[start : start + count])]
    return out


def compress(rng: Generator, audio: Array, rate: int = RATE) -> Array:
    attack, release = np.exp(-1 / rate / np.array([rng.uniform(0.001, 0.02), rng.uniform(0.04, 0.3)]))
    return _compress(at_level(audio), attack, release, rng.uniform(0.2, 1.2), rng.uniform(0.4, 0.9))


@kernel
def _compress(audio: Array, attack: float, release: float, threshold: float, slope: float) -> Array:
    out, envelope, gain, wanted = np.empty_like(audio), threshold, 1.0, 1.0
    for i in range(len(audio)):
        size = abs(audio[i]) + 1e-9
        envelope = size + (envelope - size) * (attack if size > envelope else release)
        if i % 16 == 0:
            wanted = min(1.0, threshold / envelope) ** slope
        gain += 0.1 * (wanted - gain)
        out[i] = audio[i] * gain
    return out


def hiss(rng: Generator, audio: Array, decibels: float) -> Array:
    noise = band_limit(rng.standard_normal(len(audio), np.float32), 20, np.exp(rng.uniform(4.5, 9.2)), 1)
    return at_level(audio) + at_level(noise, decibels)
