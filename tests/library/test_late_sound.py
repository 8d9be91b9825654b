import json
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from dawsync.library import corrections
from tests.music import assert_same_times


@pytest.mark.system
@pytest.mark.parametrize("source", [["late.mov"], ["late.mov", "--analysis", "old.json"], ["old.json"]])
def test_a_video_corrected_by_version_0_1_keeps_its_corrections(run, take, source):
    inputs = ["-f", "lavfi", "-i", "color=s=16x16:r=2:d=22", "-itsoffset", "0.5", "-i", take.path]
    subprocess.run(["ffmpeg", "-v", "error", *inputs, "-c:a", "pcm_s24le", "late.mov"], check=True)
    recording = replace(take.analysis.recording, path=Path("late.mov").resolve())
    old = replace(take.analysis, recording=recording, made_by={"dawsync": "0.1.0"})
    halved = corrections.correct_audio(old, lambda analysis: analysis.halve(), "old.json")
    result = run("analyze", *source, "--json")
    assert "moved by +0.500 s" in result.err
    assert_same_times(json.loads(result.out)["beats"], halved.beats + 0.5, 1e-6)
