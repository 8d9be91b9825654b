import tracemalloc

import numpy as np
import pytest

from dawsync import LiveAnalyzer
from tests.music import RATE, errors, play, steady


def follow(audio, size=512):
    live = LiveAnalyzer(RATE)
    return [
        event for start in range(0, len(audio), size) for event in live.process(audio[start : start + size])
    ]


def test_beats_bars_tempo_and_onsets(take):
    events = follow(take.audio)
    beats = [e for e in events if e.kind == "beat" and 6 < e.time < take.beats[-1] + 0.1]
    truth = take.beats[take.beats > 6.05]
    assert np.abs(errors([e.time for e in beats], truth)).max() < 0.012
    assert [e.position for e in beats[-12:]] == list(np.arange(len(take.beats))[-12:] % 4 + 1)
    assert beats[-1].bpm == pytest.approx(60 / np.diff(take.beats)[-1], abs=1.5)
    assert np.abs(errors([e.time for e in events if e.kind == "onset"], take.beats)).max() < 0.012


def test_the_same_events_whatever_the_blocks(take):
    audio = take.audio[: 8 * RATE]
    assert follow(audio, 97) == follow(audio, 512) == follow(audio, len(audio))


def test_channels_in_opposite_phase(take):
    audio = take.audio[: 9 * RATE]
    opposed = follow(audio[:, None] * [1, -1], 301)
    assert opposed == follow(audio[:, None] * [1, -1], len(audio))
    beats = [event.time for event in opposed if event.kind == "beat"]
    assert np.abs(errors(beats, take.beats[(take.beats > 6) & (take.beats < 8.9)])).max() < 0.015


def test_later_audio_changes_no_earlier_event(take):
    changed = np.concatenate([take.audio[: 8 * RATE], np.random.default_rng(0).normal(0, 5, 2 * RATE)])
    original, other = (
        [e for e in follow(audio, 10 * RATE) if e.time < 7.93] for audio in (take.audio[: 10 * RATE], changed)
    )
    assert original == other
    assert sum(event.kind == "beat" for event in original) > 5


def test_it_coasts_through_a_break_and_says_when_the_music_has_stopped():
    beats = steady(120, 24)
    audio = play(beats, tail=9)
    audio[round(11.9 * RATE) : round(14.4 * RATE)] = np.nan
    live, states, given = LiveAnalyzer(RATE), [], []
    for block in np.split(audio, range(2048, len(audio), 2048)):
        given += [event.time for event in live.process(block) if event.kind == "beat"]
        states += [live.state] * (live.state not in states[-1:])
    assert states == ["searching", "locked", "coasting", "locked", "coasting", "lost"]
    assert np.abs(errors(given, beats[beats > 6])).max() < 0.02
    assert (live.locked, live.next_beat, given[-1] < beats[-1] + 7) == (False, None, True)


def test_no_lock_on_silence_or_noise():
    noise = np.random.default_rng(0).normal(0, 0.1, 10 * RATE)
    assert not [event for event in follow(np.append(np.zeros(2 * RATE), noise)) if event.kind == "beat"]


def test_memory_does_not_grow(take):
    live = LiveAnalyzer(RATE)
    tracemalloc.start()
    sizes = []
    for _ in range(3):
        for block in np.array_split(take.audio, 200):
            live.process(block)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[2] - sizes[1] < 20000


@pytest.mark.parametrize(("meter", "quarters"), [("6/8", 1.5), ("7/8", 0.5), ("3/4", 1)])
def test_a_beat_knows_its_length_in_quarter_notes(take, meter, quarters):
    live = LiveAnalyzer(RATE, meter=meter)
    live.process(take.audio[: 6 * RATE])
    assert live.next_beat.quarters == quarters
