"""Metronomes and count-ins, through the whole analyser."""

import numpy as np
import pytest

from dawsync import LiveAnalyzer
from dawsync.render import band
from tests.music import RATE, assert_same_times, count, play

TIME = np.arange(RATE // 10) / RATE
SOUNDS = {
    "ping": lambda accent: np.sin(2 * np.pi * (1500 if accent else 1000) * TIME) * np.exp(-120 * TIME),
    "beep": lambda accent: np.sin(2 * np.pi * (880 if accent else 440) * TIME),
    "stick": lambda accent: np.random.default_rng(0).normal(0, 0.3, len(TIME)) * np.exp(-90 * TIME),
}


def metronome(times, sound, bar_beats=None):
    """In a room that hisses 50 dB down."""
    audio = np.random.default_rng(1).normal(0, 0.003, round((times[-1] + 0.15) * RATE))
    for index, time in enumerate(times):
        accent = bool(bar_beats) and index % bar_beats == 0
        audio[round(time * RATE) :][: len(TIME)] += SOUNDS[sound](accent) * (0.8 if accent else 0.5)
    return audio


def beats_in(audio):
    return [event for event in LiveAnalyzer(RATE).process(audio) if event.kind == "beat"]


@pytest.mark.parametrize(
    ("bpm", "sound", "bar_beats"),
    [
        (50, "ping", 4),
        (64, "stick", None),
        (76, "beep", 3),
        (140, "stick", 5),
        (190, "ping", 2),
        (200, "beep", 4),
    ],
)
def test_every_click_from_the_fourth_is_a_beat_and_accents_give_the_bars(bpm, sound, bar_beats):
    times = 1 + np.arange(12) * 60 / bpm
    beats = beats_in(metronome(times, sound, bar_beats))
    assert_same_times([beat.time for beat in beats if beat.time > times[2] + 0.1], times[3:], 0.02)
    assert [beat.position for beat in beats[-5:]] == list(count(times, bar_beats or 4)[-5:])


def test_a_metronome_that_is_turned_to_another_tempo():
    times = 0.3 + np.cumsum([0] + [0.5] * 6 + [0.9] * 6)
    assert_same_times([beat.time for beat in beats_in(metronome(times, "ping"))][-3:], times[-3:], 0.015)


@pytest.mark.parametrize("bpm", [50, 72, 200])
def test_a_count_in_gives_the_bands_first_downbeat_and_its_level(bpm):
    times = 0.5 + np.arange(16) * 60 / bpm
    audio, sticks = play(times[4:], tail=0.1), metronome(times[:4], "stick")
    audio[: len(sticks)] += sticks
    beats = [beat for beat in beats_in(audio) if times[4] - 0.1 < beat.time < times[-1] + 0.1]
    assert_same_times([beat.time for beat in beats], times[4:], 0.025)
    assert [beat.position for beat in beats] == list(count(times[4:]))


def test_a_dry_drum_beat_in_eighths_is_no_metronome():
    audio = np.zeros(10 * RATE)
    for index, time in enumerate(np.arange(0.3, 9.5, 1 / 3)):
        for name in ("hat", *{0: ["kick"], 2: ["snare"]}.get(index % 4, [])):
            hit = band.drum(name, RATE)[: RATE // 10]
            audio[round(time * RATE) :][: len(hit)] += 0.5 * hit * np.linspace(1, 0, len(hit))
    assert beats_in(audio)[-1].bpm == pytest.approx(90, abs=2)
