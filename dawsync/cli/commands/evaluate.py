"""`dawsync evaluate`: scores against label files."""

import json
from typing import Any

import click

from dawsync.cli.help import Example
from dawsync.cli.options import given_options, hint_options, sensitivity_option
from dawsync.cli.output import alert, plain, progress_bar
from dawsync.cli.parsing import new_command
from dawsync.errors import DawsyncError, OptionError


@new_command(
    "evaluate",
    Example(
        "dawsync evaluate take.wav --reference take.beats",
        "Score our beats against your own.",
        needs="take.beats",
    ),
    Example(
        "dawsync evaluate labelled --method tcn",
        "Score another method on a folder of audio and labels.",
        needs="a folder of labelled audio",
    ),
)
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--reference", metavar="LABELS", help="The labels for a single PATH, if not beside it.")
@click.option(
    "--task",
    type=click.Choice(["beats", "onsets", "notes", "drums"]),
    help="What to score. [by the labels' suffix]",
)
@click.option("--instrument", metavar="NAME", help="What the notes are transcribed as. [auto]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@sensitivity_option
@hint_options()
def command(
    paths: tuple[str, ...], reference: str | None, task: str | None, as_json: bool, **options: Any
) -> int:
    """Score results against label files.

    A PATH is audio or a folder of it, with .beats, .onsets, .notes or .drums files of the same
    names. With --reference it may also be a saved analysis, or another tool's labels.
    """
    from dawsync.evaluate import metrics, runs

    metrics.import_mir_eval()
    if reference and len(paths) > 1:
        raise OptionError("reference", "goes with a single PATH")
    rows: dict[str, dict[str, dict[str, float]]] = {}
    cases, failed = runs.find_cases(paths, reference, task), False
    with progress_bar("Scoring") as update:
        for done, case in enumerate(cases):
            update(done / len(cases))
            try:
                rows.setdefault(case.task, {})[str(case.estimate)] = runs.score(case, given_options(options))
            except DawsyncError as error:
                if len(cases) == 1 or isinstance(error, OptionError):
                    raise
                alert(f"dawsync: {error}")
                failed = True
    means = {task: runs.mean(list(scores.values())) for task, scores in rows.items()}
    if as_json:
        click.echo(json.dumps({task: {"files": rows[task], "mean": means[task]} for task in rows}))
    else:
        for name in rows:
            _print_table(name, rows[name], means[name])
    return int(failed)


def _print_table(task: str, rows: dict[str, dict[str, float]], mean: dict[str, float]) -> None:
    click.echo("".join(f"{key:>10}" for key in mean) + f"  {task}")
    if len(rows) > 1:
        rows = rows | {f"mean of {len(rows)}": mean}
    for name, row in rows.items():
        click.echo("".join(f"{_cell(row, key):>10}" for key in mean) + f"  {plain(name)}")


def _cell(row: dict[str, float], key: str) -> str:
    if key not in row:
        return "-"
    return f"{row[key]:.1f}" if key.endswith("_ms") else f"{row[key]:.3f}"
