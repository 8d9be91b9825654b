import platform
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.music import RATE, clicks, gliding_beats

BEATS = gliding_beats()
ECHO_ONLY = ["--set", "dry_wet=1", "--set", "lpf_hz=20000"]  # for ZamDelay


@pytest.fixture
def glide(run):
    """The start of an `fx` command, for clicks that go from 90 to 130 BPM."""
    soundfile.write("a.wav", clicks(BEATS[:-1], BEATS[-1] - 0.2)[:, None] * [1, 0.5], RATE, "FLOAT")
    np.savetxt("a.beats", np.column_stack([BEATS, np.arange(len(BEATS)) % 4 + 1])[:-1])
    return "fx", "a.wav", "--beats", "a.beats", "-o", "out.wav"


def build_bad_plugin(code, folder="."):
    binary = Path(folder, f"Bad.vst3/Contents/{platform.machine()}-linux/Bad.so")
    binary.parent.mkdir(parents=True)
    headers = "".join(f"#include <{name}.h>\n" for name in ("stdio", "stdlib", "unistd"))
    source = f"{headers}__attribute__((constructor)) void start(void) {{ {code} }}"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", binary], input=source.encode(), check=True)
