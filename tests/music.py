"""Audio and timelines whose truth is known."""

import numpy as np

from dawsync import Analysis
from dawsync.render import band
from dawsync.timeline.grid import Grid
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Recording

RATE = 44100


def steady(bpm, seconds, start=0.5):
    return np.arange(start, seconds, 60 / bpm)


def count(beats, per_bar=4, first=1):
    return (np.arange(len(beats)) + first - 1) % per_bar + 1


def bars(*lengths):
    return np.concatenate([np.arange(1, n + 1) for n in lengths])


def play(beats, positions=None, **options):
    return band.play(beats, count(beats) if positions is None else positions, **options)


def errors(found, truth):
    """For each true time, how late the nearest found one is."""
    found, truth = np.asarray(found), np.asarray(truth)
    return found[np.abs(found[:, None] - truth).argmin(axis=0)] - truth


def assert_same_times(found, truth, within):
    assert len(found) == len(truth)
    assert np.abs(np.asarray(found) - truth).max() <= within


def analysis_of(beats, positions=None, quarters=1.0, path=None, **fields):
    grid = Grid(beats, count(beats) if positions is None else positions, quarters, 1.0)
    return Analysis(Recording(path, beats[-1] + 1, RATE, 1), grid, **fields)


def changing_meters(names, start=1.37, seed=0):
    """Beats, positions and beat lengths of a take whose tempo wanders."""
    meters = [Meter.parse(name) for name in names]
    quarters = np.concatenate([[m.beat_quarters] * m.beats for m in meters])
    seconds = quarters * 0.5 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.01, len(quarters))))
    return start + np.cumsum(seconds) - seconds, bars(*(m.beats for m in meters)), quarters


def drum_loop(bpm, bar_count=1, seed=0, rate=RATE):
    """A loop cut exactly to its bars, and the sample of each hit."""
    rng, step = np.random.default_rng(seed), 15 / bpm * rate
    audio, hits = np.zeros(round(16 * bar_count * step), np.float32), []
    for index in range(16 * bar_count):
        names = ["kick"] * (index % 8 == 0 or (index % 4 > 1 and rng.random() < 0.2))
        names += ["snare"] * (index % 8 == 4) + ["hat"] * (index % 2 == 0)
        hits += [round(index * step)] * bool(names)
        for name in names:
            sound = band.drum(name, rate)[: len(audio) - hits[-1]]
            audio[hits[-1] :][: len(sound)] += sound * rng.uniform(0.4, 0.6)
    return audio, np.array(hits)


def piano(notes, rate=RATE, cents=0):
    """Struck strings with a hammer's thump, for rows of start, end, pitch and velocity."""
    rng, audio = np.random.default_rng(0), np.zeros(round((max(n[1] for n in notes) + 0.5) * rate))
    for start, end, pitch, velocity in notes:
        time, hz = (
            np.arange(round((end - start + 0.2) * rate)) / rate,
            440 * 2 ** ((pitch - 69 + cents / 100) / 12),
        )
        tone = 0.1 * np.convolve(rng.normal(size=len(time)), np.ones(20) / 5, "same") * np.exp(-60 * time)
        for k in range(1, min(12, int(8000 / hz))):
            partial = np.sin(2 * np.pi * k * hz * (1 + 1e-4 * k * k) * time)
            tone += partial * np.exp(-(0.8 + 0.4 * k) * time) / k ** (2.4 - velocity / 90)
        tone *= np.exp(-25 * (time - end + start).clip(0)) * (velocity / 127) ** 2
        audio[round(start * rate) :][: len(tone)] += tone
    return (0.7 * audio / np.abs(audio).max()).astype(np.float32)


def gliding_beats(count=96):
    """From 90 to 130 BPM."""
    return 0.4 + np.append(0, np.cumsum(60 / np.linspace(90, 130, count - 1)))


def clicks(times, seconds):
    audio = np.zeros(round(seconds * RATE), np.float32)
    audio[np.round(np.asarray(times) * RATE).astype(int)] = 0.8
    return audio


def peaks(audio, above=0.02):
    """The time at which each burst of sound starts."""
    loud = np.flatnonzero(np.abs(audio) > above) / RATE
    return loud[np.diff(loud, prepend=-1) > 0.03]
