import contextlib
from types import SimpleNamespace

import mido
import numpy as np
import pytest

from dawsync import Note
from dawsync.live import playback, session
from dawsync.live.messages import Output
from dawsync.live.midi_clock import MidiOutput
from tests.live.test_clock import run_clock
from tests.music import analysis_of, bars

SONG = analysis_of(0.2 + np.cumsum([0] + [0.25] * 7 + [0.3] * 6), bars(4, 3, 4, 3))


def recording_output(**options):
    """An output, and the messages that it has sent, as mido reads them."""
    sent = []
    port = SimpleNamespace(lead_seconds=0, send=lambda data, time: sent.append(mido.parse(data)), close=list)
    return MidiOutput(port, **options), sent


def sent_for(messages, **options):
    output, sent = recording_output(**options)
    with contextlib.closing(output):
        for message in messages:
            output.send(message, 0)
    return sent


@pytest.mark.parametrize(
    ("start", "always_start", "sixteenths", "kind", "quarters_left"),
    [(0, False, 0, "start", 13), (0.69, False, 8, "continue", 11), (0.69, True, 0, "start", 9)],
)
def test_where_a_machine_begins(start, always_start, sixteenths, kind, quarters_left):
    sent = sent_for(playback.messages(SONG, start), always_start=always_start)
    kinds = [message.type for message in sent]
    first = kinds.index("songpos")
    assert (sent[first].pos, kinds[first + 1], kinds[first + 2], kinds[-1]) == (
        sixteenths,
        kind,
        "clock",
        "stop",
    )
    assert kinds[first:].count("clock") == 24 * quarters_left + 80  # and a second at 200 BPM


@pytest.mark.parametrize(("always_start", "again"), [(False, "continue"), (True, "start")])
def test_marking_beat_one_begins_again(always_start, again):
    sent = sent_for(run_clock(lambda now: (0, 0.5), 8, [(4.95, "one")]), always_start=always_start)
    transport = [message.type for message in sent if message.type not in ("clock", "songpos")]
    assert transport == ["start", "stop", again, "stop"]


class PressesCtrlC(Output):
    def send(self, message, wall_time):
        if message.kind == "onset":
            raise KeyboardInterrupt


def test_no_note_is_left_sounding_after_ctrl_c():
    notes = Note(0.01, 3, 60, 90), Note(0.02, 3, 38, 90, drum=True), Note(0.02, 0.03, 64, 90)
    song = analysis_of(SONG.beats, notes=notes, onsets=np.array([0.05]))
    output, sent = recording_output(notes=True)
    with pytest.raises(KeyboardInterrupt):
        session.play(song, [PressesCtrlC(), output], start=0, latency=0)
    ons, offs = ([(m.channel, m.note) for m in sent if m.type == kind] for kind in ("note_on", "note_off"))
    assert sorted(ons) == sorted(offs) == [(0, 60), (0, 64), (9, 38)]
