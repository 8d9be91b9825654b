"""`dawsync play`: an analysed file's map, as a clock."""

import contextlib
from typing import Any

import click

from dawsync.cli import clock_outputs
from dawsync.cli.help import Example
from dawsync.cli.options import recording_options
from dawsync.cli.parsing import Time, new_command
from dawsync.cli.sources import analysis_of
from dawsync.errors import number


@new_command(
    "play",
    Example(
        "dawsync play take.wav --sound --link",
        "Play a recording, and keep Ableton Link in time with it.",
        needs="an audio output",
    ),
    Example(
        "dawsync play take.wav --osc 127.0.0.1:9000 --from 0:15",
        "Send its beats by OSC, from 15 seconds on.",
        needs="a program that takes OSC",
    ),
)
@click.option("--sound", is_flag=True, help="Play the audio too, on the default device.")
@click.option("--device", metavar="NAME", help="Play the audio too, on this device.")
@click.option("--from", "start", type=Time(), default=0.0, help="Start here.")
@clock_outputs.output_options
@recording_options()
def command(file: str, start: float, latency: float, sound: bool, device: str | None, **options: Any) -> None:
    """Send an analysed file's exact map to OSC, Link and MIDI."""
    from dawsync.live import devices, session

    choices = clock_outputs.take_choices(options)
    analysis = analysis_of(file, **options)
    analysis.require_tempo()
    start = number("from", start, 0, analysis.duration, "seconds")
    with clock_outputs.opened(choices) as outputs, contextlib.ExitStack() as stack:
        start_heard = None
        if sound or device:
            start_heard = stack.enter_context(
                devices.sounding(str(analysis.recording.path or file), device, start)
            )
        session.play(analysis, outputs, start=start, latency=latency, start_heard=start_heard)
