"""`dawsync analyze`: summaries, JSON and saved analyses."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import scanning
from dawsync.cli.help import Example
from dawsync.cli.next_steps import Steps, suggest
from dawsync.cli.options import earlier_result_options, hint_options, output_options, sensitivity_option
from dawsync.cli.output import alert, say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import analysis_of, inputs_of, is_analysis
from dawsync.cli.summary import summary
from dawsync.errors import DawsyncError, OptionError
from dawsync.support.shell import shell_path
from dawsync.support.targets import check_targets, names_in
from dawsync.support.writing import make_folder

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis

_MOST_HELD_BACK = 64  # results that wait for a slow file ahead of them


@new_command(
    "analyze",
    Example("dawsync analyze take.wav", "Print the tempo, meter, bars and key."),
    Example(
        "dawsync analyze take.wav --bpm 110 --meter 4/4 -o take.json",
        "Say what you know, and save the result.",
    ),
    Example("dawsync analyze crate --json", "Print a line of JSON for each track in a folder."),
)
@click.argument("paths", nargs=-1, required=True, metavar="FILE...")
@output_options("Save the analysis as OUT.json, or in the folder OUT.", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, a line for each file.")
@sensitivity_option
@hint_options()
@earlier_result_options
@scanning.work_options
def command(paths: tuple[str, ...], as_json: bool, output: str | None, force: bool, **options: Any) -> int:
    """Find tempo, meter, bars, onsets and key.

    Many files, folders and playlists are worked through on all cores, and their results cached.
    """
    from dawsync.timeline.storage import to_json

    files = scanning.find_files(paths)
    many = files != [Path(paths[0])]
    into_folder = output is not None and _is_folder(output, many)
    targets = [] if output is None else names_in(output, files, ".json") if into_folder else [output]
    inputs = [*paths, *map(str, files), *inputs_of(paths[0], options)]
    check_targets(targets, force=force, inputs=inputs, new_folders=into_folder)
    if many:
        results = _scan(files, options)
    else:
        hints = {name: value for name, value in options.items() if name not in scanning.WORK_NAMES}
        results = iter([(0, analysis_of(paths[0], **hints))])
    done = 0
    for index, analysis in results:
        if targets and not _saved(analysis, targets[index], force):
            continue
        if as_json and not analysis.bpm:
            alert(f"dawsync: {files[index]}: no tempo: {analysis.why_no_tempo}")
        click.echo(to_json(analysis, with_activations=False) if as_json else summary(analysis))
        done += 1
        if not (many or as_json):
            steps = Steps(targets[0], hints={}) if targets else Steps(paths[0], hints=options)
            steps.after_summary(analysis)
    if many and done and not as_json:
        suggest("Next, hear and correct them", " ".join(["open", *map(shell_path, paths)]))
    return int(done < len(files))


def _is_folder(output: str, many: bool) -> bool:
    if many and is_analysis(output):
        raise OptionError("output", "name a folder when there are several files")
    is_folder = many or not Path(output).suffix or Path(output).is_dir()
    if not (is_folder or is_analysis(output)):
        raise DawsyncError(f"{output}: an analysis is saved as .json; `dawsync export` writes other formats")
    return is_folder


def _saved(analysis: "Analysis", target: str, force: bool) -> bool:
    from dawsync.library.corrections import spare_corrections_in

    try:
        make_folder(Path(target).parent)
        spare_corrections_in(target, analysis)
        analysis.save(target, force=force)
    except DawsyncError as error:
        alert(f"dawsync: {error}")
        return False
    say(f"Wrote {target}")
    return True


def _scan(files: list[Path], options: dict[str, Any]) -> Iterator[tuple[int, "Analysis"]]:
    """In the order of the files, as far as a slow one among quick ones allows."""
    from dawsync.library.scan import analysis_from_json, analysis_json

    for name in ("analysis", "beats"):
        if options[name]:
            raise OptionError(name, "goes with a single FILE")
    ready: dict[int, str] = {}
    for index, text in scanning.scanned(files, analysis_json, options):
        ready[index] = text
        if len(ready) > _MOST_HELD_BACK:
            first = min(ready)
            yield first, analysis_from_json(ready.pop(first), files[first])
    for index in sorted(ready):
        yield index, analysis_from_json(ready[index], files[index])
