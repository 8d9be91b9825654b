import numpy as np
import pytest
import soundfile

from dawsync import DawsyncError
from dawsync.live import inputs


def piped(path, *options):
    with open(path, "rb") as file:
        return np.concatenate([block.samples for block in inputs.from_pipe(file.fileno(), *options).blocks])


@pytest.mark.parametrize("container", ["WAV", "WAVEX"])
def test_a_wav_on_a_pipe_is_read_or_names_its_options(tmp_path, container):
    samples = np.random.default_rng(0).uniform(-1, 1, (1024, 2))
    soundfile.write(path := tmp_path / "a.wav", samples, 48000, "FLOAT", format=container)
    assert piped(path, 48000, 2, "f32le")[:1000] == pytest.approx(samples[:1000])
    with pytest.raises(DawsyncError, match="--rate 48000 --channels 2 --format f32le"):
        piped(path, 44100, 1, "s16le")


def test_another_kind_of_file_on_a_pipe_is_refused(tmp_path):
    soundfile.write(path := tmp_path / "a.flac", np.zeros(999), 48000)
    with pytest.raises(DawsyncError, match="not raw samples"):
        piped(path, 48000, 1, "s16le")
