"""`live` and `play` with the real JACK and PulseAudio. The clock's accuracy is in scripts/bench/stage.py."""

import json
import signal
import time

import pytest
import soundfile

from dawsync import Note
from scripts.bench.servers import DAWSYNC, Studio
from tests.music import RATE, analysis_of, play, steady

pytestmark = pytest.mark.system
PERIOD = 1024
CLOCK, START, STOP = b"\xf8", b"\xfa", b"\xfc"


@pytest.fixture
def studio(tmp_path_factory):
    return Studio(tmp_path_factory.mktemp("studio"))  # a short path, as sockets need


@pytest.fixture
def song(studio):
    """A saved analysis of a band at 150 BPM, beside its audio."""
    beats = steady(150, 20)
    soundfile.write(audio := studio.folder / "song.wav", play(beats), RATE)
    analysis_of(beats, path=audio, notes=(Note(0.6, 19, 60, 90),)).save(audio.with_suffix(".json"))
    return audio.with_suffix(".json")


def next_row(process, **wanted):
    """The next JSON line that has these values. The process is ended if none comes."""
    signal.signal(signal.SIGALRM, lambda *_: process.kill())
    signal.alarm(60)
    try:
        return next(row for row in map(json.loads, process.stdout) if wanted.items() <= row.items())
    finally:
        signal.alarm(0)


def interrupted(process):
    process.send_signal(signal.SIGINT)
    return process.wait(30), process.stderr.read()


def test_a_jack_client_is_followed_and_waited_for_and_gets_our_clock(studio, song):
    audio = song.with_suffix(".wav")
    command = *DAWSYNC, "live", "--input", "band", "--midi", "band:midi"
    with studio.jack(PERIOD), studio.band(audio) as band, studio.running(*command) as live:
        assert "Listening to band" in live.stderr.readline()
        band.play()
        next_row(live, position=1)
        assert next_row(live, position=1)["bpm"] == pytest.approx(150, rel=0.1)
        sent = [data for _, data in band.leave()]
        assert sent[sent.index(START) :].count(CLOCK) >= 3 * 24
        assert "has gone" in live.stderr.readline()
        next_row(live, state="coasting")
        with studio.band(audio) as band:
            assert "is back" in live.stderr.readline()
            band.play()
            assert next_row(live, kind="lock")["state"] == "locked"
            assert interrupted(live) == (0, "")
            assert [data for _, data in band.leave()][-2:] == [CLOCK, STOP]


def test_our_own_jack_port_and_the_sound_and_no_note_left_after_ctrl_c(studio, song):
    command = *DAWSYNC, "play", song, "--midi-jack", "--midi-notes", "--device", "system"
    with (
        studio.jack(PERIOD),
        studio.band(song.with_suffix(".wav")) as band,
        studio.running(*command) as player,
    ):
        next_row(player, kind="note")
        assert studio.run("jack_connect", "dawsync:out", "band:midi").returncode == 0
        next_row(player, bar=2, position=3)
        time.sleep(0.3)
        assert interrupted(player) == (0, "")
        sent = [data for _, data in band.leave()]
    assert CLOCK in sent and sent[-2:] == [b"\x80\x3c\x00", STOP]


def test_pulseaudio_carries_play_to_live_and_may_be_restarted(studio, song):
    with studio.pulseaudio() as server, studio.running(*DAWSYNC, "live", "--input", "pulse") as live:
        assert "Listening to pulse" in live.stderr.readline()
        with studio.running(*DAWSYNC, "play", song, "--device", "pulse") as player:
            next_row(live, position=1)
            assert next_row(live, position=1)["bpm"] == pytest.approx(150, rel=0.1)
            assert interrupted(player) == (0, "")
        server.terminate()
        assert "has gone" in live.stderr.readline()
        with studio.pulseaudio():
            assert "is back" in live.stderr.readline()
            assert interrupted(live) == (0, "")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["live", "--input", "pulse"], "start the sound server"),
        (["play", "SONG", "--midi-jack"], "no JACK server"),
    ],
)
def test_no_sound_server(studio, song, options, words):
    result = studio.run(*DAWSYNC, *(song if word == "SONG" else word for word in options))
    assert (result.returncode, result.stderr.count("\n")) == (1, 1) and words in result.stderr
