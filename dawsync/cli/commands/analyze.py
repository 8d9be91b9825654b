import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dawsync.cli import scanning
from dawsync.cli.options import earlier_result_options, hint_options, output_options, sensitivity_option
from dawsync.cli.output import say
from dawsync.cli.parsing import new_command
from dawsync.cli.sources import analysis_of, check_target, is_analysis
from dawsync.cli.summary import summary
from dawsync.errors import DawsyncError, OptionError
from dawsync.support.targets import names_in

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis


@new_command("analyze")
@click.argument("paths", nargs=-1, required=True, metavar="FILE...")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, a line for each file.")
@output_options("Save the analysis as OUT.json, or in the folder OUT.", required=False)
@hint_options()
@earlier_result_options
@sensitivity_option
@scanning.work_options
def command(paths: tuple[str, ...], as_json: bool, output: str | None, force: bool, **options: Any) -> int:
    """Find tempo, meter, bars, onsets and key.

    Many files, folders and playlists are worked through on all cores, and their results cached.
    """
    from dawsync.timeline.storage import to_json

    files = scanning.find_files(paths)
    many, done = [str(file) for file in files] != [str(Path(paths[0]))], 0
    targets = _targets([str(file) for file in files], output, many)
    if many:
        results = _scan(files, options)
    else:
        for target in targets:
            check_target(target, force, paths[0], options)
        hints = {name: value for name, value in options.items() if name not in scanning.WORK_NAMES}
        results = iter([(0, analysis_of(paths[0], **hints))])
    for index, analysis in results:
        try:
            if targets:
                check_target(targets[index], force, str(files[index]), options)
                analysis.save(targets[index], force=force)
                say(f"Wrote {targets[index]}")
        except DawsyncError as error:
            say(f"dawsync: {error}")
            continue
        if as_json and not analysis.bpm:
            say(f"dawsync: {files[index]}: no tempo: {analysis.why_no_tempo}")
        click.echo(to_json(analysis, with_activations=False) if as_json else summary(analysis))
        done += 1
    return int(done < len(files))


def _scan(files: list[Path], options: dict[str, Any]) -> Iterator[tuple[int, "Analysis"]]:
    """In the order of the files, as far as a slow one among quick ones allows."""
    from dawsync.library.scan import analysis_json, corrected

    for name in ("analysis", "beats"):
        if options[name]:
            raise OptionError(name, "goes with a single FILE")
    ready: dict[int, str] = {}
    for result in scanning.scanned(files, analysis_json, options):
        ready.update([result])
        if len(ready) > 64:
            yield (first := min(ready)), corrected(ready.pop(first), Path(os.path.abspath(files[first])))
    for index in sorted(ready):
        yield index, corrected(ready[index], Path(os.path.abspath(files[index])))


def _targets(files: list[str], output: str | None, many: bool) -> list[str]:
    from dawsync.support.writing import make_folder

    if output is None:
        return []
    if not many and Path(output).suffix and not Path(output).is_dir():
        if not is_analysis(output):
            raise DawsyncError(
                f"{output}: an analysis is saved as .json; `dawsync export` writes other formats"
            )
        return [output]
    if is_analysis(output):
        raise OptionError("output", "name a folder when there are several files")
    make_folder(output)
    return names_in(output, files, ".json")
