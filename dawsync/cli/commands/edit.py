"""`dawsync edit`: corrections from the command line."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import Steps, suggest
from dawsync.cli.options import output_options
from dawsync.cli.output import alert, say
from dawsync.cli.parsing import Bars, Time, in_order, new_command
from dawsync.cli.sources import inputs_of, is_analysis, opened_audio
from dawsync.cli.summary import summary
from dawsync.errors import DawsyncError, OptionError, number
from dawsync.support.targets import check_output

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis

Step = tuple[str, dict[str, Any]]  # a correction's flag, and its arguments by name
_TAKE_BARS = ("double", "halve", "steady")
_ARGUMENTS = {"scale": "ratio", "move_downbeat": "beats", "nudge": "ms", "meter": "meter", "taps": "path"}
"""What each flag's value is called. The others give a time in seconds."""


@new_command(
    "edit",
    Example("dawsync edit take.wav --halve", "The click is twice too fast."),
    Example("dawsync edit take.wav --move-downbeat 1", "The bar lines come a beat too early."),
    Example("dawsync edit take.wav --double --bars 2-3", "The click is twice too slow, in two bars alone."),
    Example("dawsync edit take.wav --undo", "Take the last correction back."),
    ordered=True,
)
@click.argument("file")
@heading("Tempo")
@click.option("--double", count=True, help="Twice the tempo.")
@click.option("--halve", count=True, help="Half the tempo.")
@click.option("--steady", count=True, help="One tempo throughout.")
@click.option(
    "--bars",
    multiple=True,
    type=Bars(),
    metavar="FIRST-LAST",
    help="Limit the --double, --halve or --steady before it to these bars.",
)
@click.option("--bpm", multiple=True, type=float, metavar="BPM", help="The tempo for the --steady before it.")
@click.option(
    "--scale", multiple=True, metavar="3:2|2:3", help="Three beats for every two, or two for three."
)
@click.option("--taps", multiple=True, metavar="FILE", help="Follow the rough taps in this file of times.")
@heading("Bar lines")
@click.option(
    "--move-downbeat", multiple=True, type=int, metavar="BEATS", help="Move the bar lines later, or earlier."
)
@click.option(
    "--meter", multiple=True, metavar="N/D[@BAR]", help="Count in this meter, from a bar on: 3/4@17."
)
@click.option(
    "--pin-downbeat", multiple=True, type=Time(), help="Put a bar line here, and track again around it."
)
@heading("Beats")
@click.option("--nudge", multiple=True, type=float, metavar="MS", help="Move every beat later, or earlier.")
@click.option("--pin-beat", multiple=True, type=Time(), help="Put a beat here, and track again around it.")
@click.option("--insert-beat", multiple=True, type=Time(), help="Add one beat here.")
@click.option("--remove-beat", multiple=True, type=Time(), help="Take out the beat nearest here.")
@heading("Going back")
@click.option("--undo", count=True, help="Take back the last correction.")
@click.option("--redo", count=True, help="Make a correction that was taken back again.")
@click.option("--reset", count=True, help="Discard every correction.")
@heading("Saving")
@output_options("Save the result here, and leave FILE as it is.", required=False, metavar="OUT.json")
@click.option("--tolerance", type=float, metavar="MS", help="How far the map may stray from a beat.")
def command(file: str, output: str | None, force: bool, tolerance: float | None, **flags: Any) -> None:
    """Correct the map of a recording or a saved analysis, in the order of the options.

    Every command that meets the same audio then uses the corrections. `dawsync open` makes them by ear.
    """
    from dawsync.library import corrections
    from dawsync.library.database import home

    steps = _steps(in_order(flags))
    if not steps and tolerance is None:
        raise click.UsageError("Name a correction, such as --double.", click.get_current_context())
    if output:
        check_output(output, force=force, inputs=[*inputs_of(file, {}), *flags["taps"]])
    is_saved = _is_saved_analysis(file)

    def change(analysis: "Analysis") -> "Analysis":
        for name, arguments in steps:
            analysis = _corrected(analysis, name, arguments)
        if tolerance is None:
            return analysis
        if not (is_saved or output or analysis.edits):
            raise OptionError("tolerance", "is kept for audio only with a correction; give it to `export`")
        return replace(analysis, tolerance_ms=tolerance)

    if is_saved:
        result = corrections.correct_saved(file, change, output)
    else:
        with opened_audio(file) as audio:
            found = corrections.uncorrected(audio)
        result = corrections.correct_audio(found, change, output)
    say(f"Saved {output or file}" if is_saved or output else f"Kept for {file}, in {home()}")
    click.echo(summary(result))
    if result.bpm and result.recording.path:
        suggest("Next, check it by ear", Steps(output or file, hints={}).command("click", "-click.wav"))


def _is_saved_analysis(file: str) -> bool:
    """An analysis may have been saved under any name."""
    try:
        with open(file, "rb") as stream:
            return is_analysis(file) or stream.read(1) == b"{"
    except OSError:
        return is_analysis(file)


def _steps(given: list[tuple[str, Any]]) -> list[Step]:
    """--bars and --bpm become arguments of the correction before them, or --bars of the one after."""
    steps: list[Step] = []
    early_bars: dict[str, Any] = {}
    for name, value in given:
        last, arguments = steps[-1] if steps else ("", {})
        if name == "bpm" and last != "steady":
            raise OptionError("bpm", "must come after --steady")
        if name == "bpm" or (name == "bars" and last in _TAKE_BARS and "bars" not in arguments):
            arguments[name] = value
        elif name == "bars" and not early_bars:
            early_bars = {"bars": value}
        elif name in _TAKE_BARS:
            steps.append((name, early_bars))
            early_bars = {}
        elif early_bars:
            break
        else:
            steps.append((name, {} if value is True else {_ARGUMENTS.get(name, "seconds"): value}))
    if early_bars:
        raise OptionError("bars", "goes with --double, --halve or --steady")
    return steps


def _corrected(analysis: "Analysis", name: str, arguments: dict[str, Any]) -> "Analysis":
    from dawsync.library import corrections

    if name == "reset":
        return corrections.reset(analysis)
    if name == "meter":
        return _with_meter(analysis, arguments["meter"])
    if name == "taps":
        return _with_taps(analysis, arguments["path"])
    result: Analysis = getattr(analysis, name)(**arguments)
    return result


def _with_taps(analysis: "Analysis", path: str) -> "Analysis":
    from dawsync.formats.labels import read_taps

    try:
        return analysis.tap(*read_taps(path))
    except OptionError as error:
        raise DawsyncError(f"{path}: {error.problem}") from None


def _with_meter(analysis: "Analysis", text: str) -> "Analysis":
    meter, _, start = text.partition("@")
    bar = int(number("meter", start or 1, 1, max(len(analysis.downbeats), 1), "(the last bar)"))
    result = analysis.set_meter(meter, from_bar=bar)
    before, after = result.grid.meters[max(bar - 2, 0)], result.grid.meters[bar - 1]
    if after.beat_quarters / before.beat_quarters in (0.25, 0.5, 2, 4):
        alert(
            f"From {before} to {after} the same beats become another note value, "
            f"so the DAW's tempo jumps at bar {bar}."
        )
    return result
