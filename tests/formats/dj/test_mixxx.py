"""The real Mixxx loads our tagged files and our Traktor library."""

import math
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.formats.dj import mixxx
from tests.formats.dj.crate import write_audio
from tests.music import play, steady

pytestmark = pytest.mark.system

# Mixxx marks where a track first passes -60 dB. At this peak that is the first kick, and not its pre-echo.
PEAK = 0.02
MP3_SHIFTS_BEFORE_2_4 = {44100: -0.026, 48000: -0.024}  # seconds; 2.5 shifts nothing
RATES = {
    "lame.mp3": 44100,
    "lame-22k.mp3": 22050,
    "ffmpeg.mp3": 48000,
    "headerless.mp3": 44100,
    "a.flac": 44100,
    "a.m4a": 44100,
    "a & é.wav": 44100,
    "a.aiff": 48000,
}


def test_mixxx_finds_grids_and_cues_on_the_kick_and_opens_the_traktor_library(run, tmp_path):
    Path("crate").mkdir()
    for name, rate in RATES.items():
        music = play(steady(124, 12, start=1), rate=rate)
        music[: rate - 1] = 0
        music *= PEAK / np.abs(music).max()
        if name.startswith(("lame", "headerless")):
            source = write_audio(Path("source.wav"), music, rate)
            no_header = ["-t"] if name.startswith("headerless") else []
            subprocess.run(["lame", "--quiet", "-b", "160", *no_header, source, f"crate/{name}"], check=True)
        else:
            write_audio(Path("crate", name), music, rate)
    (home := tmp_path / "home").mkdir()
    run("dj", "crate", "--serato-in-place", "-o", home / "collection.nml", "-j", 1)

    files = [tmp_path / "crate" / name for name in RATES]
    database = mixxx.load(home, files)
    tracks, is_old = mixxx.tracks(database), mixxx.version() < "2.4"
    assert tracks.keys() == RATES.keys()
    for name, track in tracks.items():
        shift = MP3_SHIFTS_BEFORE_2_4.get(RATES[name], 0) if is_old and name.endswith(".mp3") else 0
        kick = track.first_sound + shift
        grid_error = math.remainder(track.beats[0] - kick, 60 / track.bpm)
        cue_error = dict(track.cues)["First downbeat"] - kick
        print(f"{name}: grid {1000 * grid_error:+.1f} ms, cue {1000 * cue_error:+.1f} ms")
        assert abs(grid_error) < 0.003 and abs(cue_error) < 0.003, name
        assert (round(track.bpm, 1), track.key) == (124, "Am"), name
        assert [label for label, _ in track.cues] == ["First downbeat", "Mix in", "Mix out"], name

    library = database.execute("select location, title, round(bpm), key from traktor_library").fetchall()
    # 2.3 reads the key's name. 2.5.0 reads its number, but counts from 1 where Traktor counts from 0.
    keys = {"Am"} if is_old else {"Am", "G♯m"}
    assert {row[3] for row in library} <= keys
    assert sorted(row[:3] for row in library) == sorted((str(file), file.stem, 124) for file in files)
    assert database.execute("select count(*) from traktor_playlist_tracks").fetchone() == (len(files),)
