from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import common
from dawsync.cli.summary import summary

if TYPE_CHECKING:
    from dawsync.result import Analysis


class _InOrder(click.Command):
    """Notes the order of the options, since corrections depend on the ones before them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, _, order = self.make_parser(ctx).parse_args(list(args))
        ctx.meta["order"] = [parameter.name for parameter in order]
        return super().parse_args(ctx, args)


@click.command("edit", cls=_InOrder)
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
@click.option(
    "--pin-beat", multiple=True, type=common.Time(), help="Put a beat here, and track again around it."
)
@click.option("--pin-downbeat", multiple=True, type=common.Time(), help="The same for a bar line.")
@click.option("--undo", count=True, help="Take back the last correction.")
@click.option("--reset", count=True, help="Discard every correction.")
@click.option("--tolerance", type=float, metavar="MS", help="How far the map may stray from a beat.")
@common.output("Save here, and leave ANALYSIS.json as it is.", required=False, metavar="OUT.json")
@click.pass_context
def command(
    ctx: click.Context, file: str, output: str | None, force: bool, tolerance: float | None, **edits: Any
) -> None:
    """Correct a saved analysis, in the order of the options."""
    from dawsync.result import load

    names = [name for name in ctx.meta["order"] if name in edits]
    if not names and tolerance is None:
        raise click.UsageError("Name a correction, such as --double.", ctx)
    if output:
        common.check_target(output, force, file, {})
    analysis = load(file)
    values = {name: iter(value) for name, value in edits.items() if isinstance(value, tuple)}
    for name in names:
        analysis = _corrected(analysis, name, *([next(values[name])] if name in values else []))
    if tolerance is not None:
        analysis = replace(analysis, tolerance_ms=tolerance)
    analysis.save(output or file, force=True)
    click.echo(summary(analysis))
    common.say(f"Saved {output or file}. Export it with: dawsync export {output or file} -o OUT.mid")


def _corrected(analysis: "Analysis", name: str, *values: Any) -> "Analysis":
    from dawsync.errors import number

    if name == "meter":
        meter, _, bar = values[0].partition("@")
        last = max(len(analysis.downbeats), 1)
        return analysis.set_meter(meter, from_bar=int(number("meter", bar or 1, 1, last, "(the last bar)")))
    corrected: Analysis = getattr(analysis, name)(*values)
    return corrected
