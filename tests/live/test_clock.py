import numpy as np
import pytest

from dawsync import TempoMap
from dawsync.live.clock import FollowingClock
from dawsync.live.follower import Beat
from dawsync.timeline.meter import Meter


def run_clock(heard, seconds, controls=(), meter=lambda now: (4, 1)):
    """`heard(now)` gives a beat and the period, and `meter(now)` a bar's beats and a beat's quarters;
    `controls` are times and names."""
    clock, messages, controls = FollowingClock(), [], list(controls)
    for now in np.arange(0, seconds, 0.005):
        origin, period = heard(now)
        count = np.floor((now - origin) / period) + 1
        beats, quarters = meter(now)
        clock.hear("locked", Beat(origin + count * period, period, int(count) % beats + 1, beats, quarters))
        while controls and controls[0][0] <= now:
            clock.control(controls[0][1], controls.pop(0)[0])
        messages += clock.due(now)
    return messages


def times(messages, kind, after=0.0):
    return np.array([m.time for m in messages if m.kind == kind and m.time > after])


def test_the_clock_slides_onto_a_new_phase_without_a_jump():
    messages = run_clock(lambda now: (0.22 * (now > 3), 0.5), 8)
    assert np.abs(np.diff(times(messages, "tick")) * 48 - 1).max() <= 0.2001
    assert times(messages, "beat", 5)[:3] == pytest.approx([5.22, 5.72, 6.22])


@pytest.mark.parametrize(
    ("controls", "period", "offset"),
    [
        ([(2, "double")], 0.25, 0),
        ([(2, "halve")], 1, 0),
        ([(2, "hold")], 0.5, 0),
        ([], 0.5, 0.1),
        ([(t, "tap") for t in (4.35, 4.85, 5.35, 5.85)], 0.5, 0.35),
        ([(t, "tap") for t in (4.1, 5.1, 6.1)], 1, 0.1),
    ],
)
def test_controls(controls, period, offset):
    moves = not controls or controls[0][1] in ("hold", "tap")
    beats = times(run_clock(lambda now: (0.1 * (moves and now > 3), 0.5), 16, controls), "beat", 12)
    assert np.diff(beats) == pytest.approx(period)
    assert np.abs((beats - offset + 0.1) % 0.25 - 0.1).max() < 1e-6
    assert period == 0.25 or np.abs((beats - offset + 0.1) % 0.5 - 0.1).max() < 1e-6


@pytest.mark.parametrize("pressed", [2.95, 3.08])
def test_this_is_beat_one(pressed):
    messages = run_clock(lambda now: (0, 0.5), 8, [(pressed, "one")])
    assert [m.time for m in messages if m.values.get("position") == 1 and m.time > 3.2] == pytest.approx(
        [5, 7]
    )


@pytest.mark.parametrize("name", ["6/8", "12/8", "7/8", "2/2", "3/4"])
def test_ticks_count_quarter_notes_as_a_tempo_map_does(name):
    meter = Meter.parse(name)
    messages = run_clock(lambda now: (0, 0.6), 15, meter=lambda now: (meter.beats, meter.beat_quarters))
    start = next(message.time for message in messages if message.kind == "start")
    ticks = [message for message in messages if message.kind == "tick" and message.time >= start]
    exported = TempoMap.constant(100 * meter.beat_quarters, name)
    quarters = np.arange(len(ticks)) / 24
    assert [tick.time - start for tick in ticks] == pytest.approx(exported.seconds_at(quarters), abs=1e-6)
    assert [tick.values["in_bar"] for tick in ticks] == pytest.approx(quarters % meter.quarters)
    assert ticks[-1].values["bpm"] == pytest.approx(exported.bpms[0])


def test_a_passing_doubt_about_the_meter_does_not_jolt_the_machines():
    def tempos(six_eight_until):
        messages = run_clock(
            lambda now: (0, 0.5), 20, meter=lambda now: (2, 1.5 if 4 < now < six_eight_until else 1)
        )
        return {message.values["bpm"] for message in messages if message.kind == "tick"}

    assert (tempos(8), tempos(20)) == ({120}, {120, 180})
