import numpy as np
import pretty_midi
import soundfile

import dawsync
from dawsync.notes.drums import features, listener
from dawsync.notes.streaming import Runner
from dawsync.render import band
from tests.music import RATE, assert_same_times, drum_loop


def test_a_loop_goes_to_channel_10_with_its_first_hit(run):
    audio, hits = drum_loop(100, 2)
    soundfile.write("loop.wav", audio, RATE)
    assert "heard as drums" in run("notes", "loop.wav", "-o", "loop.mid").err
    (kit,) = pretty_midi.PrettyMIDI("loop.mid").instruments
    assert kit.is_drum
    starts = {key: [note.start for note in kit.notes if note.pitch == key] for key in (36, 38, 42)}
    assert_same_times(starts[38], 0.6 + 1.2 * np.arange(4), 0.01)
    assert_same_times(starts[42], 0.3 * np.arange(16), 0.01)
    assert starts[36][0] < 0.01


def test_harder_hits_get_higher_velocities():
    gains = [0.15, 0.6, 0.3, 1.0]
    audio = np.concatenate([np.pad(gain * band.drum("snare", RATE), (RATE // 5, 0)) for gain in gains])
    hits = dawsync.transcribe(audio, sample_rate=RATE, instrument="drums")
    assert [hit.pitch for hit in hits] == [38] * 4
    assert list(np.argsort([hit.velocity for hit in hits])) == [0, 2, 1, 3]


def test_the_network_reaches_no_further_than_is_stated():
    bands = np.random.default_rng(0).random((300, features.BANDS), np.float32) * 5
    results = []
    for step in (23, 500):
        runner = Runner(
            listener._activations, (features.REACH_BACK, features.REACH_AHEAD), step, bands.shape[1:]
        )
        results.append(np.concatenate([*runner.process(bands), runner.finish()]))
    np.testing.assert_allclose(*results, atol=1e-4)
