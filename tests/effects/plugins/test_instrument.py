"""With DISTRHO's and mda's real instruments."""

import mido
import numpy as np
import pytest
import soundfile

import dawsync
from dawsync import Note
from dawsync import effects as fx
from tests.music import RATE, analysis_of, assert_same_times, gliding_beats, peaks, piano

pytestmark = pytest.mark.system
BEATS = gliding_beats(24)
NOTES = [Note(time, time + 0.1, 48 + index % 12, 100) for index, time in enumerate(BEATS)]
EPIANO = ["mda-vst3", "--name", "mda EPiano", "--set", "envelope_release=0"]
AUDIBLE = 1e-3


def starts(path):
    return peaks(soundfile.read(path)[0][:, 0], AUDIBLE)


@pytest.mark.parametrize(
    "plugin",
    [
        ["Nekobi", "--lfo", "cutoff=1bar"],
        EPIANO,
        ["mda-vst3", "--name", "mda DX10", "--set", "release=0"],
        ["/usr/lib/vst/Nekobi-vst.so"],
    ],
    ids=["Nekobi", "EPiano", "DX10", "Nekobi VST2"],
)
def test_each_note_sounds_within_2_ms_over_a_changing_tempo(run, plugin):
    analysis_of(BEATS).with_notes(NOTES).export("part.mid")
    run("instrument", "part.mid", "-o", "out.wav", "--tail", "1", "--plugin", *plugin)
    assert_same_times(starts("out.wav"), BEATS, 0.002)


def test_a_straight_midi_file_follows_a_recording_and_effects_follow_the_instrument(run):
    track = mido.MidiTrack()
    for _ in range(8):
        track += [mido.Message("note_on", note=50), mido.Message("note_off", note=50, time=60)]
        track.append(mido.MetaMessage("marker", time=2 * 480 - 60))
    mido.MidiFile(tracks=[track], ticks_per_beat=480).save("part.mid")
    analysis_of(BEATS).save("take.json")
    echo = ["--delay", "1/4,feedback=0", "--gain", "-6"]
    run("instrument", "part.mid", "--to", "take.json", "-o", "out.wav", "--plugin", "Nekobi", *echo)
    assert_same_times(starts("out.wav"), BEATS[:16], 0.002)


def test_a_recording_is_played_in_its_own_time_and_at_its_rate(run):
    played = [(0.5, 0.8, 57, 90), (1.3, 1.6, 64, 90), (2.2, 2.5, 69, 90)]
    soundfile.write("a.wav", piano(played, 48000), 48000, "PCM_16")
    options = ["--instrument", "piano", "--transpose", "-12"]
    run("instrument", "a.wav", "-o", "out.wav", *options, "--plugin", *EPIANO)
    out, rate = soundfile.read("out.wav")
    assert rate == 48000 and len(out) >= soundfile.info("a.wav").frames
    assert peaks(out[:, 0], AUDIBLE) * RATE / rate == pytest.approx([0.5, 1.3, 2.2], abs=0.02)
    last_note = out[round(2.25 * rate) : round(2.45 * rate), 0]
    assert np.abs(np.fft.rfft(last_note, rate)).argmax() == pytest.approx(220, abs=3)


def test_python_takes_notes(tmp_path):
    synth = fx.Instrument("Nekobi", set={"volume": 50})
    assert_same_times(peaks(synth.apply(NOTES[:4])[:, 1], AUDIBLE), BEATS[:4], 0.002)
    synth.render(analysis_of(BEATS).with_notes(NOTES), tmp_path / "a.flac", effects=[fx.Tremolo(depth=0.1)])
    assert_same_times(starts(tmp_path / "a.flac"), BEATS, 0.002)
    with pytest.raises(dawsync.DawsyncError, match="no notes"):
        synth.apply([])


@pytest.mark.parametrize("effect", ["syncdelay", "/usr/lib/vst/ZamDelay-vst.so"])
def test_an_effect_names_the_right_command(refused, effect):
    analysis_of(BEATS).with_notes(NOTES[:1]).export("part.mid")
    assert "use `dawsync fx" in refused("instrument", "part.mid", "-o", "out.wav", "--plugin", effect)
