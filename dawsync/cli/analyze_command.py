from pathlib import Path
from typing import Any

import click

from dawsync.cli import common
from dawsync.cli.summary import summary
from dawsync.errors import DawsyncError, OptionError


@common.new_command("analyze")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, a line for each file.")
@common.output("Save the analysis as OUT.json, or in the folder OUT.", required=False)
@common.hints()
@common.earlier_results
@common.onset_options
def command(files: tuple[str, ...], as_json: bool, output: str | None, force: bool, **options: Any) -> int:
    """Find tempo, meter, bars, onsets and key."""
    from dawsync.timeline.storage import to_json

    failed = False
    for file, target in zip(files, _targets(files, output), strict=True):
        try:
            if target:
                common.check_target(target, force, file, options)
            analysis = common.analysis_of(file, **options)
            if target:
                analysis.save(target, force=force)
                common.say(f"Wrote {target}")
            if as_json and not analysis.bpm:
                common.say(f"dawsync: {file}: no tempo: {analysis.why_no_tempo}")
            click.echo(to_json(analysis, with_activations=False) if as_json else summary(analysis))
        except DawsyncError as error:
            if len(files) == 1 or (isinstance(error, OptionError) and error.option != "first_downbeat"):
                raise
            common.say(f"dawsync: {common.describe(error)}")
            failed = True
    return int(failed)


def _targets(files: tuple[str, ...], output: str | None) -> list[str | None]:
    from dawsync.files import make_folder

    if output is None:
        return [None] * len(files)
    if len(files) == 1 and Path(output).suffix and not Path(output).is_dir():
        if not common.is_analysis(output):
            raise DawsyncError(
                f"{output}: an analysis is saved as .json; `dawsync export` writes other formats"
            )
        return [output]
    if common.is_analysis(output):
        raise OptionError("output", "name a folder when there are several files")
    make_folder(output)
    names: list[str] = []
    for file in files:
        stem, taken = Path(file).stem, {name.casefold() for name in names}
        choices = (f"{stem}{f'-{n}' if n > 1 else ''}.json" for n in range(1, len(files) + 1))
        names.append(next(name for name in choices if name.casefold() not in taken))
    return [str(Path(output, name)) for name in names]
