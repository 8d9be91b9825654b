from typing import Any

import click

from dawsync.cli import common


@common.new_command("onsets")
@click.argument("file")
@common.output("Write the times here rather than print them.", required=False, metavar="OUT.onsets")
@common.method_option
@common.model_option
@common.sensitivity_option
@click.option("--threshold", type=click.Choice(["mean", "median", "fixed"]), help="How peaks are picked.")
@click.option("--online", is_flag=True, help="Use no later audio, as a live detector must.")
@click.option("--whiten", is_flag=True, help="Adaptive whitening of the spectrum.")
def command(file: str, output: str | None, force: bool, **options: Any) -> None:
    """List the onsets by any method, in seconds."""
    from dawsync.analysis import find_onsets
    from dawsync.files import write_text, writing

    if output:
        common.check_target(output, force, file, {})
    with common.opened(file) as audio:
        onsets = find_onsets(audio, **common.given(options))
    text = "".join(f"{time:.6f}\n" for time in onsets)
    if output:
        with writing(output, force=force) as temporary:
            write_text(temporary, text)
    else:
        click.echo(text, nl=False)
    common.say(f"{file}: {len(onsets) or 'no'} onsets")
