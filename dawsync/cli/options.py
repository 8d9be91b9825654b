"""The options that several commands share. An option's name is that of the library's argument."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from dawsync.cli.help import heading
from dawsync.cli.parsing import Time, split_range

Command = TypeVar("Command", bound=Callable[..., Any])


def stacked(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several decorators as one, in the order in which the help lists them."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def output_options(
    help_text: str, *, required: bool = True, metavar: str = "OUT"
) -> Callable[[Command], Command]:
    """-o, and --force."""
    return stacked(
        click.option("-o", "--output", required=required, metavar=metavar, help=help_text),
        click.option("-f", "--force", is_flag=True, help="Replace files that exist."),
    )


model_option = click.option("--model", metavar="MODEL.onnx", help="A beat network from `dawsync train`.")
method_option = click.option("--method", metavar="NAME", help="A method that `dawsync methods` lists.")


def hint_options(bpm_flag: str = "--bpm") -> Callable[[Command], Command]:
    """Where --bpm is the tempo to render at, the hint takes another flag."""
    return stacked(
        heading("Hints, if the beats come out wrong"),
        click.option(bpm_flag, "bpm", type=float, metavar="BPM", help="The recording's tempo is about this."),
        click.option(
            "--bpm-range", metavar="LOW-HIGH", callback=split_range, help="Its tempo lies in this range."
        ),
        click.option("--meter", metavar="N/D", help="Its meter, such as 3/4 or 7/8."),
        click.option("--first-downbeat", type=Time(), help="When its bar 1 starts."),
        click.option(
            "--grid", type=click.Choice(["auto", "constant", "free"]), help="One exact tempo, or a free one."
        ),
        heading("Methods"),
        method_option,
        click.option("--decoder", metavar="NAME", help="A beat decoder that `dawsync methods` lists."),
        model_option,
        click.option(
            "--tolerance",
            "tolerance_ms",
            type=float,
            metavar="MS",
            help="How far the map may stray from a beat. [8]",
        ),
    )


def recording_options(bpm_flag: str = "--bpm") -> Callable[[Command], Command]:
    """FILE, and the ways to come by its beats."""
    return stacked(click.argument("file"), hint_options(bpm_flag), earlier_result_options)


fresh_option = click.option("--fresh", is_flag=True, help="Ignore your corrections, for this once.")
earlier_result_options = stacked(
    heading("Earlier results"),
    fresh_option,
    click.option("--analysis", metavar="A.json", help="Use this saved analysis, with its corrections."),
    click.option(
        "--other-audio", is_flag=True, help="Accept an analysis of other audio, such as this stem's mix."
    ),
    click.option("--beats", metavar="B.beats", help="Use these beats from another tracker."),
)
sensitivity_option = click.option(
    "--sensitivity", type=float, metavar="0..1", help="Higher finds more. [0.5]"
)


def given_options(options: dict[str, Any]) -> dict[str, Any]:
    """Those that the user gave, so that the library's own defaults hold for the rest."""
    return {
        name: value
        for name, value in options.items()
        if value is not None and value is not False and value != ()
    }
