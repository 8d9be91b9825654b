"""The spectrograms that work at half the rate."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dawsync.dsp.filters import pitch_corners
from dawsync.dsp.spectrogram import Spectrogram
from dawsync.features.rates import SAMPLE_RATE, LowSpectrogram, Thinner

NOISE = np.random.default_rng(0).standard_normal(SAMPLE_RATE, np.float32)


@given(st.integers(0, 300), st.lists(st.integers(0, 300), max_size=5))
def test_thinning_is_the_same_in_any_blocks(length, cuts):
    audio, whole, parts = NOISE[:length], Thinner(), Thinner()
    expected = np.concatenate([whole.process(audio), whole.finish()])
    found = np.concatenate([*map(parts.process, np.split(audio, sorted(cuts))), parts.finish()])
    assert len(expected) == (length + 1) // 2
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("length", [1764 * 10, 1764 * 10 + 1])
def test_low_bands_are_those_of_the_full_rate(length):
    audio, corners = np.pad(NOISE[: length - 200], 100), pitch_corners(28, 72)
    expected = Spectrogram(SAMPLE_RATE, 4096, 12.5, corners).whole(audio)
    np.testing.assert_allclose(LowSpectrogram(4096, 12.5, corners).whole(audio), expected, rtol=0.003)
