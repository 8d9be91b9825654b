import json
from pathlib import Path

import pytest
import soundfile

from tests.music import RATE, drum_loop


def scores(run, *words):
    return json.loads(run("evaluate", *words, "--json").out)["drums"]["mean"]


def test_classes_by_name_or_key(run, refused):
    Path("truth.drums").write_text("0.5\tKD\n0.5\tHH\n1.0\tSD\n1.5\tTT\n2.0\tOT\n")
    Path("found.txt").write_text("0.52 36\n0.5 open-hat\n1.2 38\n1.5 45\n")
    row = scores(run, "found.txt", "--reference", "truth.drums")
    assert row == pytest.approx({"F3": 2 / 3, "F5": 3 / 4, "kick": 1, "snare": 0, "hat": 1, "tom": 1})
    Path("wrong.drums").write_text("0.5\tgong\n")
    assert "line 1: names no drum" in refused("evaluate", "found.txt", "--reference", "wrong.drums")


def test_audio_of_any_name_scores_as_its_exports_do(run):
    soundfile.write("loop.take", drum_loop(120, 2)[0], RATE, format="WAV")
    Path("loop.drums").write_text("".join(f"{i / 4}\tHH\n" for i in range(16)))
    row = scores(run, "loop.take")
    assert row["hat"] > 0.9
    for name in ("hits.csv", "hits.json", "hits.jams"):
        run("notes", "loop.take", "-o", name, "--instrument", "drums")
        assert scores(run, name, "--reference", "loop.drums") == row
