"""`dawsync live`: a clock that follows a band."""

import contextlib
import os
import sys
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import clock_outputs
from dawsync.cli.help import Example, heading
from dawsync.cli.output import plain, say
from dawsync.cli.parsing import new_command, split_range
from dawsync.errors import DawsyncError, number

if TYPE_CHECKING:
    from dawsync.live.inputs import Input
    from dawsync.notes.transcriber import LiveTranscriber

_REHEARSAL_RATE = 44100


@new_command(
    "live",
    Example("dawsync live --list", "See the audio inputs and MIDI ports."),
    Example(
        "dawsync live --link",
        "Listen to the default input, and lead an Ableton Link session.",
        needs="an audio input",
    ),
    Example(
        "dawsync live --input Scarlett --midi IAC --bpm 120",
        "Send MIDI clock, for a song at about 120 BPM.",
        needs="those devices",
    ),
)
@click.option("--input", "source", metavar="DEVICE|FILE|-", help="What to listen to. [the default device]")
@click.option("--list", "listing", is_flag=True, help="List the audio devices and MIDI ports.")
@click.option(
    "--channel", type=click.IntRange(1), metavar="N", help="Listen to this channel of the device alone."
)
@clock_outputs.output_options
@heading("Hints, if the beats come out wrong")
@click.option("--bpm", type=float, metavar="BPM", help="The tempo is about this.")
@click.option("--bpm-range", metavar="LOW-HIGH", callback=split_range, help="The tempo lies in this range.")
@click.option("--meter", metavar="N/D", help="The meter, such as 3/4.")
@click.option("--method", default="default", metavar="NAME", help="The network: default, or causal-tcn.")
@heading("Notes and controls")
@click.option("--notes", is_flag=True, help="Transcribe notes too.")
@click.option(
    "--instrument", metavar="NAME", help="The same, for this instrument, such as voice or drums. [piano]"
)
@click.option(
    "--listen", metavar="[HOST:]PORT", help="Take controls by OSC; on loopback unless a host is named."
)
@heading("Raw audio, with --input -")
@click.option("--rate", default=44100, metavar="HZ", help="Its sample rate. [44100]")
@click.option("--channels", type=click.IntRange(1, 64), default=1, metavar="N", help="How many it has. [1]")
@click.option(
    "--format",
    "raw_format",
    type=click.Choice(["s16le", "s32le", "f32le"]),
    default="s16le",
    help="Its samples. [s16le]",
)
def command(listing: bool, latency: float, listen: str | None, notes: bool, **options: Any) -> None:
    """Listen to a band, and keep OSC, Link and MIDI in time with it."""
    from dawsync.live import session, terminal
    from dawsync.live.analyzer import LiveAnalyzer
    from dawsync.live.osc import OscControls
    from dawsync.timeline.meter import Meter

    if listing:
        return _list()
    choices = clock_outputs.take_choices(options)
    hints = {name: options[name] for name in ("bpm", "bpm_range", "meter", "method")}
    instrument = options["instrument"] or ("piano" if notes or choices["midi_notes"] else None)
    _rehearse(hints, instrument)
    with contextlib.ExitStack() as stack:
        remote = stack.enter_context(contextlib.closing(OscControls(listen))) if listen else None
        keys = stack.enter_context(terminal.keyboard())
        source = _open(*(options[name] for name in ("source", "channel", "rate", "channels", "raw_format")))
        stack.callback(source.close)
        analyzer = LiveAnalyzer(source.sample_rate, **hints)
        transcriber = _transcriber(source.sample_rate, instrument)
        outputs = stack.enter_context(clock_outputs.opened(choices))
        sentences = [f"Listening to {source.name}."]
        if transcriber:
            sentences.append(f"Notes come up to {1000 * transcriber.delay:.0f} ms late.")
        if keys:
            sentences.append(terminal.KEY_HELP)
        say(" ".join(sentences))

        def controls() -> list[str]:
            return [*(keys() if keys else ()), *(remote.poll() if remote else ())]

        meter = Meter.parse(hints["meter"]) if hints["meter"] else None
        return session.follow(
            source,
            analyzer,
            outputs,
            controls=controls,
            transcriber=transcriber,
            latency=latency,
            meter=meter,
        )


def _rehearse(hints: dict[str, Any], instrument: str | None) -> None:
    """A second of silence checks the options and loads every kernel, so that the first beats are not late."""
    import numpy as np

    from dawsync.live.analyzer import LiveAnalyzer

    silence = np.zeros(_REHEARSAL_RATE)
    LiveAnalyzer(_REHEARSAL_RATE, **hints).process(silence)
    if transcriber := _transcriber(_REHEARSAL_RATE, instrument):
        transcriber.process(silence)


def _transcriber(sample_rate: int, instrument: str | None) -> "LiveTranscriber | None":
    from dawsync.notes.transcriber import LiveTranscriber

    return LiveTranscriber(sample_rate, instrument=instrument) if instrument else None


def _open(source: str | None, channel: int | None, rate: int, channels: int, raw_format: str) -> "Input":
    from dawsync.audio.source import RATES, is_audio
    from dawsync.live import devices, inputs

    if source == "-":
        rate = int(number("rate", rate, *RATES, "Hz"))
        return inputs.from_pipe(sys.stdin.fileno(), rate, channels, raw_format)
    if source and (os.path.isfile(source) or is_audio(source)):
        return inputs.from_file(source)
    return devices.from_device(source, channel)


def _list() -> None:
    from dawsync.live.devices import input_devices
    from dawsync.live.midi_ports import port_names

    def inputs() -> list[str]:
        return ["{index}: {name} ({max_input_channels} channels)".format(**row) for row in input_devices()]

    for title, find in (("Audio inputs", inputs), ("MIDI ports", port_names)):
        try:
            rows = find() or ["none"]
        except DawsyncError as error:
            rows = [str(error)]
        click.echo("\n  ".join([title, *map(plain, rows)]))
