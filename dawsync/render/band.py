"""A small synthetic band, for the demo and for tests: drums, bass and keys on given beats.

The numbers in the sounds are recipes: decays are in nepers a second, and gains are linear.
"""

import functools

import numpy as np

from dawsync.support.arrays import Array, Samples, Seconds

_CHORDS = ((45, 57, 60, 64), (41, 57, 60, 65), (48, 55, 60, 64), (40, 56, 59, 64))  # Am F C E
_BREATHING = 0.15  # of the drift
_DRUM_SECONDS = 0.3
_FADE_SECONDS = 0.02
_PEAK = 0.8
# Each part's gain on a downbeat (for the hats, on any beat), and elsewhere.
_DRUM_GAINS, _HAT_GAINS, _BASS_GAINS, _KEYS_GAINS = (1, 0.75), (1, 0.7), (0.35, 0.2), (0.13, 0.05)


def drifting_beats(seconds: float, bpm: float, drift: float, start: float = 0.0) -> Seconds:
    """Beats whose tempo rises by the share `drift` in all, breathing as it goes."""
    beats = [start]
    while beats[-1] < seconds:
        time = beats[-1]
        beats.append(time + 60 / bpm / (1 + drift * (time / seconds + _BREATHING * np.sin(time / 4))))
    return np.array(beats[:-1])


@functools.cache
def drum(name: str, rate: int) -> Samples:
    """A "kick", "snare" or "hat" whose attack is its first sample."""
    time = np.arange(int(_DRUM_SECONDS * rate)) / rate
    noise = np.random.default_rng(len(name)).normal(size=len(time))
    if name == "kick":
        sound = np.sin(2 * np.pi * (50 * time + 2.5 * (1 - np.exp(-35 * time)))) * np.exp(-16 * time)
        sound += 0.2 * noise * np.exp(-300 * time)
    elif name == "snare":
        sound = 0.3 * noise * np.exp(-26 * time) + 0.4 * np.sin(2 * np.pi * 190 * time) * np.exp(-30 * time)
    else:
        sound = 0.07 * np.diff(noise, prepend=0) * np.exp(-70 * time)
    return np.asarray(sound * np.linspace(5, 0, len(time)).clip(0, 1), np.float32)


@functools.lru_cache(256)
def _pluck(pitch: int, rate: int) -> Samples:
    time, hz = np.arange(2 * rate, dtype=np.float32) / rate, 440 * 2 ** ((pitch - 69) / 12)
    partials = (
        np.sin(2 * np.pi * k * hz * time) * np.exp(-(1 + k) * time) / k
        for k in range(1, 9)
        if 2 * k * hz < rate
    )
    return np.asarray(sum(partials), np.float32)


def play(
    beats: Seconds,
    positions: Array,
    rate: int = 44100,
    *,
    division: int | Array = 2,
    drums: bool | Array = True,
    looseness: float = 0.0,
    tail: float = 1.0,
) -> Samples:
    """Mono audio. Each bar has a new chord; `division` and `drums` may differ from beat to beat.

    `looseness` is the spread of the players' timing, in seconds.
    """
    rng, out = np.random.default_rng(0), np.zeros(round((beats[-1] + tail) * rate), np.float32)

    def add(sound: Samples, time: float, gain: float, seconds: float = 2.0) -> None:
        start = max(round((time + rng.normal(0, looseness)) * rate), 0)
        sound = sound[: min(int(seconds * rate), max(len(out) - start, 0))]
        fade = np.minimum(np.arange(len(sound), 0, -1, dtype=np.float32) / (_FADE_SECONDS * rate), 1)
        out[start : start + len(sound)] += gain * sound * fade

    periods, bars = np.diff(beats, append=2 * beats[-1] - beats[-2]), np.cumsum(positions == 1)
    divisions, drummed = (np.broadcast_to(option, len(beats)) for option in (division, drums))
    for i, (time, period, position) in enumerate(zip(beats, periods, positions, strict=True)):
        bass, *chord = _CHORDS[(bars[i] - 1) % 4]
        first, waltz = position == 1, positions[bars == bars[i]].max() == 3
        if drummed[i]:
            kick = first or (position % 2 and not waltz)
            add(drum("kick" if kick else "snare", rate), time, _DRUM_GAINS[not first])
            for step in range(divisions[i] if i + 1 < len(beats) else 1):
                add(drum("hat", rate), time + step * period / divisions[i], _HAT_GAINS[step > 0])
        add(_pluck(bass - 12 + 7 * (position == 3), rate), time, _BASS_GAINS[not first], period)
        for pitch in chord:
            add(_pluck(pitch, rate), time, _KEYS_GAINS[not first], 2 * period if first else period)
    return np.asarray(out * np.float32(_PEAK / np.abs(out).max()))
