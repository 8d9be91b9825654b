"""`dawsync click`: the recording with a click on top."""

from typing import Any

import click

from dawsync.cli.help import Example
from dawsync.cli.next_steps import Steps
from dawsync.cli.options import output_options, recording_options
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import audio_and_analysis, check_target
from dawsync.errors import number


@new_command(
    "click",
    Example("dawsync click take.wav -o check.wav", "Hear whether the beats are right."),
    Example("dawsync click take.wav -o click.wav --level 1", "The click alone, for an overdub."),
)
@output_options("A .wav, .flac or .aiff file.")
@click.option(
    "--level", type=float, default=0.4, metavar="0..1", help="The click's share; 1 is the click alone. [0.4]"
)
@recording_options()
def command(file: str, output: str, force: bool, level: float, **options: Any) -> None:
    """Put a click on the recording, to check the beats by ear."""
    from dawsync.audio.write import audio_format, write_like
    from dawsync.render.click import with_click

    audio_format(output)
    number("level", level, 0, 1, "")
    check_target(output, force, file, options)
    with audio_and_analysis(file, **options) as (audio, analysis):
        analysis.require_tempo()
        write_like(audio, output, with_click(audio, analysis.grid, level), force=force)
    say(f"Wrote {output}: {analysis.bpm:.2f} BPM, {analysis.meter}. The high click is the downbeat.")
    steps = Steps(file, hints=options)
    steps.export("If the click is right")
    steps.check(analysis, "If it is off")
