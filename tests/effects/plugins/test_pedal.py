import numpy as np
import pedalboard
import pytest
import soundfile

from dawsync import DawsyncError, TempoMap
from dawsync import effects as fx
from dawsync.effects.plugins.pedal import effect_names
from tests.music import RATE, clicks, peaks

STEADY = TempoMap.constant(120)
TONE = (0.4 * np.sin(2 * np.pi * 330 * np.arange(3 * RATE) / RATE)).astype(np.float32)
SETTINGS = {"PitchShift": {"semitones": 3}, "Delay": {"delay_seconds": 0.1}}


def apply(effect, audio=TONE):
    return fx.Chain([effect], tail_seconds=1).apply(audio, STEADY, sample_rate=RATE)


def quietest_share(audio):
    """The level of the quietest 20 ms, against the usual. The first and last 0.2 s do not count."""
    levels = np.abs(audio[: len(TONE)]).reshape(-1, RATE // 50).max(axis=1)[10:-10]
    return levels.min() / np.median(levels)


def pitch_hz(audio):
    return np.abs(np.fft.rfft(audio * np.hanning(len(audio)), RATE)).argmax()


@pytest.mark.parametrize("name", effect_names())
def test_every_effect_gives_what_one_whole_call_gives_and_has_no_hole(name, tmp_path):
    settings = SETTINGS.get(name, {})
    if name == "Convolution":
        soundfile.write(tmp_path / "room.wav", clicks([0, 0.1], 0.2), RATE)
        settings = {"impulse_response_filename": str(tmp_path / "room.wav")}
    stream = fx.Chain([fx.Pedal(name, set=settings)], tail_seconds=1).stream(STEADY, RATE, 1)
    blocks = [stream.process(block) for block in np.split(TONE, [1, 300, 9000, 70000])]
    ours = np.concatenate([*blocks, stream.finish()])[:, 0]
    whole = getattr(pedalboard, name)(**settings).process(np.pad(TONE, (0, RATE)), RATE)
    np.testing.assert_allclose(ours[: len(TONE)], whole[: len(TONE)], atol=1e-5)
    # A chorus or a phaser moves a notch across the tone.
    assert quietest_share(ours) > (0.02 if name in ("Chorus", "Phaser") else 0.5)


def test_a_pitch_shift_on_a_board_is_whole_and_the_boards_tail_is_kept():
    out = apply(pedalboard.Pedalboard([pedalboard.PitchShift(12), pedalboard.Reverb()]))[:, 0]
    assert quietest_share(out) > 0.3 and len(out) > len(TONE) + RATE // 4
    assert pitch_hz(out[RATE : 2 * RATE]) == pytest.approx(660, abs=3)


def test_a_pitch_shift_follows_an_lfo():
    out = apply(fx.Pedal("PitchShift", lfo={"semitones": "1bar:square:0:12"}))[:, 0]
    heard = [pitch_hz(out[round(start * RATE) :][: RATE // 2]) for start in (0.25, 1.25, 2.25)]
    assert heard == pytest.approx([330, 660, 330], abs=3)
    assert quietest_share(apply(fx.Pedal("PitchShift", lfo={"semitones": "1/4:sine:-2:2"}))[:, 0]) > 0.5


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (999, 3)])
def test_a_pitch_shift_keeps_any_shape(shape):
    stream = fx.Chain([fx.Pedal("PitchShift")]).stream(STEADY, RATE, shape[1])
    assert np.concatenate([stream.process(np.ones(shape)), stream.finish()]).shape == shape


@pytest.mark.parametrize("moving", [{}, {"mix": "1bar"}])
def test_latency_is_compensated(moving):
    resample = fx.Pedal("Resample", set={"target_sample_rate": 16000}, wet=0.5)
    chain = fx.Chain([resample, fx.Pedal("Phaser", lfo=moving)])
    assert peaks(chain.apply(clicks([0.5], 1), STEADY, sample_rate=RATE)[:, 0]) == pytest.approx(
        [0.5], abs=1e-4
    )


@pytest.mark.parametrize(
    ("effect", "words"),
    [
        (fx.Pedal("Choirs"), "did you mean Chorus"),
        (fx.Pedal("Chorus", lfo={"rate": "1bar"}), "did you mean rate_hz"),
        (fx.Pedal("LadderFilter", set={"mode": "warm"}), "choose from LPF12"),
        (fx.Pedal("PitchShift", lfo={"semitones": "1bar:sine:0:99"}), "semitones cannot be 99"),
        (fx.Pedal("Convolution"), "set impulse_response_filename"),
    ],
)
def test_mistakes(effect, words):
    with pytest.raises(DawsyncError, match=words):
        apply(effect)
