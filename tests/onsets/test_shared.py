import numpy as np

import dawsync
from dawsync.audio.source import open_audio
from dawsync.features.extraction import extract_features
from dawsync.onsets.methods import Choice
from dawsync.onsets.shared import from_beat_network
from dawsync.render import band
from tests.music import RATE, assert_same_times


def test_quiet_hats_just_after_a_crash():
    time = np.arange(3 * RATE) / RATE
    audio = np.pad(np.random.default_rng(1).normal(0, 0.15, len(time)) * np.exp(-3 * time), (RATE // 2, 0))
    hats, hat = np.array([1.0, 1.25, 1.5]), band.drum("hat", RATE)
    for start in hats:
        audio[round(start * RATE) :][: len(hat)] += hat
    opened = open_audio(audio.astype(np.float32), RATE)
    onsets = from_beat_network(dawsync.analyze(opened).activations, Choice(), extract_features(opened))
    assert_same_times(onsets, [0.5, *hats], 0.01)
