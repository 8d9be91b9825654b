import re
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pretty_midi
import pytest
import soundfile
from pysfizz import Synth

import dawsync
from dawsync.render import band
from tests.music import RATE, drum_loop, play, steady


def read_slices(folder="out"):
    return [soundfile.read(path, always_2d=True)[0] for path in sorted(Path(folder, "slices").iterdir())]


def starts(slices):
    return np.cumsum([0, *map(len, slices[:-1])])


@pytest.fixture
def hits(run):
    audio, hits = drum_loop(97, 2)
    soundfile.write("loop.wav", audio, RATE)
    return hits


@pytest.mark.parametrize(
    ("bpm", "rate", "subtype"),
    [(85, 44100, "PCM_16"), (128, 48000, "PCM_24"), (170, 96000, "FLOAT"), (110, 22050, "PCM_32")],
)
def test_one_slice_a_hit_cut_just_before_it_and_nothing_lost(run, bpm, rate, subtype):
    audio, hits = drum_loop(bpm, 2, seed=bpm, rate=rate)
    soundfile.write("loop.wav", audio[:, None] * [1.0, 0.4], rate, subtype)
    assert f"{bpm:.2f} BPM" in run("slice", "loop.wav", "-o", "out").out
    slices = read_slices()
    assert len(slices) == len(hits)
    early = (hits - starts(slices)) / rate
    assert early.min() >= 0 and early.max() <= 0.005
    np.testing.assert_array_equal(np.concatenate(slices), soundfile.read("loop.wav")[0])
    info = soundfile.info("out/slices/001.wav")
    assert (info.samplerate, info.channels, info.subtype) == (rate, 2, subtype)


@pytest.mark.parametrize(("at", "count"), [("bars", 2), ("beats", 8), ("1/16", 32), ("1/8t", 24)])
def test_slicing_on_the_grid(run, hits, at, count):
    run("slice", "loop.wav", "-o", "out", "--at", at)
    cuts = starts(read_slices()) / RATE
    assert len(cuts) == count
    assert np.abs(np.arange(count) * 8 / count * 60 / 97 - cuts - 0.002).max() < 0.003


def test_shortest_length_and_fades(run, hits):
    run("slice", "loop.wav", "-o", "out", "--shortest", "400", "--fade", "5")
    assert all(len(piece) >= 0.4 * RATE and abs(piece[-1, 0]) < 0.001 for piece in read_slices())


def test_sfizz_plays_the_groove(run, hits):
    run("slice", "loop.wav", "-o", "out")
    source, synth = soundfile.read("loop.wav")[0], Synth(sample_rate=RATE)
    synth.load_sfz_file(str(Path("out/loop.sfz").resolve()))
    played = np.zeros(len(source) + RATE)
    for note in pretty_midi.PrettyMIDI("out/loop.mid").instruments[0].notes:
        sound = synth.render_note(note.pitch, note.velocity, note.end - note.start, 0.5)[0]
        played[round(note.start * RATE) :][: len(sound)] += sound
    for hit in hits[1:]:
        lag = np.correlate(played[hit - 200 : hit + 1200], source[hit : hit + 1000]).argmax() - 200
        assert abs(lag) <= RATE / 1000
    samples = list(ElementTree.parse("out/loop.dspreset").iter("sample"))
    assert [int(s.get("rootNote")) for s in samples if Path("out", s.get("path")).exists()] == [
        36 + i for i in range(len(hits))
    ]


@pytest.mark.system
def test_sndfile_reads_the_cues_and_the_acid_chunk(run, hits):
    run("slice", "loop.wav", "-o", "out", "--at", "beats")
    info = subprocess.run(
        ["sndfile-info", "out/loop-cues.wav"], capture_output=True, text=True, check=True
    ).stdout
    assert [int(n) for n in re.findall(r"Offset\s*:\s*(\d+)", info)] == list(starts(read_slices()))
    assert re.search(r"Beats\s*: 8\s+Meter\s*: 4/4\s+Tempo\s*: 97\.0", info)


def test_the_loop_at_another_tempo(run, hits):
    run("slice", "loop.wav", "-o", "out", "--bpm", "120")
    audio = soundfile.read("out/loop-120bpm.wav")[0]
    assert len(audio) == 4 * RATE
    onsets = dawsync.find_onsets(audio, sample_rate=RATE)
    assert np.abs(onsets - hits / RATE * 97 / 120).max() < 0.004


@pytest.mark.parametrize(("bpm", "bar_count"), [(174, 1), (92.5, 1), (140, 2), (76, 4), (123.45, 8)])
def test_a_loops_tempo(bpm, bar_count):
    found = dawsync.analyze(drum_loop(bpm, bar_count)[0], sample_rate=RATE).bpm
    assert min(abs(found * factor - bpm) for factor in (0.5, 1, 2)) < 0.01


@pytest.mark.parametrize(("bpm", "seconds"), [(128, 10), (110, 8), (72, 10), (91, 6)])
def test_an_excerpt_keeps_its_tempo_whatever_its_length(bpm, seconds):
    excerpt = play(steady(bpm, 20, start=0))[2 * RATE :][: seconds * RATE]
    found = dawsync.analyze(excerpt, sample_rate=RATE).bpm
    assert min(abs(found * factor - bpm) for factor in (0.5, 1, 2)) < 0.1


def test_a_one_shot_is_one_slice_with_no_tempo(run):
    soundfile.write("kick.wav", np.pad(band.drum("kick", RATE), (0, 2 * RATE)) * 0.7, RATE)
    assert "1 slice; no tempo" in run("slice", "kick.wav", "-o", "out").out


def test_many_slices_are_spread_over_instruments_and_never_mixed_with_old(run, refused, hits):
    soundfile.write("loop.wav", play(steady(120, 30, start=0)), RATE)
    run("slice", "loop.wav", "-o", "out")
    regions = [Path(f"out/loop-{part}.sfz").read_text().count("<region>") for part in (1, 2)]
    assert regions == [92, len(read_slices()) - 92]
    assert [len(part.notes) for part in pretty_midi.PrettyMIDI("out/loop.mid").instruments] == regions
    assert "--force" in refused("slice", "loop.wav", "-o", "out", "--at", "bars")
    run("slice", "loop.wav", "-o", "out", "--at", "bars", "--force")
    assert len(read_slices()) == 15
    assert [path.name for path in Path("out").glob("*.sfz")] == ["loop.sfz"]


def test_names_and_a_general_midi_kit_that_sfizz_plays(run, hits):
    assert "hat" in run("slice", "loop.wav", "-o", "out", "--names", "--kit").out
    names = [path.stem.split("-", 1)[1] for path in sorted(Path("out/slices").iterdir())]
    steps = np.round(hits / RATE * 97 / 15).astype(int)
    assert [name.startswith("snare") for name in names] == list(steps % 8 == 4)
    assert all(name.startswith("kick") for name, step in zip(names, steps, strict=True) if step % 8 == 0)
    synth = Synth(sample_rate=RATE)
    synth.load_sfz_file(str(Path("out/loop-kit.sfz").resolve()))
    spectra = [np.abs(np.fft.rfft(synth.render_note(key, 127, 0.1, 0.1)[0], RATE)) for key in (36, 38, 42)]
    kick_hz, snare_hz, hat_hz = (spectrum.argmax() for spectrum in spectra)
    assert kick_hz < 120 < snare_hz < 300 < 4000 < hat_hz
    (kit,) = pretty_midi.PrettyMIDI("out/loop-kit.mid").instruments
    assert kit.is_drum and {note.pitch for note in kit.notes} == {36, 38, 42}
    run("slice", "loop.wav", "-o", "out", "--force")
    assert len(read_slices()) == len(hits) and not list(Path("out").glob("*kit*"))


def test_the_groove_keeps_the_swing_and_the_accents(run):
    audio, quarters = np.zeros(round(4.8 * RATE)), np.arange(16) / 2 + np.tile([0, 0.08], 8)
    for index, quarter in enumerate(quarters):
        sound = band.drum(["kick", "hat", "snare", "hat"][index % 4], RATE)[: RATE // 5]
        audio[round(quarter * 0.6 * RATE) :][: len(sound)] += 0.7 * sound
    soundfile.write("loop.wav", audio, RATE)
    run("slice", "loop.wav", "-o", "out", "--at", "bars", "--source-bpm", "100")
    groove = pretty_midi.PrettyMIDI("out/loop-groove.mid")
    assert groove.get_tempo_changes()[1] == pytest.approx([100], abs=0.01)
    notes = groove.instruments[0].notes
    assert [note.start / 0.6 for note in notes] == pytest.approx(quarters, abs=0.01)
    assert min(note.velocity for note in notes[::2]) > max(note.velocity for note in notes[1::2])


def test_markers_are_cut_exactly(run, hits):
    marked = replace(dawsync.analyze("loop.wav"), slices=np.array([0.5, 0.51, 2.0]))
    dawsync.write_slices("loop.wav", "out", analysis=marked, at="markers")
    assert list(starts(read_slices())) == [0, 22050, 22491, 88200]


def test_slices_keep_their_sources_tags(run):
    with soundfile.SoundFile("loop.wav", "w", RATE, 1) as file:
        file.artist = "The Breaks"
        file.write(drum_loop(120)[0])
    run("slice", "loop.wav", "-o", "out", "--at", "beats", "--bpm", "100")
    for name in ("slices/002.wav", "loop-cues.wav", "loop-100bpm.wav"):
        assert soundfile.SoundFile(f"out/{name}").artist == "The Breaks"


def test_force_spares_the_users_files_and_every_input(run, refused, hits):
    mine = [Path("out", name) for name in ("slices/my chop.wav", "loop-2 final 120bpm.wav", "loop-2024.sfz")]
    mine[0].parent.mkdir(parents=True)
    for path in mine:
        path.write_text("mine")
    run("slice", "loop.wav", "-o", "out", "--at", "bars", "--force")
    assert [path.read_text() for path in mine] == ["mine"] * 3
    for source in ("out/loop.json", "out/slices/001.wav"):
        assert "also an input" in refused("slice", source, "-o", "out", "--force")
