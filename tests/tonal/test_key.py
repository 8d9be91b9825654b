import numpy as np
import pytest

import dawsync
from dawsync.dsp.spool import Spool
from dawsync.features import harmony
from dawsync.features.spectra import SAMPLE_RATE
from dawsync.timeline.keys import KEYS
from dawsync.tonal.key import estimate_key
from tests.music import drum_loop, piano

MAJOR = [(0, 4, 7), (5, 9, 12), (7, 11, 14), (0, 4, 7)]
MINOR = [(0, 3, 7), (5, 8, 12), (7, 11, 14), (0, 3, 7)]


def cadence(chords, tonic=0, cents=0):
    notes = [
        (bar, bar + 0.9, pitch + tonic, 90)
        for bar, chord in enumerate(chords)
        for pitch in (36 + chord[0], *(55 + (degree + 5) % 12 for degree in chord))
    ]
    return piano(notes, SAMPLE_RATE, cents)


def frames_of(*parts):
    frames = Spool(harmony.BANDS)
    frames.append(harmony.harmony_spectrogram().whole(np.concatenate(parts, dtype=np.float32)))
    return frames


def drums(bars):
    return drum_loop(120, bars, rate=SAMPLE_RATE)[0]


def test_a_cadence_in_each_key():
    found = [estimate_key(frames_of(cadence(mode, tonic))) for mode in (MAJOR, MINOR) for tonic in range(12)]
    assert [key.name for key in found] == KEYS


@pytest.mark.parametrize("cents", [-40, -32, 0, 32, 50])
def test_the_tuning_is_measured_and_allowed_for(cents):
    frames = frames_of(cadence(MINOR, 4, cents))
    assert 100 * harmony.tuning(frames.map(harmony.tuning_votes)) == pytest.approx(cents, abs=5)
    assert estimate_key(frames).name == "E minor"


def test_drums_noise_silence_and_one_chord_have_no_key():
    noise = np.random.default_rng(0).normal(0, 0.1, 10 * SAMPLE_RATE)
    for audio in (drums(8), noise, np.cumsum(noise) / 100, 0 * noise, cadence(MAJOR[:1])):
        assert estimate_key(frames_of(audio)) == (None, 0)


def test_long_drums_and_silence_do_not_hide_the_key():
    music = np.tile(cadence(MAJOR, 2), 7)
    assert estimate_key(frames_of(drums(30), music, np.zeros(120 * SAMPLE_RATE))).name == "D major"


def test_two_keys_give_less_confidence_than_one():
    first, second = (np.tile(cadence(MAJOR, tonic), 7) for tonic in (0, 4))
    assert (
        estimate_key(frames_of(first, second)).confidence < 0.55 < estimate_key(frames_of(first)).confidence
    )


def test_an_analysis_has_the_key_at_any_level(take):
    quiet = dawsync.analyze(take.audio / 300, sample_rate=44100)
    assert (take.analysis.key, quiet.key) == ("A minor", "A minor")
    assert quiet.key_confidence == pytest.approx(take.analysis.key_confidence, abs=0.01)
