"""`dawsync onsets`: the times at which sounds start."""

from typing import Any

import click

from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import new_name, suggest
from dawsync.cli.options import given_options, method_option, model_option, output_options, sensitivity_option
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import check_target, opened_audio
from dawsync.support.shell import shell_path


@new_command(
    "onsets",
    Example("dawsync onsets loop.wav", "Print the time at which each sound starts."),
    Example(
        "dawsync onsets loop.wav --sensitivity 0.7 -o loop.onsets", "Find softer ones too, and save them."
    ),
)
@click.argument("file")
@output_options("Write the times here rather than print them.", required=False, metavar="OUT.onsets")
@sensitivity_option
@heading("Methods")
@method_option
@model_option
@click.option("--threshold", type=click.Choice(["mean", "median", "fixed"]), help="How peaks are picked.")
@click.option("--online", is_flag=True, help="Use no later audio, as a live detector must.")
@click.option("--whiten", is_flag=True, help="Adaptive whitening of the spectrum.")
def command(file: str, output: str | None, force: bool, **options: Any) -> None:
    """List the onsets by any method, in seconds."""
    from dawsync.api.analyzing import find_onsets
    from dawsync.support.text import write_text
    from dawsync.support.writing import writing

    if output:
        check_target(output, force, file, options)
    with opened_audio(file) as audio:
        onsets = find_onsets(audio, **given_options(options))
    text = "".join(f"{time:.6f}\n" for time in onsets)
    if output:
        with writing(output, force=force) as temporary:
            write_text(temporary, text)
    else:
        click.echo(text, nl=False)
    say(f"{file}: {len(onsets) or 'no'} onsets")
    if len(onsets):
        sensitivity = "" if options["sensitivity"] is None else f" --sensitivity {options['sensitivity']:g}"
        suggest(
            "Next, cut it into slices",
            f"slice {shell_path(file)}{sensitivity} -o {new_name(file, '-slices')}",
        )
