from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.options import output_options
from dawsync.cli.output import say
from dawsync.cli.parsing import OrderedCommand, Time, in_order
from dawsync.cli.sources import check_target, opened_audio
from dawsync.cli.summary import summary
from dawsync.errors import DawsyncError, OptionError, number

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis


@click.command("edit", cls=OrderedCommand)
@click.argument("file", metavar="ANALYSIS.json")
@click.option("--double", count=True, help="Twice the tempo.")
@click.option("--halve", count=True, help="Half the tempo.")
@click.option(
    "--scale", multiple=True, metavar="3:2|2:3", help="Three beats for every two, or two for three."
)
@click.option(
    "--move-downbeat", multiple=True, type=int, metavar="BEATS", help="Move the bar lines later, or earlier."
)
@click.option("--nudge", multiple=True, type=float, metavar="MS", help="Move every beat later, or earlier.")
@click.option(
    "--meter", multiple=True, metavar="N/D[@BAR]", help="Count in this meter, from a bar on: 3/4@17."
)
@click.option("--pin-beat", multiple=True, type=Time(), help="Put a beat here, and track again around it.")
@click.option("--pin-downbeat", multiple=True, type=Time(), help="The same for a bar line.")
@click.option("--undo", count=True, help="Take back the last option that was given.")
@click.option("--reset", count=True, help="Discard every correction.")
@click.option("--tolerance", type=float, metavar="MS", help="How far the map may stray from a beat.")
@output_options("Save here, and leave ANALYSIS.json as it is.", required=False, metavar="OUT.json")
def command(file: str, output: str | None, force: bool, tolerance: float | None, **edits: Any) -> None:
    """Correct a saved analysis, in the order of the options.

    `dj` and `mix` use the corrections too. Given an audio file in place of an analysis, it keeps
    them for every command that meets that audio.
    """
    from dawsync.api.analysis import load
    from dawsync.api.analyzing import analyze
    from dawsync.audio.source import AUDIO_SUFFIXES
    from dawsync.library.scan import corrected
    from dawsync.library.store import Corrections, home

    steps = in_order(edits)
    if not steps and tolerance is None:
        raise click.UsageError("Name a correction, such as --double.", click.get_current_context())
    if output:
        check_target(output, force, file, {})
    corrections, is_audio = Corrections(home()), Path(file).suffix.lower() in AUDIO_SUFFIXES
    if is_audio:
        with opened_audio(file) as audio:
            analysis = analyze(audio)
        if kept := corrections.find(analysis.recording):
            analysis = corrected(kept, audio.path)
    else:
        analysis = load(file)
    for name, value in steps:
        analysis = _corrected(analysis, name, *([] if value is True else [value]))
    if tolerance is not None:
        analysis = replace(analysis, tolerance_ms=tolerance)
    if is_audio and not output:
        if tolerance is not None and not analysis.edits:
            raise OptionError("tolerance", "is kept for audio only with a correction; give it to `export`")
        corrections.keep(analysis, everywhere=True)
        say(f"Kept for {file}, in {home()}")
    else:
        analysis.save(output or file, force=True)
        say(f"Saved {output or file}")
        try:
            if not output:
                corrections.keep(analysis, everywhere=False)
        except DawsyncError as error:
            say(f"dawsync: `dj` and `mix` will not see this correction: {error}")
    click.echo(summary(analysis))


def _with_meter(analysis: "Analysis", meter: str, bar: int) -> "Analysis":
    result = analysis.set_meter(meter, from_bar=bar)
    before, after = result.grid.meters[max(bar - 2, 0)], result.grid.meters[bar - 1]
    if after.beat_quarters / before.beat_quarters in (0.25, 0.5, 2, 4):
        say(
            f"From {before} to {after} the same beats become another note value, so the DAW's tempo jumps at bar {bar}."
        )
    return result


def _corrected(analysis: "Analysis", name: str, *values: Any) -> "Analysis":
    if name == "meter":
        meter, _, bar = values[0].partition("@")
        last = max(len(analysis.downbeats), 1)
        return _with_meter(analysis, meter, int(number("meter", bar or 1, 1, last, "(the last bar)")))
    return getattr(analysis, name)(*values)
