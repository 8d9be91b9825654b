"""Each test is a way in which beat trackers fail their users."""

import itertools

import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dawsync
from dawsync.render import band
from dawsync.rhythm.comb import leading_tempi
from dawsync.rhythm.decoders import viterbi
from tests.music import RATE, assert_same_times, bars, count, errors, play, steady


def analyze(audio, **hints):
    return dawsync.analyze(audio, sample_rate=RATE, **hints)


def test_a_drifting_take_reaches_the_daw(tmp_path):
    beats = band.drifting_beats(240, bpm=104, drift=0.1, start=1.1)
    analyze(play(beats, looseness=0.004)).save(tmp_path / "take.json")
    dawsync.load(tmp_path / "take.json").export(tmp_path / "take.mid")
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "take.mid"))
    assert np.mean(np.abs(errors(midi.get_beats(), beats)) < 0.012) >= 0.95
    assert np.mean(np.abs(errors(midi.get_downbeats(), beats[::4])) < 0.012) >= 0.95
    assert abs(len(midi.get_downbeats()) - len(beats[::4])) <= 1


@pytest.mark.parametrize("bpm", [174, 173.97, 141.8, 90, 128])
def test_a_steady_track_gets_its_exact_tempo(bpm):
    analysis = analyze(play(steady(bpm, 150, start=0)))
    assert analysis.bpm == pytest.approx(bpm, abs=0.001)
    assert analysis.tempo_map.bpms == pytest.approx([bpm], abs=0.001)


def test_exact_sections():
    beats = 0.5 + np.cumsum([0] + [60 / 120] * 64 + [60 / 132] * 64 + [60 / 110] * 63)
    analysis = analyze(play(beats))
    assert_same_times(analysis.beats, beats, 0.003)
    assert analysis.tempo_map.bpms[-3:] == pytest.approx([120, 132, 110], abs=0.01)
    assert len(analysis.tempo_map.bpms) <= 4


def test_loose_playing_does_not_flicker():
    beats = band.drifting_beats(60, bpm=120, drift=0.03, start=0.5)
    analysis = analyze(play(beats, looseness=0.008))
    assert np.abs(np.diff(60 / np.diff(analysis.beats))).mean() < 0.3
    assert np.ptp(analysis.tempo_map.bpms[1:]) > 2
    assert len(analysis.tempo_map.bpms) < len(beats) / 6


def test_the_grid_option_overrides(take):
    assert np.ptp(np.diff(analyze(take.audio, grid="constant").beats)) < 1e-9
    assert np.ptp(np.diff(analyze(play(steady(120, 20), looseness=0.003), grid="free").beats)) > 1e-6


def test_beats_land_on_the_attacks(take):
    assert abs(np.median(errors(take.analysis.beats, take.beats))) < 0.002


def test_first_and_last_beat_and_none_in_silence():
    beats = steady(112, 25, start=6)
    assert_same_times(analyze(play(beats, tail=7)).beats, beats, 0.005)


def test_a_hit_on_the_very_first_sample():
    analysis = analyze(play(steady(120, 15, start=0)))
    assert analysis.onsets[0] == 0
    assert analysis.downbeats[0] < 0.002


def test_busier_drums_do_not_double_the_tempo():
    beats = steady(84, 90)
    audio = play(beats, division=np.where(np.abs(beats - 45) < 15, 4, 2))
    double_time = steady(168, 60, start=beats[44])
    for time in double_time[1::2]:
        audio[round(time * RATE) :][: round(0.3 * RATE)] += 0.35 * band.drum("snare", RATE)
    assert_same_times(analyze(audio).beats, beats, 0.01)


def test_the_runner_up_is_a_related_tempo(take):
    ratio = take.analysis.runner_up_bpm / take.analysis.bpm
    assert min(abs(ratio / related - 1) for related in (0.5, 2, 2 / 3, 1.5)) < 0.05


def test_a_fast_tempo_between_two_frames_does_not_lose_to_its_bars():
    beats, frames = steady(202, 60), np.arange(3000) / 50
    pulses, bars = (np.exp(-0.5 * (errors(times, frames) / 0.024) ** 2) for times in (beats, beats[::4]))
    assert leading_tempi(0.85 * pulses + 0.1 * bars, 50)[0][0] == pytest.approx(202, rel=0.01)


@pytest.mark.parametrize("bpm", [61, 97, 140, 203])
def test_comb_filters_find_the_period(bpm):
    pulses = np.exp(-0.5 * (errors(steady(bpm, 30), np.arange(1500) / 50) / 0.024) ** 2)
    tempi = leading_tempi(pulses, 50)
    assert tempi[0][0] == pytest.approx(bpm, rel=0.01)
    assert sum(share for _, share in tempi) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("meter", "per_bar", "bpm", "division"),
    [("2/4", 2, 112, 2), ("3/4", 3, 132, 2), ("4/4", 4, 100, 2), ("6/8", 2, 72, 3)],
)
def test_meters_are_found_unaided(meter, per_bar, bpm, division):
    beats = steady(bpm, 40)
    analysis = analyze(play(beats, count(beats, per_bar), division=division))
    assert analysis.meter == meter
    assert_same_times(analysis.downbeats, beats[::per_bar], 0.005)


@pytest.mark.parametrize("lengths", [[4] * 8 + [2] + [4] * 8, [4] * 8 + [3] + [4] * 8, [4] * 9 + [3] * 12])
def test_an_odd_bar_and_a_change_of_meter(lengths):
    positions = bars(*lengths)
    beats = 0.5 + 0.5 * np.arange(len(positions))
    analysis = analyze(play(beats, positions))
    assert_same_times(analysis.downbeats, beats[positions == 1], 0.005)
    assert [meter.numerator for meter in analysis.grid.meters] == lengths


@pytest.mark.parametrize(
    ("meter", "per_bar", "bpm", "division"), [("5/4", 5, 130, 2), ("7/8", 7, 230, 1), ("3/4", 3, 90, 2)]
)
def test_meters_by_hint(meter, per_bar, bpm, division):
    beats = steady(bpm, 40)
    analysis = analyze(play(beats, count(beats, per_bar), division=division), meter=meter)
    assert {str(m) for m in analysis.grid.meters} == {meter}
    assert_same_times(analysis.downbeats, beats[::per_bar], 0.005)


@pytest.mark.parametrize(
    ("hint", "ratio"),
    [
        ({"bpm": 215}, 2),
        ({"bpm": 58}, 0.5),
        ({"bpm_range": (160, 250)}, 2),
        ({"bpm_range": (40, 80)}, 0.5),
        ({"bpm": 104}, 1),
    ],
)
def test_tempo_hints(take, hint, ratio):
    analysis = analyze(take.audio, **hint)
    assert analysis.bpm == pytest.approx(take.analysis.bpm * ratio, rel=0.02)
    assert analysis.meter == "4/4"
    assert np.abs(errors(analysis.beats, take.beats[4:-4:4])).max() < 0.01


@pytest.mark.parametrize("beat", [1, 2, 7])
def test_the_first_downbeat_hint(take, beat):
    analysis = analyze(take.audio, first_downbeat=take.beats[beat] + 0.03)
    assert_same_times(analysis.downbeats, take.beats[beat::4], 0.01)


def test_pickups_and_a_breakdown_without_drums():
    beats = steady(118, 50)
    positions = count(beats, first=3)
    audio = play(beats, positions, drums=np.abs(beats - 25) > 8)
    audio[24 * RATE : 28 * RATE] = 0
    analysis = analyze(audio)
    assert_same_times(analysis.beats, beats, 0.005)
    assert_same_times(analysis.downbeats, beats[positions == 1], 0.005)
    assert any(23 < analysis.downbeats[bar - 1] < 28 for bar in analysis.unsure_bars)
    assert len(analysis.unsure_bars) < 6


def babble(rng):
    """Voiced syllables of uneven length."""
    pieces = []
    for seconds in rng.uniform(0.08, 0.4, 80):
        time = np.arange(int(seconds * RATE)) / RATE
        phase = 2 * np.pi * np.cumsum(rng.uniform(100, 150) + rng.normal(0, 60) * time) / RATE
        vowel = sum(np.sin(k * phase) * rng.random() / k for k in range(1, 20)) * np.hanning(len(time)) ** 0.5
        pieces += [vowel, np.zeros(int(rng.exponential(0.08) * RATE))]
    return 0.2 * np.concatenate(pieces)


@pytest.mark.parametrize("kind", ["silence", "noise", "speech", "one hit", "half a second", "one sample"])
def test_no_confident_tempo_where_there_is_none(kind, take):
    rng = np.random.default_rng(1)
    audio = {
        "silence": lambda: np.zeros(10 * RATE),
        "noise": lambda: rng.normal(0, 0.1, 20 * RATE),
        "speech": lambda: babble(rng),
        "one hit": lambda: np.pad(band.drum("snare", RATE), (RATE, 4 * RATE)),
        "half a second": lambda: take.audio[RATE : RATE + RATE // 2],
        "one sample": lambda: np.ones(1),
    }[kind]()
    analysis = analyze(audio)
    assert analysis.confidence < 0.3
    if kind != "speech":
        assert (analysis.bpm, len(analysis.beats), analysis.key) == (None, 0, None)
    assert take.analysis.confidence > 0.8


@given(st.integers(0, 10**6), st.sampled_from([5, 1000]))
def test_the_decoder_finds_the_best_of_all_paths(seed, span):
    rng, intervals = np.random.default_rng(seed), np.arange(3, 6)
    gains, tempo, moves = rng.normal(size=(15, 2)), rng.normal(size=(15, 3)), rng.normal(size=(2, 2))

    def change(a, b):
        return 2 * abs(np.log(a / b)) * (0.35 if abs(a - b) == 1 else 1)

    def score(frames, places):
        """The intervals before the first beat and after the last, and the place after it, are free."""
        best = -np.inf
        for first, last in itertools.product(intervals, intervals):
            if frames[0] - first < 0 and frames[-1] + last >= 15:
                steps = [first, *np.diff(frames), last]
                total = sum(
                    gains[f, p] + tempo[f, s - 3] for f, p, s in zip(frames, places, steps, strict=False)
                )
                total += moves[places[:-1], places[1:]].sum() + moves[places[-1]].max()
                best = max(best, total - sum(itertools.starmap(change, itertools.pairwise(steps))))
        return best

    def best_from(frame, place, step):
        options = [
            moves[place, p] - change(step, s) + (best_from(frame + s, p, s) if frame + s < 15 else 0)
            for s in intervals
            for p in (0, 1)
        ]
        return gains[frame, place] + tempo[frame, step - 3] + max(options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(viterbi, "_SPAN", span)
        frames, places = viterbi.best_path(gains, intervals, lambda a, b: tempo[a:b], 2.0, moves)
    best = max(best_from(f, p, s) for s in intervals for f in range(s) for p in (0, 1))
    assert score(frames, places) == pytest.approx(best, abs=1e-3)
