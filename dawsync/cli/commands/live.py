import contextlib
import os
import sys
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import clock_outputs
from dawsync.cli.output import plain, say
from dawsync.cli.parsing import new_command, split_range
from dawsync.errors import DawsyncError, number

if TYPE_CHECKING:
    from dawsync.live.inputs import Input


@new_command("live")
@click.option("--input", "source", metavar="DEVICE|FILE|-", help="What to listen to. [the default device]")
@click.option("--list", "listing", is_flag=True, help="List the audio devices and MIDI ports.")
@click.option(
    "--channel", type=click.IntRange(1), metavar="N", help="Listen to this channel of the device alone."
)
@click.option("--rate", default=44100, metavar="HZ", help="Of raw input. [44100]")
@click.option("--channels", type=click.IntRange(1, 64), default=1, metavar="N", help="Of raw input. [1]")
@click.option(
    "--format",
    "raw_format",
    type=click.Choice(["s16le", "s32le", "f32le"]),
    default="s16le",
    help="Of raw input.",
)
@clock_outputs.output_options
@click.option(
    "--listen", metavar="[HOST:]PORT", help="Take controls by OSC; on loopback unless a host is named."
)
@click.option("--notes", is_flag=True, help="Transcribe notes too.")
@click.option("--bpm", type=float, metavar="BPM", help="The tempo is about this.")
@click.option("--bpm-range", metavar="LOW-HIGH", callback=split_range, help="The tempo lies in this range.")
@click.option("--meter", metavar="N/D", help="The meter, such as 3/4.")
def command(listing: bool, latency: float, listen: str | None, notes: bool, **options: Any) -> None:
    """Listen to a band, and keep OSC, Link and MIDI in time with it."""
    import numpy as np

    from dawsync.live import session, terminal
    from dawsync.live.analyzer import LiveAnalyzer
    from dawsync.live.osc import OscControls
    from dawsync.notes.transcriber import LiveTranscriber

    if listing:
        return _list()
    latency = number("latency", latency, -500, 500, "milliseconds") / 1000
    source = _open(*(options[name] for name in ("source", "channel", "rate", "channels", "raw_format")))
    hints = {name: options[name] for name in ("bpm", "bpm_range", "meter")}
    # A rehearsal on silence loads every kernel, so that the first beats are not late.
    LiveAnalyzer(source.sample_rate, **hints).process(np.zeros(source.sample_rate // 4))
    transcriber = LiveTranscriber(source.sample_rate) if notes else None
    if notes:
        LiveTranscriber(source.sample_rate).process(np.zeros(source.sample_rate))
    with contextlib.ExitStack() as stack:
        remote = stack.enter_context(contextlib.closing(OscControls(listen))) if listen else None
        keys = stack.enter_context(terminal.keyboard())
        outputs = stack.enter_context(
            clock_outputs.outputs(*(options[name] for name in clock_outputs.OUTPUT_NAMES))
        )
        say(f"Listening to {source.name}." + f" {terminal.KEY_HELP}" * (keys is not list))

        def controls() -> list[str]:
            return [*keys(), *(remote.poll() if remote else ())]

        analyzer = LiveAnalyzer(source.sample_rate, **hints)
        return session.follow(
            source, analyzer, outputs, controls=controls, transcriber=transcriber, latency=latency
        )


def _open(source: str | None, channel: int | None, rate: int, channels: int, raw_format: str) -> "Input":
    from dawsync.audio.source import AUDIO_SUFFIXES, RATES
    from dawsync.live import inputs

    if source == "-":
        return inputs.from_pipe(
            sys.stdin.fileno(), int(number("rate", rate, *RATES, "Hz")), channels, raw_format
        )
    if source and (os.path.isfile(source) or os.path.splitext(source)[1].lower() in AUDIO_SUFFIXES):
        return inputs.from_file(source)
    return inputs.from_device(source, channel)


def _list() -> None:
    from dawsync.live.inputs import devices
    from dawsync.live.midi_clock import port_names

    def inputs() -> list[str]:
        return [f"{d['index']}: {d['name']} ({d['max_input_channels']} channels)" for d in devices("input")]

    for title, find in (("Audio inputs", inputs), ("MIDI ports", port_names)):
        try:
            rows = find() or ["none"]
        except DawsyncError as error:
            rows = [str(error)]
        click.echo("\n  ".join([title, *map(plain, rows)]))
