import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rpp
import soundfile

import dawsync
from dawsync.audio import loudness
from dawsync.audio.source import open_audio
from dawsync.dj import plan
from dawsync.dj.stereo import as_stereo
from dawsync.dj.track import GriddedTrack
from dawsync.timeline.grid import Grid
from dawsync.timeline.track import Cue
from tests.formats.dj.crate import TRACK, write_audio
from tests.music import RATE, count, errors, play, steady


def test_a_mix_is_ordered_by_tempo_and_key():
    rows = [(128, "B minor"), (120, "A minor"), (124, "Eb minor"), (123, "E minor"), (126, "Eb minor")]
    assert plan.order([replace(TRACK, bpm=bpm, key=key) for bpm, key in rows])[:3] == [1, 3, 0]


def test_kicks_coincide_through_a_transition_and_nothing_clips(run):
    for name, bpm, gains, rate in (("left", 122, [1.2, 0], 44100), ("right", 128, [0, 0.2], 48000)):
        beats = steady(bpm, 200)[: 4 * 32]
        soundfile.write(f"{name}.wav", play(beats, rate=rate)[:, None] * gains, rate)
    run("mix", "right.wav", "left.wav", "-o", "mix.wav", "--bars", "8")
    mix, rate = soundfile.read("mix.wav")
    project = rpp.loads(Path("mix.rpp").read_text())
    second = project.findall(".//ITEM")[1]
    beats = np.array([float(marker[1]) for marker in second.findall("SM")[1:-1]]) + float(
        second.find("POSITION")[1]
    )
    assert 60 / np.diff(beats)[[0, -1]] == pytest.approx([122, 128], abs=0.2) and len(beats) == 33
    left, right = (errors(dawsync.find_onsets(side, sample_rate=rate), beats[4:-4]) for side in mix.T)
    assert np.abs(left - right).max() < 0.005
    assert np.abs(mix).max() < 0.95
    spectra = [np.abs(np.fft.rfft(mix[round(beats[n] * rate) :][:rate], axis=0)) for n in (12, 17)]
    before, after = (spectrum[30:90].sum(axis=0) for spectrum in spectra)
    assert before[0] > 4 * before[1] and after[1] > 4 * after[0]
    assert loudness.measure(open_audio(mix[: 20 * rate], rate)).lufs == pytest.approx(
        loudness.measure(open_audio(mix[-20 * rate :], rate)).lufs, abs=1
    )
    minutes, seconds, frames = map(int, Path("mix.cue").read_text().split()[-1].split(":"))
    assert 60 * minutes + seconds + frames / 75 == pytest.approx(beats[0], abs=0.01)


def test_tracks_too_far_apart_get_a_crossfade(run, take):
    soundfile.write("fast.wav", play(steady(150, 20)), RATE)
    said = run("mix", "fast.wav", shutil.copy(take.path, "."), "--keep-order", "-o", "mix.flac", "-j", "1")
    assert "too far apart, so this is a plain crossfade" in said.err
    assert [line.split()[-1] for line in said.out.splitlines()] == ["fast", "take"]
    assert soundfile.info("mix.flac").duration == pytest.approx(20.7 + 20.65 - 6, abs=0.2)


def gridded(bpm, bars=64):
    beats = 0.5 + np.arange(4 * bars) * 60 / bpm
    cues = Cue("Mix in", beats[0]), Cue("Mix out", beats[-64])
    track = replace(TRACK, bpm=bpm, duration=beats[-1] + 2, phrases=tuple(beats[::32]), cues=cues)
    return GriddedTrack(track, Grid(beats, count(beats), 1.0, 1.0), beats)


@pytest.mark.parametrize(("first", "second"), [(87, 174), (174, 87), (70, 144), (172, 88)])
def test_half_and_double_tempos_are_matched_with_no_needless_stretch(first, second):
    decks = plan.lay_out([gridded(first), gridded(second)], 16)
    join, (slow_bpm, fast_bpm) = decks[1].fade_in, sorted([first, second])
    for deck in decks:
        stretch = np.diff(deck.target) / np.diff(deck.source)
        assert np.abs(np.log(stretch)).max() <= abs(np.log(fast_bpm / slow_bpm / 2)) + 1e-9
    bar_lines = [np.interp(deck.grid.times[::4], deck.source, deck.target, -1, -1) for deck in decks]
    slow, fast = sorted((t[(t > join.start - 0.01) & (t < join.stop - 0.1)] for t in bar_lines), key=len)
    assert len(fast) == 16 and slow == pytest.approx(fast[::2]) and join.bass_swap == pytest.approx(slow[4])


def test_half_tempo_is_a_near_neighbour_in_the_order():
    order = plan.order([replace(TRACK, bpm=bpm) for bpm in (87, 124, 126, 174)])
    assert abs(order.index(0) - order.index(3)) == 1


@pytest.mark.parametrize(
    ("channels", "left", "right"),
    [
        (3, [0, 2], [1, 2]),
        (4, [0, 2], [1, 3]),
        (6, [0, 2, 4], [1, 2, 5]),
        (8, [0, 2, 4, 6], [1, 2, 5, 7]),
    ],
)
def test_surround_keeps_its_sides(channels, left, right):
    one_at_a_time = np.eye(100, channels)
    folded = as_stereo(open_audio(one_at_a_time, RATE)).read()
    assert [np.flatnonzero(side).tolist() for side in folded.T] == [left, right]


def test_a_surround_track_is_mixed_at_the_level_of_the_rest(run, take):
    soundfile.write("wide.wav", take.audio[:, None] * [0, 0, 0, 1, 0.5, 0], RATE, format="WAVEX")
    run("mix", "wide.wav", "-o", "wide-mix.wav")
    soundfile.write("left.wav", take.audio[:, None] * [1, 0], RATE)
    run("mix", "left.wav", "-o", "left-mix.wav")
    assert np.abs(soundfile.read("wide-mix.wav")[0] - soundfile.read("left-mix.wav")[0]).max() < 0.01


@pytest.mark.parametrize("in_the_way", ["a name", "a folder"])
def test_a_side_file_never_costs_the_mix(run, take, in_the_way):
    name = shutil.copy(take.path, "Don`t (12\" Rock 'n' Roll).wav" if in_the_way == "a name" else "a.wav")
    if in_the_way == "a folder":
        Path("set.rpp").mkdir()
    assert "set.rpp was not written" in run("mix", name, "-o", "set.flac", status=1).err
    assert soundfile.info("set.flac").duration > 20 and Path("set.cue").exists()


def test_the_project_plays_a_decoded_wav_for_an_mp3(run, take):
    write_audio(Path("a.mp3"), take.audio)
    run("mix", "a.mp3", "-o", "bare.wav", "--no-project")
    assert sorted(path.name for path in Path().glob("[!.]*")) == ["a.mp3", "bare.cue", "bare.wav"]
    run("mix", "a.mp3", "-o", "set.wav")
    played = rpp.loads(Path("set.rpp").read_text()).find(".//FILE")[1]
    assert np.allclose(soundfile.read(played)[0], open_audio("a.mp3").read(), atol=1e-6) and played != "a.mp3"


def test_a_side_file_is_never_an_input(run, refused, take):
    shutil.copy(take.path, "a.wav")
    Path("list.m3u").write_text("a.wav\n")
    Path("set.cue").symlink_to("list.m3u")
    assert "also an input" in refused("mix", "list.m3u", "-o", "set.wav", "--force")
