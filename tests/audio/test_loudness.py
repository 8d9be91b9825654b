import subprocess

import numpy as np
import pytest
import soundfile

from dawsync.audio import loudness
from dawsync.audio.source import open_audio


@pytest.mark.system
@pytest.mark.parametrize(("rate", "gains"), [(44100, [1]), (48000, [0.5, 0.1]), (22050, [0.3] * 6)])
def test_loudness_agrees_with_ffmpeg(tmp_path, take, rate, gains):
    soundfile.write(
        path := tmp_path / "a.wav",
        np.append(take.audio, take.audio / 8)[:, None] * gains,
        rate,
        format="WAVEX",
    )
    said = subprocess.run(
        ["ffmpeg", "-i", path, "-af", "ebur128", "-f", "null", "-"], capture_output=True, text=True
    ).stderr
    assert loudness.measure(open_audio(path)).lufs == pytest.approx(
        float(said.rsplit(" I: ", 1)[1].split()[0]), abs=0.15
    )
